"""The genetic algorithm for inventory routing: an offspring takes a region from a mate, and may be shaken."""

import math
from dataclasses import dataclass, replace

from karvan.engines.genetic import GeneticAlgorithm
from karvan.engines.inventory.parameters import (
    AnnealingParameters,
    InventorySetup,
    default_parameters,
    inventory_space,
    steps_per_thread,
)
from karvan.engines.parameters import overridden, parameter
from karvan.kernels.inventory.host.populations import InventoryPool

# Over the whole run, for each member and customer.
_STEPS_EACH = 1000
_POPULATIONS = 4, 16
# Each plan is compared with every other once a generation.
_MAX_TEAMS = 512


@dataclass(frozen=True)
class OffspringParameters(AnnealingParameters):
    founding: float = parameter(0.5, 0.001, 1)
    child_steps: int = parameter(4000, 1, 10**9)
    child_hot: float = parameter(0.5, 1e-6, 1e3)
    child_cold: float = parameter(0.04, 1e-6, 1e3)


@dataclass(frozen=True)
class Parameters(OffspringParameters):
    crossover: float = parameter(0.6, 0, 1)
    shake: float = parameter(0.2, 0, 1)
    diversity: float = parameter(0.1, 0, 1)


def child_steps(setup: InventorySetup) -> int:
    return int(min(300 + 15 * setup.problem.num_customers, 4000))


class Genetic(GeneticAlgorithm):
    def __init__(self, setup: InventorySetup) -> None:
        defaults = replace(Parameters(**default_parameters(setup)), child_steps=child_steps(setup))
        chosen = overridden(defaults, setup.overrides, self.name)
        space = inventory_space(setup)
        size = setup.population or _population(setup, min(space.teams(), _MAX_TEAMS))
        pool = InventoryPool(space, chosen.step_params(space.packed), size, chosen.crossover, chosen.shake, 1)
        super().__init__(space, pool, size, chosen)


def _population(setup: InventorySetup, teams: int) -> int:
    """Returns as many members as the budget can anneal, and the same number for each team."""
    affordable = teams * steps_per_thread(setup) / (_STEPS_EACH * max(setup.problem.num_customers, 1))
    return teams * math.ceil(min(max(affordable, _POPULATIONS[0]), _POPULATIONS[1]) / teams)
