"""Base class for multi-objective engines. Results come from the Pareto archive."""

from dataclasses import replace

from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.protocol import Setup
from karvan.instances.routing.balanced import PAPER_OBJECTIVES
from karvan.instances.routing.plan import plans_in
from karvan.instances.routing.problem import Routing
from karvan.kernels.routing.host.pareto_population import ParetoPopulation, Sizes
from karvan.kernels.routing.host.space import RoutingSpace

MAX_ARCHIVE = 5000
# Stops in all the plans of a front, each of which the checker must time and a result must list.
_STOPS_PER_FRONT = 40_000


class ParetoEngine(KernelEngine):
    kept: tuple[str, ...] = ("pareto",)

    def __init__(self, setup: Setup[Routing], space: RoutingSpace, sizes: Sizes) -> None:
        self.space = space
        self.pareto = ParetoPopulation(setup.problem, space, setup.objectives, setup.max_cost, sizes)
        self.members = self.archive = self.pareto.archive
        self.pareto.add_to_archive(plans_in(setup.initial) if setup.initial else ())


def with_objectives(setup: Setup[Routing]) -> Setup[Routing]:
    """Returns the setup with the paper's objectives, unless it names its own."""
    return replace(setup, objectives=setup.objectives or PAPER_OBJECTIVES)


def archive_size(setup: Setup[Routing]) -> int:
    given = len(plans_in(setup.initial)) if setup.initial else 0
    default: int = min(max(_STOPS_PER_FRONT // max(setup.problem.num_customers, 1), 50), 1000)
    return min(max(default, given), MAX_ARCHIVE)
