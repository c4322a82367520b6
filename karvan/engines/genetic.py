"""The genetic algorithm for any problem class. Annealing educates the initial population and offspring."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import parameter
from karvan.kernels.common.population import Pool
from karvan.kernels.common.space import Space
from karvan.kernels.migrants import Migrants
from karvan.kernels.random import draw
from karvan.kernels.schedule import WHOLE_RUN, Round

_INITIAL_PHASE = -1
# The initial population has a short run of its own, which its penalties must keep up with.
_INITIAL_PENALTY_SPEEDUP = 4
_MIN_POPULATION, _MAX_POPULATION = 4, 16


@dataclass(frozen=True)
class GeneticParameters:
    """The parameters of every genetic algorithm. A problem class may declare other defaults."""

    founding: float = parameter(0.35, 0.001, 1)  # the share of the run spent on the initial population
    child_steps: int = parameter(4000, 1, 10**9)
    child_hot: float = parameter(0.2, 1e-6, 1e3)
    child_cold: float = parameter(0.03, 1e-6, 1e3)


def population_size(teams: int, steps_per_team: float, steps_per_member: int) -> int:
    """Returns as many members as the budget can anneal, with the same number for each team."""
    affordable = teams * steps_per_team / steps_per_member
    return teams * math.ceil(min(max(affordable, _MIN_POPULATION), _MAX_POPULATION) / teams)


class GeneticAlgorithm(KernelEngine):
    """Its parameters are `GeneticParameters` that also have `hot`, `cold` and `diversity`."""

    name = "genetic"
    kept = ("members", "_indices", "_age")
    members: Pool

    def __init__(self, space: Space, pool: Pool, population: int, parameters: Any) -> None:
        self.space, self.members, self.population, self.parameters = space, pool, population, parameters
        self._size = pool.stores[0].totals.copies // 2  # the parents; a group of members may share one
        self._initial_cooling = space.cooling(parameters.hot, parameters.cold)
        self._offspring_cooling = space.cooling(parameters.child_hot, parameters.child_cold)
        self._initial_end = round(parameters.founding * WHOLE_RUN)
        self._xp = space.backend.xp
        # The pool's indices: those of the parents, fittest first, and then the free ones.
        self._indices = self._xp.arange(2 * self._size, dtype=np.int64)
        self._age = _INITIAL_PHASE  # the steps that the current offspring have had

    def step(self, round: Round) -> None:
        if self._age == _INITIAL_PHASE:
            now, round = round.split(round.steps_until(self._initial_end))
            stretched = (WHOLE_RUN * share // self._initial_end for share in (now.progress, now.pace))
            within = Round(now.first_step, now.steps, *stretched)
            self.members.improve(self._initial_cooling, within, round.pace * _INITIAL_PENALTY_SPEEDUP)
        child_steps = self.parameters.child_steps
        while round.steps:
            if self._age in (_INITIAL_PHASE, child_steps):
                self._choose_survivors(round.progress)
                key = draw(self.space.seed, -1 - round.first_step)
                self.members.recombine(self._indices[: self._size], key)
                self._age = 0
            now, round = round.split(child_steps - self._age)
            pace = WHOLE_RUN // child_steps
            within = Round(now.first_step, now.steps, self._age * pace, pace)
            self.members.improve(self._offspring_cooling, within, round.pace)
            self._age += now.steps

    def _choose_survivors(self, progress: int) -> None:
        """Prefers the cheapest plans that are far enough from any better plan, and then the farthest.

        The distance that is enough shrinks over the run.
        """
        self.members.store(self._indices[self._size :])
        ranked = self.members.ranked(self._indices)
        left = max(WHOLE_RUN - progress, 0) / (WHOLE_RUN - self._initial_end + 1)
        enough = 1 + int(2 * self.space.size * self.parameters.diversity * left)
        shortfall = self._xp.maximum(enough - self.members.diversity(ranked), 0)
        self._indices = ranked[self._xp.argsort(shortfall, kind="stable")]

    def admit(self, migrants: Migrants) -> None:
        """Replaces the least fit parents. Initial populations admit nothing, so that islands differ."""
        count, size = min(len(migrants.plans), self._size // 2), self._size
        if size == 1 and migrants.beats(0, self.emigrants(1).scores[0].tolist()):
            count = 1
        if self._age != _INITIAL_PHASE:
            self.members.store_immigrants(migrants.first(count), self._indices[size - count : size])
