"""The genetic algorithm for inventory routing: an offspring takes a region from a mate, and may be shaken."""

from dataclasses import dataclass, replace

from karvan.engines.genetic import GeneticAlgorithm, GeneticParameters, population_size
from karvan.engines.inventory.parameters import (
    AnnealingParameters,
    InventorySetup,
    default_parameters,
    inventory_space,
    steps_per_thread,
)
from karvan.engines.parameters import parameter, with_overrides
from karvan.kernels.inventory.host.populations import InventoryPool

_STEPS_PER_CUSTOMER = 1000  # for each member, over the whole run
# Each plan is compared with every other once a generation.
_MAX_TEAMS = 512


@dataclass(frozen=True)
class OffspringParameters(GeneticParameters, AnnealingParameters):
    founding: float = parameter(0.5, 0.001, 1)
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
        chosen = with_overrides(defaults, setup.overrides, self.name)
        space = inventory_space(setup)
        teams, needed = min(space.teams(), _MAX_TEAMS), _STEPS_PER_CUSTOMER * max(space.size, 1)
        size = setup.population or population_size(teams, steps_per_thread(setup), needed)
        pool = InventoryPool(space, chosen.step_params(space.packed), size, chosen.crossover, chosen.shake, 1)
        super().__init__(space, pool, size, chosen)
