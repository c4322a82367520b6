"""Ruin and recreate under simulated annealing, by one member or by many that cooperate."""

from dataclasses import dataclass, replace

from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import choice, overridden, parameter
from karvan.engines.protocol import Setup
from karvan.engines.routing.steps import AnnealingParameters, routing_space, suited
from karvan.kernels.population import Population, Space
from karvan.kernels.schedule import Round

_FEWEST_MERGED = 24
_FEWEST_MERGED_BRIEFLY = 8
# In steps for each customer. A shorter run has too few epochs for parts to mix.
_BRIEF = 200


@dataclass(frozen=True)
class Parameters(AnnealingParameters):
    cooperation: str = choice("none", "parts", "merge")
    epoch: float = parameter(10, 0.001, 1e6)
    noise: float = parameter(10, 0, 1000)


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: Setup) -> None:
        # The step does not depend on the width, which may in turn depend on the packed problem's size.
        self.space = routing_space(setup, overridden(_defaults(setup, 1), setup.overrides, self.name))
        self.population = setup.population or self.space.teams()
        self.parameters = overridden(_defaults(setup, self.population), setup.overrides, self.name)
        self.members = _members(self.space, self.population, self.parameters)
        self._cooling = self.space.cooling(self.parameters.hot, self.parameters.cold)

    def step(self, round: Round) -> None:
        self.members.improve(self._cooling, round)


def _members(space: Space, size: int, parameters: Parameters) -> Population:
    match parameters.cooperation:
        case "parts":
            return space.parts(size, parameters.epoch)
        case "merge":
            return space.merger(size, parameters.noise)
    return space.chains(size)


def _defaults(setup: Setup, width: int) -> Parameters:
    defaults = Parameters(**suited(setup))
    # Merging meets after every step, which costs a CPU thread more than a step or two.
    thinly_spread = setup.seconds is not None and width < 16 * setup.backend.threads
    brief = setup.iterations is not None and setup.iterations < _BRIEF * setup.problem.num_customers
    if width < (_FEWEST_MERGED_BRIEFLY if brief else _FEWEST_MERGED) or thinly_spread:
        return replace(defaults, cooperation="parts" if width > 1 else "none")
    # The more steps there are to choose from, the more choosing cools the plan.
    greed = max(width / 16, 1) ** (1 / 6)
    return replace(defaults, cooperation="merge", cold=defaults.cold * greed, noise=4 * greed**3)
