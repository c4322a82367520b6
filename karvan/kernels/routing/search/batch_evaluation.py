"""The cost and feasibility of many plans, each a line of the problem's rows with 0 between its routes.

A team takes one plan at a time. Each lane has a workspace of its own, in which it builds and evaluates the
routes that start in its share of the line. The workspaces share their stops, as no customer is on two routes.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.routing.model.edits import extend, reset_route
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.fleet import admits
from karvan.kernels.routing.model.penalties import infeasibility
from karvan.kernels.routing.model.tables import NO_STOP, Problem, Workspace
from karvan.kernels.team import atomic_add, atomic_min, lane, lanes, leader, team_min, team_sum, team_sync

MOST_LANES = 32
_SLOT = 1


class Visits(NamedTuple):
    """A team's record of the plan that it is evaluating."""

    nodes: Table[int]  # by row
    firsts: Table[int]  # by row: the entry of its first visit
    used: Table[int]  # by vehicle type


@kernel
def evaluate(
    number: int,
    problem: Problem,
    team_visits: Table[Visits],
    workspaces: Table[Workspace],
    rows: Table[int],
    types: Table[int],
    costs: Table[int],
    faults: Table[int],
    plans: int,
    width: int,
    teams: int,
) -> None:
    visits, work = team_visits[number], workspaces[number * MOST_LANES + lane()]
    for plan in range(number, plans, teams):
        start = plan * width
        end = _note_visits(problem, visits, rows, start, start + width)
        cost, violations = _evaluate_share(problem, visits, work, rows, types, start, end)
        cost = team_sum(cost)
        for row in range(1 + lane(), 1 + problem.customers, lanes()):
            violations += visits.firsts[row] >= end
        for vehicle_type in range(lane(), problem.num_types, lanes()):
            violations += visits.used[vehicle_type] > problem.vehicle_types[vehicle_type].count
        violations = team_sum(violations)
        if leader():
            costs[plan], faults[plan] = cost, violations


@device
def _note_visits(problem: Problem, visits: Visits, rows: Table[int], start: int, end: int) -> int:
    """Finds each row's first visit in a line, and returns where its padding begins. Run by the team."""
    for row in range(1 + lane(), 1 + problem.customers, lanes()):
        visits.firsts[row] = end
    for vehicle_type in range(lane(), problem.num_types, lanes()):
        visits.used[vehicle_type] = 0
    team_sync()
    padding = start
    for entry in range(start + lane(), end, lanes()):
        if rows[entry]:
            atomic_min(visits.firsts, rows[entry], entry)
            padding = entry + 1
    return -team_min(-padding)


@device
def _evaluate_share(
    problem: Problem,
    visits: Visits,
    work: Workspace,
    rows: Table[int],
    types: Table[int],
    start: int,
    end: int,
) -> tuple[int, int]:
    """Returns the cost and the violations of the lane's routes."""
    entry, limit = start + (end - start) * lane() // lanes(), start + (end - start) * (lane() + 1) // lanes()
    route = work.candidate.routes[_SLOT]
    cost = violations = 0
    while True:
        # A loop of its own, so that the lanes go on to evaluate their routes side by side.
        while entry < limit and (rows[entry] == 0 or (entry > start and rows[entry - 1] != 0)):
            entry += 1
        if entry >= limit:
            return cost, violations
        reset_route(problem, route, types[entry] if problem.num_types > 1 else 0)
        while entry < end and rows[entry]:
            customer, is_first = visits.nodes[rows[entry]], visits.firsts[rows[entry]] == entry
            if is_first:
                extend(problem, work.candidate.stops, route, customer)
            violations += not (is_first and admits(problem, customer, route.vehicle_type))
            entry += 1
        extend(problem, work.candidate.stops, route, NO_STOP)
        evaluate_route(problem, work, _SLOT, NO_STOP)
        atomic_add(visits.used, route.vehicle_type, 1)
        cost, violations = cost + route.cost, violations + infeasibility(route)
