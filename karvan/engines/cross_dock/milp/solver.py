"""HiGHS at work on the cross-docking program."""

from typing import Any

from karvan.engines.cross_dock.milp.formulation import DockFormulation
from karvan.engines.milp.solver import Solver
from karvan.engines.protocol import Setup


class DockSolver(Solver):
    def __init__(self, setup: Setup, start: Any) -> None:
        super().__init__((), start, setup.seed, setup.seconds, setup.iterations)
        self.formulation: Any = DockFormulation(setup.problem)

    def run(self) -> None:
        try:
            self._solve(self.formulation, presolve="on")
        except Exception as error:
            self.failure = error
