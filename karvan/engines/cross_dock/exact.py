"""The exact engine on `CrossDocking`. HiGHS starts from the plan of a short annealing."""

from dataclasses import dataclass, replace
from typing import Any

from karvan.engines import exact
from karvan.engines.cross_dock.anneal import Anneal
from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup, Standing
from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.errors import InputError
from karvan.kernels.schedule import WHOLE_RUN, Round

MOST_VARIABLES = 30_000


@dataclass(frozen=True)
class Parameters:
    annealing: int = parameter(10_000, 0, 10**9)  # steps; with none and no warm start, no kernel runs


class Exact(exact.CheckedExact):
    parameters: Any
    _plan: Any
    _solver: Any

    def __init__(self, setup: Setup) -> None:
        _refuse_unsuitable(setup)
        self.parameters = overridden(Parameters(), setup.overrides, self.name)
        from karvan.engines.cross_dock.milp.solver import DockSolver  # only this engine needs HiGHS loaded

        super().__init__(setup)
        self._finished, self._bound = not setup.problem.demands.any(), 0.0
        self._plan, self._standing = DockPlan(), Standing(0.0, self._finished)
        if not self._finished and ((steps := self.parameters.annealing) or setup.initial):
            search = Anneal(replace(setup, population=1, overrides={}))
            search.step(Round(0, steps, 0, WHOLE_RUN // max(steps, 1)))
            self._plan, self._standing = search.plan(), search.standing()
        self._solver = DockSolver(setup, self._plan if self._standing.feasible else None)


def _refuse_unsuitable(setup: Setup) -> None:
    problem = setup.problem
    trucks, meetings = len(problem.trucks), problem.num_inbound * problem.num_outbound * problem.num_docks
    size = trucks * problem.num_sites * (problem.num_sites + trucks) // 2 + meetings * problem.num_products
    if size > MOST_VARIABLES:
        raise InputError(
            f"engine exact would need about {size:,} binary variables, and takes at most {MOST_VARIABLES:,}; "
            "use the default engine"
        )
    if setup.population not in (None, 1):
        raise InputError("engine exact has no population")
