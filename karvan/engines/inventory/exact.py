"""The exact engine for `InventoryRouting`."""

from collections.abc import Callable

from karvan.engines.exact import ExactEngine, Start
from karvan.engines.inventory.milp import route_based
from karvan.engines.inventory.milp.arc_flow import ArcFlow
from karvan.instances.inventory.plan import InventoryPlan
from karvan.instances.inventory.problem import InventoryRouting

MOST_VARIABLES = 200_000


class Exact(ExactEngine[InventoryRouting]):
    def too_large(self, problem: InventoryRouting) -> str | None:
        nodes, stations = problem.num_customers + 1, problem.num_stations + int(problem.depot_swaps)
        size = int(problem.num_periods * nodes * (3 * nodes + stations * (2 * nodes + 2 * stations)))
        reason = (
            f"takes programs of up to {MOST_VARIABLES:,} variables, and this one would have about {size:,}"
        )
        return reason if size > MOST_VARIABLES else None

    def start(self) -> Start:
        problem, initial = self.setup.problem, self.setup.initial
        plan = initial or InventoryPlan(((),) * problem.num_periods)
        optimum = None if problem.num_customers else problem.idle_holding()
        return Start(plan, self.evaluate(plan), initial, optimum)

    def formulate(self, cancelled: Callable[[], bool]) -> route_based.RouteBased | ArcFlow:
        if route_based.can_enumerate(problem := self.setup.problem):
            return route_based.RouteBased(problem, cancelled)
        return ArcFlow(problem)
