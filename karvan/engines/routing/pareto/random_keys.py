"""What MOPSO and MODE share. A plan is a line of keys, and a step is one generation.

The keys' order is the order in which vehicles are filled. Two more keys set how full, and with which types.
"""

from typing import Any

import numpy as np

from karvan.engines.protocol import Setup
from karvan.engines.routing.pareto.front_engine import FrontEngine, for_front
from karvan.engines.routing.steps import StepParameters, routing_space
from karvan.kernels import pareto
from karvan.kernels.random import draw
from karvan.kernels.routing.host.pareto_population import HIGHEST_KEY, Sizes
from karvan.kernels.schedule import WHOLE_RUN, Round

FRACTION_BITS = 10


class KeyEngine(FrontEngine):
    def __init__(self, setup: Setup, population: int, archive: int) -> None:
        setup = for_front(setup)
        self.population, self.xp = population, setup.backend.xp
        sizes = Sizes(archive, population, population, keyed=True)
        super().__init__(setup, routing_space(setup, StepParameters()), sizes)
        self.results = self.archive.results_start + np.arange(population)
        self.parents = self.archive.population_start + np.arange(population)
        self.evaluate(self.pareto.random_keys(population, self.space.seed))

    def step(self, round: Round) -> None:
        for step in range(round.steps):
            progress = min((round.progress + step * round.pace) / WHOLE_RUN, 1)
            self.advance(draw(self.space.seed, -1 - round.first_step - step), progress)

    def advance(self, key: int, progress: float) -> None:
        raise NotImplementedError

    def keys_at(self, places: Any) -> Any:
        return self.archive.lines[self.xp.asarray(places), self.space.size + 1 :].astype(np.int64)

    def evaluate(self, keys: Any) -> None:
        """Makes these the results. A key that has left its range comes back as from a wall."""
        keys = HIGHEST_KEY - self.xp.abs(HIGHEST_KEY - self.xp.abs(keys) % (2 * HIGHEST_KEY))
        start = self.archive.results_start
        self.archive.lines[start : start + self.population, self.space.size + 1 :] = keys.astype(np.int32)
        self.pareto.decode(keys)
        self.pareto.record(self.pareto.bases, self.population)

    def leaders(self, key: int) -> Any:
        """A place in the archive for each member: of two at random, the less crowded."""
        scores = self.archive.scores()
        ranked = pareto.most_spread_first(self.archive.objectives(scores[self.archive.archived(scores)]))
        return ranked[np.minimum(self.picks(key, 0, len(ranked)), self.picks(key, 1, len(ranked)))]

    def picks(self, key: int, counter: int, limit: int) -> Any:
        """A whole number below the limit for each member, on the host."""
        return draw(draw(key, counter), np.arange(self.population)) * limit >> 32  # type: ignore[arg-type]

    def fractions(self, key: int, counter: int) -> Any:
        """From 0 to `HIGHEST_KEY`, one for each key of each member."""
        return self.pareto.random_keys(self.population, draw(key, counter))


def fixed(factor: float) -> int:
    return round(factor * (1 << FRACTION_BITS))
