"""The genetic algorithm on `InventoryRouting`: a child takes a region from each parent, and may be shaken."""

import math
from dataclasses import dataclass, replace

from karvan.engines.genetic import GeneticAlgorithm
from karvan.engines.inventory.steps import AnnealingParameters, inventory_space, steps_per_thread, suited
from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.kernels.inventory.host.populations import InventoryPool

# Over the whole run, for each member and customer.
_STEPS_EACH = 1000
_POPULATIONS = 4, 16
# Each plan is compared with every other once a generation.
_MOST_TEAMS = 512


@dataclass(frozen=True)
class MendingParameters(AnnealingParameters):
    founding: float = parameter(0.5, 0.001, 1)
    child_steps: int = parameter(4000, 1, 10**9)
    child_hot: float = parameter(0.5, 1e-6, 1e3)
    child_cold: float = parameter(0.04, 1e-6, 1e3)


@dataclass(frozen=True)
class Parameters(MendingParameters):
    crossover: float = parameter(0.6, 0, 1)
    shake: float = parameter(0.2, 0, 1)
    diversity: float = parameter(0.1, 0, 1)


def child_steps(setup: Setup) -> int:
    return int(min(300 + 15 * setup.problem.num_customers, 4000))


class Genetic(GeneticAlgorithm):
    def __init__(self, setup: Setup) -> None:
        defaults = replace(Parameters(**suited(setup)), child_steps=child_steps(setup))
        chosen = overridden(defaults, setup.overrides, self.name)
        space = inventory_space(setup)
        size = setup.population or _population(setup, min(space.teams(), _MOST_TEAMS))
        pool = InventoryPool(space, chosen.tactics(space.packed), size, chosen.crossover, chosen.shake, 1)
        super().__init__(space, pool, size, chosen)


def _population(setup: Setup, teams: int) -> int:
    """As many as the budget can anneal, and the same number for each team."""
    affordable = teams * steps_per_thread(setup) / (_STEPS_EACH * max(setup.problem.num_customers, 1))
    return teams * math.ceil(min(max(affordable, _POPULATIONS[0]), _POPULATIONS[1]) / teams)
