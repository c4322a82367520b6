"""The genetic algorithm on `Routing`: route exchange and order crossover, educated by ruin and recreate."""

import math
from dataclasses import dataclass, replace

from karvan.engines.genetic import GeneticAlgorithm, GeneticParameters, population_size
from karvan.engines.grouping import default_group
from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.engines.routing.step_parameters import (
    AnnealingParameters,
    adapted_defaults,
    greed,
    merging_noise,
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
        # The step does not depend on the population, which may in turn depend on the packed problem's size.
        space = routing_space(setup, with_overrides(_defaults(setup, 1), setup.overrides, self.name))
        size = setup.population or _population(setup, space)
        group = with_overrides(Parameters(group=default_group(setup, size)), setup.overrides, self.name).group
        chosen = with_overrides(_defaults(setup, group), setup.overrides, self.name)
        grouping = Grouping(size, group, merging_noise(group))
        pool = RoutingPool(space, grouping, chosen.crossover, chosen.order, chosen.routes)
        super().__init__(space, pool, size, chosen)


def _defaults(setup: Setup[Routing], group: int) -> Parameters:
    defaults = Parameters(**adapted_defaults(setup), group=group)
    # A round of a group is worth somewhat fewer steps than it has members, as some steps conflict.
    steps = max(round(min(200 + 10 * setup.problem.num_customers, defaults.child_steps) / group**0.9), 1)
    cold = defaults.cold * greed(group)
    # A split is one lane's work, and all groups would wait for it in every generation.
    order = defaults.order if group == 1 else 0.0
    return replace(
        defaults, cold=cold, child_steps=steps, child_hot=3 * cold, child_cold=cold / 2, order=order
    )


def _population(setup: Setup[Routing], space: Space) -> int:
    steps = min(steps_per_thread(setup), setup.iterations or math.inf)
    return population_size(space.teams(), steps, _STEPS_PER_CUSTOMER * max(space.size, 1))
