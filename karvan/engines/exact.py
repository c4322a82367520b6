"""The exact engine: a mixed-integer program on HiGHS, with a lower bound on the cost of any plan."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

from karvan.engines.parameters import overridden
from karvan.engines.protocol import Setup, Standing
from karvan.engines.routing.milp.insertion import completed
from karvan.engines.routing.milp.network import Network
from karvan.engines.routing.milp.paths import route_cost
from karvan.instances.errors import InputError
from karvan.instances.routing.plan import Plan
from karvan.kernels.schedule import Round

MOST_ARCS = 41_000
OPTIMAL_GAP = 1e-6
_SLICE_SECONDS = 0.03
_PARTING_SECONDS = 0.5


class Proof(NamedTuple):
    bound: float  # no plan costs less; infinite where none exists
    nodes: int  # of the branch-and-bound tree


@runtime_checkable
class Prover(Protocol):
    """An engine that works in the background, and keeps to an iteration budget by its own count.

    It runs alone, so it needs no way to send or admit migrants.
    """

    def close(self) -> Proof:
        """Stop working, and tell what has been proved."""


@dataclass(frozen=True)
class ExactParameters:
    pass


class Exact:
    name = "exact"
    population = 1
    kept = ("_bound",)  # HiGHS cannot save its tree, so a resumed run grows a new one from the best plan

    def __init__(self, setup: Setup) -> None:
        _refuse_unsuitable(setup)
        self.parameters = overridden(ExactParameters(), setup.overrides, self.name)
        from karvan.engines.milp.solver import Solver  # only this engine needs HiGHS loaded

        problem = setup.problem
        self._customers = list(range(1, problem.num_customers + 1))
        self._networks = [Network(problem, kind) for kind in range(len(problem.vehicle_types))]
        self._plan = completed(self._networks, setup.initial or Plan(()))
        self._standing = self._judge(self._plan)
        start = self._plan if self._standing.feasible else None
        self._solver = Solver(self._networks, start, setup.seed, setup.seconds, setup.iterations)
        self._finished = not self._customers
        self._bound = 0.0

    def restored(self) -> None:
        proved = self._standing.feasible and self._bound >= self._standing.cost * (1 - OPTIMAL_GAP)
        self._finished |= proved or self._bound == math.inf

    def step(self, round: Round) -> None:
        """Wait a moment for the solver, which takes its own steps."""
        if self._solver.ident is None:
            self._solver.start()
        self._collect(_SLICE_SECONDS)

    def finished(self) -> bool:
        return self._finished

    def standing(self) -> Standing:
        return self._standing

    def plan(self) -> Plan:
        return self._plan

    def close(self) -> Proof:
        self._solver.cancelled.set()
        if self._solver.ident is not None:
            self._collect(_PARTING_SECONDS)
        return Proof(self._bound, self._solver.nodes)

    def _collect(self, patience: float) -> None:
        self._solver.join(patience)
        self._finished = not self._solver.is_alive()
        self._bound = max(self._bound, self._solver.bound)
        if self._solver.failure is not None:
            raise self._solver.failure
        while self._solver.found:
            plan = self._solver.found.popleft()
            standing = self._judge(plan)
            if standing.feasible and (not self._standing.feasible or standing.cost < self._standing.cost):
                self._plan, self._standing = plan, standing

    def _judge(self, plan: Plan) -> Standing:
        """Priced afresh, as the solver's tolerances may let a slightly broken route through."""
        cost = sum(route_cost(self._networks[route.vehicle_type], route.visits) for route in plan.routes)
        complete = sorted(visit for route in plan.routes for visit in route.visits) == self._customers
        return Standing(cost, complete and cost < math.inf)


class CheckedExact(Exact):
    """For the other problem classes, which bring their own solver and have the checker judge its plans."""

    def __init__(self, setup: Setup) -> None:
        assert setup.check is not None
        self._check = setup.check

    def _judge(self, plan: Any) -> Standing:
        report = self._check(plan)
        return Standing(report.cost, report.feasible)


def _refuse_unsuitable(setup: Setup) -> None:
    customers, types = setup.problem.num_customers, len(setup.problem.vehicle_types)
    if types * customers**2 > MOST_ARCS:
        fleet = "one vehicle type" if types == 1 else f"{types} vehicle types"
        raise InputError(
            f"engine exact takes at most {math.isqrt(MOST_ARCS // types)} customers with {fleet}, "
            f"not {customers:,}; use the default engine"
        )
    if setup.preset is not None:
        raise InputError("engine exact has no preset")
    if setup.population not in (None, 1):
        raise InputError("engine exact has no population")
