"""A genetic algorithm whose founders are annealed and whose children are mended by ruin and recreate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.engines.steps import AnnealingParameters, KernelEngine, steps_per_thread, suited
from karvan.kernels.population import Found, Space
from karvan.kernels.random import draw
from karvan.kernels.schedule import WHOLE_RUN, Round

# Over the whole run, for each member and customer.
_STEPS_EACH = 2000
_POPULATIONS = 4, 16
# Founders have a short run of their own, which their fines must keep up with.
_FOUNDERS_HASTE = 4


@dataclass(frozen=True)
class Parameters(AnnealingParameters):
    founding: float = parameter(0.35, 0.001, 1)
    child_steps: int = parameter(4000, 1, 10**9)
    child_hot: float = parameter(0.2, 1e-6, 1e3)
    child_cold: float = parameter(0.03, 1e-6, 1e3)
    crossover: float = parameter(1.0, 0, 1)
    order: float = parameter(0.05, 0, 1)
    routes: int = parameter(10, 1, 20000)
    diversity: float = parameter(0.2, 0, 1)


class Genetic(KernelEngine):
    name = "genetic"

    def __init__(self, setup: Setup) -> None:
        self.parameters = chosen = overridden(_defaults(setup), setup.overrides, self.name)
        super().__init__(setup, chosen)
        self.population = size = setup.population or _population(setup, self.space)
        self._pool = self.space.pool(size, chosen.crossover, chosen.order, chosen.routes)
        self._founding = self.space.cooling(chosen.hot, chosen.cold)
        self._mending = self.space.cooling(chosen.child_hot, chosen.child_cold)
        self._founded = round(chosen.founding * WHOLE_RUN)
        self._xp = setup.backend.xp
        self._places = self._xp.arange(2 * size, dtype=np.int64)  # the parents, fittest first; then free ones
        self._age: int | None = None  # of the children, in steps

    def step(self, round: Round) -> None:
        if self._age is None:
            now, round = round.split(round.steps_until(self._founded))
            stretched = (WHOLE_RUN * share // self._founded for share in (now.progress, now.pace))
            within = Round(now.first_step, now.steps, *stretched)
            self._pool.improve(self._founding, within, round.pace * _FOUNDERS_HASTE)
        life = self.parameters.child_steps
        while round.steps:
            if self._age in (None, life):
                self._choose_survivors(round.progress)
                self._pool.recombine(
                    self._places[: self.population], draw(self.space.seed, -1 - round.first_step)
                )
                self._age = 0
            assert self._age is not None
            now, round = round.split(life - self._age)
            pace = WHOLE_RUN // life
            self._pool.improve(
                self._mending, Round(now.first_step, now.steps, self._age * pace, pace), round.pace
            )
            self._age += now.steps

    def _choose_survivors(self, progress: int) -> None:
        """The cheapest that are far enough from any better plan, then the farthest. Ever less is enough."""
        self._pool.store(self._places[self.population :])
        ranked = self._pool.ranked(self._places)
        left = max(WHOLE_RUN - progress, 0) / (WHOLE_RUN - self._founded + 1)
        enough = 1 + int(2 * self.space.size * self.parameters.diversity * left)
        crowded = self._xp.maximum(enough - self._pool.crowding(ranked), 0)
        self._places = ranked[self._xp.argsort(crowded, kind="stable")]

    def best(self) -> Found:
        return self._pool.best()


def _defaults(setup: Setup) -> Parameters:
    defaults = Parameters(**suited(setup))
    life = min(200 + 10 * setup.problem.num_customers, defaults.child_steps)
    return replace(defaults, child_steps=life, child_hot=3 * defaults.cold, child_cold=defaults.cold / 2)


def _population(setup: Setup, space: Space) -> int:
    """As many as the budget can anneal, and the same number for each team."""
    teams = space.teams()
    steps = teams * min(steps_per_thread(setup), setup.iterations or math.inf)
    affordable = steps / (_STEPS_EACH * max(space.size, 1))
    return teams * math.ceil(min(max(affordable, _POPULATIONS[0]), _POPULATIONS[1]) / teams)
