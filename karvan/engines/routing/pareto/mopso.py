"""Multi-objective particle swarm optimisation (Coello, Pulido and Lechuga), led by crowding distance."""

from dataclasses import dataclass

import numpy as np

from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.engines.routing.pareto.base import MAX_ARCHIVE, archive_size
from karvan.engines.routing.pareto.random_keys import FRACTION_BITS, RandomKeyEngine, fixed
from karvan.instances.routing.problem import Routing
from karvan.kernels.random import draw
from karvan.kernels.routing.host.archive import INFEASIBILITY
from karvan.kernels.routing.host.pareto_population import MAX_KEY
from karvan.kernels.routing.search.offspring import KEY_BITS

_POPULATION = 30


@dataclass(frozen=True)
class Parameters:
    inertia: float = parameter(0.2, 0, 1)
    cognitive: float = parameter(1.0, 0, 10)
    social: float = parameter(1.0, 0, 10)
    mutation: float = parameter(1.0, 0, 1000)  # how many keys of a particle are redrawn, at the start
    archive: int = parameter(200, 6, MAX_ARCHIVE)


class Mopso(RandomKeyEngine):
    """The particles are the store's results, and their personal bests are its population."""

    name = "mopso"
    kept = ("pareto", "_velocities")

    def __init__(self, setup: Setup[Routing]) -> None:
        self.parameters = with_overrides(Parameters(archive=archive_size(setup)), setup.overrides, self.name)
        super().__init__(setup, setup.population or _POPULATION, self.parameters.archive)
        self.archive.update(self.results)
        self._velocities = self.xp.zeros((self.population, self.space.size + 2), np.int64)

    def advance(self, key: int, progress: float) -> None:
        chosen, here = self.parameters, self.keys_at(self.results)
        cognitive = fixed(chosen.cognitive) * self.fractions(key, 2) * (self.keys_at(self.parents) - here)
        social = fixed(chosen.social) * self.fractions(key, 3) * (self.keys_at(self.leaders(key)) - here)
        velocities = fixed(chosen.inertia) * self._velocities + ((cognitive + social) >> KEY_BITS)
        rounded = (velocities + fixed(0.5)) >> FRACTION_BITS
        self._velocities = self.xp.clip(rounded, -MAX_KEY, MAX_KEY)
        rate = chosen.mutation * (1 - progress / 2) / (self.space.size + 2)
        mutated = self.fractions(key, 4) < round(rate * MAX_KEY)
        self.evaluate(self.xp.where(mutated, self.fractions(key, 5), here + self._velocities))
        self.archive.update(np.where(self._improved(draw(key, 6)), self.results, self.parents))

    def _improved(self, key: int) -> np.ndarray:
        """Tells whether each particle dominates its personal best. If neither dominates, a coin decides."""
        scores = self.archive.scores()
        new, old = scores[self.results], scores[self.parents]
        change = self.archive.objectives(new - old)
        gains, loses = (change < 0).any(axis=1), (change > 0).any(axis=1)
        wins = np.where(gains == loses, self.picks(key, 0, 2) == 1, gains)
        rise = new[:, INFEASIBILITY] - old[:, INFEASIBILITY]
        return np.where(rise == 0, wins, rise < 0)
