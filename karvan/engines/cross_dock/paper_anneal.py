"""The annealing of Najafi and co-authors: each member of a population tries a flip at each temperature."""

from dataclasses import dataclass

import numpy as np

from karvan.engines.cross_dock.paper import PaperEngine
from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels.cross_dock.model.tables import RATE


@dataclass(frozen=True)
class Parameters:
    temperatures: int = parameter(300, 1, 10**9)
    t0: float = parameter(1000.0, 1e-9, 1e12)  # in the user's units of cost
    cooling: float = parameter(0.9, 0, 1)


class PaperAnneal(PaperEngine):
    name = "anneal"

    def __init__(self, setup: Setup[CrossDocking]) -> None:
        self.parameters = with_overrides(Parameters(), setup.overrides, self.name)
        super().__init__(setup, self.parameters.temperatures)

    def _advance(self, key: int, random: np.random.Generator) -> None:
        """Mutates every member. Metropolis' rule decides between plans of equal infeasibility."""
        members, size, xp = self.members, self.population, self._xp
        places = xp.arange(size, dtype=np.int64)
        members.make_offspring(places, places, 0, 1, key)
        temperature = self.parameters.t0 * self.parameters.cooling**self._done
        threshold = random.exponential(size=size) * temperature * 6 * RATE * self.space.packed.scale
        change = members.scores[size : 2 * size] - members.scores[:size]
        delta = change[:, 2] - xp.asarray(threshold.clip(max=2**60).astype(np.int64))
        for infeasibility in (change[:, 1], change[:, 0]):
            delta = xp.where(infeasibility != 0, infeasibility, delta)
        members.replace(places, places + size * (delta <= 0))
