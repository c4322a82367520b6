"""The genetic algorithm, for any problem class: annealed founders, and children mended by annealing."""

from typing import Any

import numpy as np

from karvan.engines.kernel_engine import KernelEngine
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Pool
from karvan.kernels.random import draw
from karvan.kernels.schedule import WHOLE_RUN, Round

_FOUNDING = -1
# Founders have a short run of their own, which their fines must keep up with.
_FOUNDERS_HASTE = 4


class GeneticAlgorithm(KernelEngine):
    """Of its parameters it reads hot, cold, founding, child_steps, child_hot, child_cold and diversity."""

    name = "genetic"
    kept = ("members", "_places", "_age")
    members: Pool

    def __init__(self, space: Any, pool: Pool, population: int, parameters: Any) -> None:
        self.space, self.members, self.population, self.parameters = space, pool, population, parameters
        self._founding = space.cooling(parameters.hot, parameters.cold)
        self._mending = space.cooling(parameters.child_hot, parameters.child_cold)
        self._founded = round(parameters.founding * WHOLE_RUN)
        self._xp = space.backend.xp
        # The parents, fittest first; then the free ones.
        self._places = self._xp.arange(2 * population, dtype=np.int64)
        self._age = _FOUNDING  # of the children, in steps

    def step(self, round: Round) -> None:
        if self._age == _FOUNDING:
            now, round = round.split(round.steps_until(self._founded))
            stretched = (WHOLE_RUN * share // self._founded for share in (now.progress, now.pace))
            within = Round(now.first_step, now.steps, *stretched)
            self.members.improve(self._founding, within, round.pace * _FOUNDERS_HASTE)
        life = self.parameters.child_steps
        while round.steps:
            if self._age in (_FOUNDING, life):
                self._choose_survivors(round.progress)
                self.members.recombine(
                    self._places[: self.population], draw(self.space.seed, -1 - round.first_step)
                )
                self._age = 0
            now, round = round.split(life - self._age)
            pace = WHOLE_RUN // life
            self.members.improve(
                self._mending, Round(now.first_step, now.steps, self._age * pace, pace), round.pace
            )
            self._age += now.steps

    def _choose_survivors(self, progress: int) -> None:
        """The cheapest that are far enough from any better plan, then the farthest. Ever less is enough."""
        self.members.store(self._places[self.population :])
        ranked = self.members.ranked(self._places)
        left = max(WHOLE_RUN - progress, 0) / (WHOLE_RUN - self._founded + 1)
        enough = 1 + int(2 * self.space.size * self.parameters.diversity * left)
        crowded = self._xp.maximum(enough - self.members.crowding(ranked), 0)
        self._places = ranked[self._xp.argsort(crowded, kind="stable")]

    def admit(self, migrants: Migrants) -> None:
        """They take the places of the least fit parents. Founders stay apart, so that they differ."""
        count = min(len(migrants.plans), self.population // 2)
        if self.population == 1 and migrants.beats(0, self.emigrants(1).scores[0].tolist()):
            count = 1
        if self._age != _FOUNDING:
            self.members.house(migrants.first(count), self._places[self.population - count : self.population])
