"""The genetic algorithm of Najafi and co-authors."""

from dataclasses import dataclass

import numpy as np

from karvan.engines.cross_dock.paper import PaperEngine
from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.instances.cross_dock.problem import CrossDocking


@dataclass(frozen=True)
class Parameters:
    generations: int = parameter(300, 1, 10**9)
    crossover: float = parameter(0.8, 0, 1)
    mutation: float = parameter(0.2, 0, 1)
    tournament: int = parameter(2, 1, 1000)


class PaperGenetic(PaperEngine):
    name = "genetic"

    def __init__(self, setup: Setup[CrossDocking]) -> None:
        self.parameters = with_overrides(Parameters(), setup.overrides, self.name)
        super().__init__(setup, self.parameters.generations)

    def _advance(self, key: int, random: np.random.Generator) -> None:
        """Replaces the parents by their offspring, and the worst of those by the best genome so far."""
        members, size, chosen = self.members, self.population, self.parameters
        winners = self._xp.asarray(random.integers(size, size=(2, size, chosen.tournament)).min(axis=-1))
        ranked = members.ranked()
        members.make_offspring(ranked[winners[0]], ranked[winners[1]], chosen.crossover, chosen.mutation, key)
        members.replace(slice(0, size), slice(size, 2 * size))
        members.replace(members.ranked()[-1:], slice(2 * size, None))
