"""The genetic algorithm on `Routing`: route exchange and order crossover, educated by ruin and recreate."""

import math
from dataclasses import dataclass, replace

from karvan.engines.genetic import GeneticAlgorithm, GeneticParameters, population_size
from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.engines.routing.step_parameters import (
    AnnealingParameters,
    adapted_defaults,
    routing_space,
    steps_per_thread,
)
from karvan.instances.routing.problem import Routing
from karvan.kernels.common.space import Space
from karvan.kernels.routing.host.annealer import Grouping
from karvan.kernels.routing.host.pool import RoutingPool

_STEPS_PER_CUSTOMER = 2000  # for each member, over the whole run


@dataclass(frozen=True)
class Parameters(GeneticParameters, AnnealingParameters):
    crossover: float = parameter(1.0, 0, 1)
    order: float = parameter(0.05, 0, 1)
    routes: int = parameter(10, 1, 20000)
    diversity: float = parameter(0.2, 0, 1)
    group: int = parameter(1, 1, 1024)


class Genetic(GeneticAlgorithm):
    def __init__(self, setup: Setup[Routing]) -> None:
        chosen = with_overrides(_defaults(setup), setup.overrides, self.name)
        space = routing_space(setup, chosen)
        size = setup.population or _population(setup, space)
        pool = RoutingPool(
            space,
            Grouping(size, chosen.group, 4 * max(chosen.group / 16, 1) ** 0.5),
            chosen.crossover,
            chosen.order,
            chosen.routes,
        )
        super().__init__(space, pool, size, chosen)


def _defaults(setup: Setup[Routing]) -> Parameters:
    defaults = Parameters(**adapted_defaults(setup))
    steps = min(200 + 10 * setup.problem.num_customers, defaults.child_steps)
    return replace(defaults, child_steps=steps, child_hot=3 * defaults.cold, child_cold=defaults.cold / 2)


def _population(setup: Setup[Routing], space: Space) -> int:
    steps = min(steps_per_thread(setup), setup.iterations or math.inf)
    return population_size(space.teams(), steps, _STEPS_PER_CUSTOMER * max(space.size, 1))
