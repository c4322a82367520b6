"""HiGHS at work on an inventory problem."""

from typing import Any

from karvan.engines.inventory.milp import routes
from karvan.engines.inventory.milp.arcs import Arcs
from karvan.engines.milp.solver import Solver
from karvan.instances.inventory.problem import InventoryRouting


class InventorySolver(Solver):
    def __init__(
        self, problem: InventoryRouting, start: Any, seed: int, seconds: float | None, nodes: int | None
    ) -> None:
        super().__init__((), start, seed, seconds, nodes)
        self._problem = problem

    def run(self) -> None:
        problem = self._problem
        try:
            if not problem.num_customers:
                self.bound = problem.idle_holding()
                return
            formulation: Any = (
                routes.Routes(problem, self.cancelled.is_set) if routes.suits(problem) else Arcs(problem)
            )
            self._solve(formulation, presolve="on")
        except InterruptedError:
            pass
        except Exception as error:
            self.failure = error
