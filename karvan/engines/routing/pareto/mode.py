"""Multi-objective differential evolution: binomial crossover, and survival by non-dominated sorting."""

from dataclasses import dataclass

import numpy as np

from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.engines.routing.pareto.base import MAX_ARCHIVE, archive_size
from karvan.engines.routing.pareto.random_keys import FRACTION_BITS, RandomKeyEngine, fixed
from karvan.instances.errors import InputError
from karvan.instances.routing.problem import Routing
from karvan.kernels.routing.host.pareto_population import MAX_KEY

_POPULATION = 40


@dataclass(frozen=True)
class Parameters:
    scale: float = parameter(0.5, 0, 2)
    crossover: float = parameter(0.02, 0, 1)
    elite: float = parameter(0.5, 0, 1)  # the share of mutants whose base is from the archive
    archive: int = parameter(200, 6, MAX_ARCHIVE)


class Mode(RandomKeyEngine):
    name = "mode"

    def __init__(self, setup: Setup[Routing]) -> None:
        self.parameters = with_overrides(Parameters(archive=archive_size(setup)), setup.overrides, self.name)
        if (setup.population or _POPULATION) < 2:
            raise InputError("engine mode works on differences, and needs a population of at least 2")
        super().__init__(setup, setup.population or _POPULATION, self.parameters.archive)
        self.archive.update()

    def advance(self, key: int, progress: float) -> None:
        chosen, size, xp = self.parameters, self.population, self.xp
        elite = self.picks(key, 2, fixed(1)) < fixed(chosen.elite)
        bases = np.where(elite, self.leaders(key), self.parents[self.picks(key, 3, size)])
        one = self.picks(key, 4, size)
        other = (one + 1 + self.picks(key, 5, size - 1)) % size
        difference = self.keys_at(self.parents[one]) - self.keys_at(self.parents[other])
        mutants = self.keys_at(bases) + (fixed(chosen.scale) * difference >> FRACTION_BITS)
        width = self.space.size + 2
        forced = xp.arange(width)[None, :] == xp.asarray(self.picks(key, 6, width))[:, None]
        crossed = forced | (self.fractions(key, 7) < round(chosen.crossover * (MAX_KEY + 1)))
        self.evaluate(xp.where(crossed, mutants, self.keys_at(self.parents)))
        self.archive.update()
