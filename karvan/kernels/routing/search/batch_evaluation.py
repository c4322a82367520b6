"""Cost and feasibility of plans given as lines of the problem's rows, with 0 between routes.

A team takes one plan at a time. Each lane has a candidate of its own, in which it builds and settles the routes
that start in its share of the line. The drafts share their stops, since no customer is on two routes.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.routing.model.distances import admits, length_from
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.tables import Problem, Workspace
from karvan.kernels.team import atomic_add, atomic_min, lane, lanes, leader, team_min, team_sum, team_sync

MOST_LANES = 32
_SLOT = 1


class Visits(NamedTuple):
    """What a team knows of the plan in hand."""

    nodes: Table[int]  # by row
    firsts: Table[int]  # by row: the entry of its first visit
    used: Table[int]  # by kind


@kernel
def evaluate(
    number: int,
    problem: Problem,
    ledgers: Table[Visits],
    workspaces: Table[Workspace],
    rows: Table[int],
    vehicle_types: Table[int],
    costs: Table[int],
    faults: Table[int],
    plans: int,
    width: int,
    teams: int,
) -> None:
    ledger, work = ledgers[number], workspaces[number * MOST_LANES + lane()]
    for plan in range(number, plans, teams):
        start = plan * width
        end = _note_visits(problem, ledger, rows, start, start + width)
        cost, broken = _price_share(problem, ledger, work, rows, vehicle_types, start, end)
        cost = team_sum(cost)
        for row in range(1 + lane(), 1 + problem.customers, lanes()):
            broken += ledger.firsts[row] >= end
        for vehicle_type in range(lane(), problem.num_types, lanes()):
            broken += ledger.used[vehicle_type] > problem.vehicle_types[vehicle_type].count
        broken = team_sum(broken)
        if leader():
            costs[plan], faults[plan] = cost, broken


@device
def _note_visits(problem: Problem, ledger: Visits, rows: Table[int], start: int, end: int) -> int:
    """By the team: opens the ledger for a line. Returns where its padding begins."""
    for row in range(1 + lane(), 1 + problem.customers, lanes()):
        ledger.firsts[row] = end
    for vehicle_type in range(lane(), problem.num_types, lanes()):
        ledger.used[vehicle_type] = 0
    team_sync()
    padding = start
    for entry in range(start + lane(), end, lanes()):
        if rows[entry]:
            atomic_min(ledger.firsts, rows[entry], entry)
            padding = entry + 1
    return -team_min(-padding)


@device
def _price_share(
    problem: Problem,
    ledger: Visits,
    work: Workspace,
    rows: Table[int],
    vehicle_types: Table[int],
    start: int,
    end: int,
) -> tuple[int, int]:
    """The cost and the faults of the lane's routes."""
    entry, limit = start + (end - start) * lane() // lanes(), start + (end - start) * (lane() + 1) // lanes()
    route = work.candidate.routes[_SLOT]
    cost = broken = 0
    while True:
        # A loop of its own, so that the lanes go on to price their routes side by side.
        while entry < limit and (rows[entry] == 0 or (entry > start and rows[entry - 1] != 0)):
            entry += 1
        if entry >= limit:
            return cost, broken
        route.vehicle_type = vehicle_types[entry] if problem.num_types > 1 else 0
        entry, faults = _build(problem, ledger, work, rows, entry, end)
        evaluate_route(problem, work, _SLOT, 0)
        atomic_add(ledger.used, route.vehicle_type, 1)
        cost, broken = cost + route.cost, broken + faults + route.excess_load + route.time_violation


@device
def _build(
    problem: Problem, ledger: Visits, work: Workspace, rows: Table[int], entry: int, end: int
) -> tuple[int, int]:
    """Links the route from `entry`, less repeated visits. Returns where it ends, and its faulty visits.

    `link` would keep a journal, and scribble on the depot's stop, which the lanes share.
    """
    stops, route = work.candidate.stops, work.candidate.routes[_SLOT]
    route.first = route.last = route.size = route.length = faults = 0
    route.residual_capacity = problem.vehicle_types[route.vehicle_type].capacity
    while entry < end and rows[entry]:
        node, before = ledger.nodes[rows[entry]], route.last
        if ledger.firsts[rows[entry]] == entry:
            leg = length_from(problem, route.vehicle_type, before, node)
            stops[node].before, stops[node].after = before, 0
            if before:
                stops[before].after, stops[before].arc_out = node, leg
            route.first, route.last, route.size = route.first or node, node, route.size + 1
            route.length, route.residual_capacity = (
                route.length + leg,
                route.residual_capacity - problem.sites[node].demand,
            )
            faults += not admits(problem, node, route.vehicle_type)
        else:
            faults += 1
        entry += 1
    if route.size:
        stops[route.last].arc_out = length_from(problem, route.vehicle_type, route.last, 0)
        route.length += stops[route.last].arc_out
    return entry, faults
