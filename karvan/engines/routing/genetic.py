"""The genetic algorithm on `Routing`: route exchange and order crossover, mended by ruin and recreate."""

import math
from dataclasses import dataclass, replace

from karvan.engines.genetic import GeneticAlgorithm
from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.engines.routing.steps import AnnealingParameters, routing_space, steps_per_thread, suited
from karvan.kernels.population import Space

# Over the whole run, for each member and customer.
_STEPS_EACH = 2000
_POPULATIONS = 4, 16


@dataclass(frozen=True)
class Parameters(AnnealingParameters):
    founding: float = parameter(0.35, 0.001, 1)
    child_steps: int = parameter(4000, 1, 10**9)
    child_hot: float = parameter(0.2, 1e-6, 1e3)
    child_cold: float = parameter(0.03, 1e-6, 1e3)
    crossover: float = parameter(1.0, 0, 1)
    order: float = parameter(0.05, 0, 1)
    routes: int = parameter(10, 1, 20000)
    diversity: float = parameter(0.2, 0, 1)


class Genetic(GeneticAlgorithm):
    def __init__(self, setup: Setup) -> None:
        chosen = overridden(_defaults(setup), setup.overrides, self.name)
        space = routing_space(setup, chosen)
        size = setup.population or _population(setup, space)
        super().__init__(space, space.pool(size, chosen.crossover, chosen.order, chosen.routes), size, chosen)


def _defaults(setup: Setup) -> Parameters:
    defaults = Parameters(**suited(setup))
    life = min(200 + 10 * setup.problem.num_customers, defaults.child_steps)
    return replace(defaults, child_steps=life, child_hot=3 * defaults.cold, child_cold=defaults.cold / 2)


def _population(setup: Setup, space: Space) -> int:
    """As many as the budget can anneal, and the same number for each team."""
    teams = space.teams()
    steps = teams * min(steps_per_thread(setup), setup.iterations or math.inf)
    affordable = steps / (_STEPS_EACH * max(space.size, 1))
    return teams * math.ceil(min(max(affordable, _POPULATIONS[0]), _POPULATIONS[1]) / teams)
