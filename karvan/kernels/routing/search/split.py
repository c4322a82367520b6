"""Split: cutting a giant tour into routes, and choosing their vehicle types, at the least cost (Prins 2004).

Routes are evaluated by building them in the candidate, so every constraint counts. The cut is optimal for an
unlimited fleet, if no detour saves time. Where a type runs out, the route's customers are left out.
"""

from karvan.kernels.language import Int32, Int64, Row, Table, device
from karvan.kernels.routing.model.edits import link, open_route, unlink
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.fleet import admits, available
from karvan.kernels.routing.model.penalties import infeasibility
from karvan.kernels.routing.model.tables import NO_STOP, Problem, Workspace

_UNREACHED = 1 << 62
# Leaving a customer out must lose against any way of serving it.
_SKIPPED = 1 << 46


class Label(Row):
    """The best way to serve the giant tour up to here."""

    cost: Int64
    start: Int32  # of the last route
    vehicle_type: Int32  # -1 if the last customer is left out


@device
def split(problem: Problem, work: Workspace, labels: Table[Label]) -> None:
    """Builds the routes of the giant tour in `work.queue`, in an empty candidate. Run by one lane."""
    plan = work.candidate
    for end in range(problem.customers + 1):
        labels[end].cost = _UNREACHED if end else 0
    for start in range(problem.customers):
        _relax(labels[start + 1], labels[start].cost + _SKIPPED, start, -1)
        for vehicle_type in range(problem.num_types):
            if available(problem, plan, vehicle_type) and admits(problem, work.queue[start], vehicle_type):
                _extend(problem, work, labels, start, vehicle_type)
    end = problem.customers
    while end:
        label = labels[end]
        if label.vehicle_type >= 0 and available(problem, plan, label.vehicle_type):
            slot = open_route(problem, work, label.vehicle_type)
            for position in range(label.start, end):
                link(problem, work, work.queue[position], slot, plan.routes[slot].last)
        end = label.start


@device
def _extend(problem: Problem, work: Workspace, labels: Table[Label], start: int, vehicle_type: int) -> None:
    """Tries the routes from `start`, up to the first infeasible one, since longer ones would be so too."""
    slot = open_route(problem, work, vehicle_type)
    route = work.candidate.routes[slot]
    for end in range(start, problem.customers):
        customer = work.queue[end]
        if not admits(problem, customer, vehicle_type):
            break
        link(problem, work, customer, slot, route.last)
        evaluate_route(problem, work, slot, customer)
        if infeasibility(route):
            break
        _relax(labels[end + 1], labels[start].cost + route.cost, start, vehicle_type)
    while route.size:
        unlink(problem, work, route.last)
    evaluate_route(problem, work, slot, NO_STOP)


@device
def _relax(label: Label, cost: int, start: int, vehicle_type: int) -> None:
    if cost < label.cost:
        label.cost, label.start, label.vehicle_type = cost, start, vehicle_type
