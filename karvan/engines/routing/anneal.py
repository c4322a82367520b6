"""Ruin and recreate under simulated annealing, by one member or by many that cooperate."""

from dataclasses import dataclass, replace

from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import choice, parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.engines.routing.step_parameters import AnnealingParameters, adapted_defaults, routing_space
from karvan.instances.routing.problem import Routing
from karvan.kernels.routing.host.annealer import Grouping
from karvan.kernels.routing.host.chains import Chains
from karvan.kernels.routing.host.merger import Merger
from karvan.kernels.routing.host.parts import Parts
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.schedule import Round

_MIN_MERGED = 24
_MIN_MERGED_IN_SHORT_RUN = 8
# In steps for each customer. A shorter run has too few epochs for parts to mix.
_SHORT_RUN = 200


@dataclass(frozen=True)
class Parameters(AnnealingParameters):
    cooperation: str = choice("none", "parts", "merge")
    epoch: float = parameter(10, 0.001, 1e6)
    noise: float = parameter(10, 0, 1000)
    group: int = parameter(1, 1, 1024)


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: Setup[Routing]) -> None:
        # The step does not depend on the population, which may in turn depend on the packed problem's size.
        self.space = routing_space(setup, with_overrides(_defaults(setup, 1), setup.overrides, self.name))
        self.population = setup.population or self.space.teams()
        self.parameters = with_overrides(_defaults(setup, self.population), setup.overrides, self.name)
        self.members = _members(self.space, self.population, self.parameters)
        self._cooling = self.space.cooling(self.parameters.hot, self.parameters.cold)

    def step(self, round: Round) -> None:
        self.members.improve(self._cooling, round)


def _members(space: RoutingSpace, size: int, parameters: Parameters) -> Chains | Parts | Merger:
    grouping = Grouping(size, parameters.group, parameters.noise)
    match parameters.cooperation:
        case "parts":
            return Parts(space, grouping, parameters.epoch)
        case "merge":
            return Merger(space, size, parameters.noise)
    return Chains(space, grouping)


def _defaults(setup: Setup[Routing], population: int) -> Parameters:
    defaults = Parameters(**adapted_defaults(setup))
    # Merging synchronises after every step, which costs a CPU thread more than a step or two.
    few_per_thread = setup.seconds is not None and population < 16 * setup.backend.threads
    short = setup.iterations is not None and setup.iterations < _SHORT_RUN * setup.problem.num_customers
    if population < (_MIN_MERGED_IN_SHORT_RUN if short else _MIN_MERGED) or few_per_thread:
        return replace(defaults, cooperation="parts" if population > 1 else "none")
    # Picking the best of more steps is greedier, so the temperature and the noise rise to make up for it.
    greed = max(population / 16, 1) ** (1 / 6)
    return replace(defaults, cooperation="merge", cold=defaults.cold * greed, noise=4 * greed**3)
