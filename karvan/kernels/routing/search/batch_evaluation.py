"""Cost and feasibility of plans given as lines of the problem's rows, with 0 between routes.

A team takes one plan at a time. Each lane has a draft of its own, in which it builds and settles the routes
that start in its share of the line. The drafts share their stops, since no customer is on two routes.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.routing.model.distances import admits, length_from
from karvan.kernels.routing.model.evaluation import settle
from karvan.kernels.routing.model.tables import Draft, Problem
from karvan.kernels.team import atomic_add, atomic_min, lane, lanes, leader, team_min, team_sum, team_sync

MOST_LANES = 32
_SLOT = 1


class Ledger(NamedTuple):
    """What a team knows of the plan in hand."""

    nodes: Table[int]  # by row
    firsts: Table[int]  # by row: the entry of its first visit
    used: Table[int]  # by kind


@kernel
def evaluate(
    number: int,
    problem: Problem,
    ledgers: Table[Ledger],
    drafts: Table[Draft],
    rows: Table[int],
    kinds: Table[int],
    costs: Table[int],
    faults: Table[int],
    plans: int,
    width: int,
    teams: int,
) -> None:
    ledger, draft = ledgers[number], drafts[number * MOST_LANES + lane()]
    for plan in range(number, plans, teams):
        start = plan * width
        end = _note_visits(problem, ledger, rows, start, start + width)
        cost, broken = _price_share(problem, ledger, draft, rows, kinds, start, end)
        cost = team_sum(cost)
        for row in range(1 + lane(), 1 + problem.customers, lanes()):
            broken += ledger.firsts[row] >= end
        for kind in range(lane(), problem.kind_count, lanes()):
            broken += ledger.used[kind] > problem.kinds[kind].count
        broken = team_sum(broken)
        if leader():
            costs[plan], faults[plan] = cost, broken


@device
def _note_visits(problem: Problem, ledger: Ledger, rows: Table[int], start: int, end: int) -> int:
    """By the team: opens the ledger for a line. Returns where its padding begins."""
    for row in range(1 + lane(), 1 + problem.customers, lanes()):
        ledger.firsts[row] = end
    for kind in range(lane(), problem.kind_count, lanes()):
        ledger.used[kind] = 0
    team_sync()
    padding = start
    for entry in range(start + lane(), end, lanes()):
        if rows[entry]:
            atomic_min(ledger.firsts, rows[entry], entry)
            padding = entry + 1
    return -team_min(-padding)


@device
def _price_share(
    problem: Problem, ledger: Ledger, draft: Draft, rows: Table[int], kinds: Table[int], start: int, end: int
) -> tuple[int, int]:
    """The cost and the faults of the lane's routes."""
    entry, limit = start + (end - start) * lane() // lanes(), start + (end - start) * (lane() + 1) // lanes()
    tour = draft.plan.tours[_SLOT]
    cost = broken = 0
    while True:
        # A loop of its own, so that the lanes go on to price their routes side by side.
        while entry < limit and (rows[entry] == 0 or (entry > start and rows[entry - 1] != 0)):
            entry += 1
        if entry >= limit:
            return cost, broken
        tour.kind = kinds[entry] if problem.kind_count > 1 else 0
        entry, faults = _build(problem, ledger, draft, rows, entry, end)
        settle(problem, draft, _SLOT, 0)
        atomic_add(ledger.used, tour.kind, 1)
        cost, broken = cost + tour.cost, broken + faults + tour.overload + tour.overtime


@device
def _build(
    problem: Problem, ledger: Ledger, draft: Draft, rows: Table[int], entry: int, end: int
) -> tuple[int, int]:
    """Links the route from `entry`, less repeated visits. Returns where it ends, and its faulty visits.

    `link` would keep a journal, and scribble on the depot's stop, which the lanes share.
    """
    stops, tour = draft.plan.stops, draft.plan.tours[_SLOT]
    tour.first = tour.last = tour.size = tour.length = faults = 0
    tour.room = problem.kinds[tour.kind].capacity
    while entry < end and rows[entry]:
        node, before = ledger.nodes[rows[entry]], tour.last
        if ledger.firsts[rows[entry]] == entry:
            leg = length_from(problem, tour.kind, before, node)
            stops[node].before, stops[node].after = before, 0
            if before:
                stops[before].after, stops[before].leg_out = node, leg
            tour.first, tour.last, tour.size = tour.first or node, node, tour.size + 1
            tour.length, tour.room = tour.length + leg, tour.room - problem.sites[node].demand
            faults += not admits(problem, node, tour.kind)
        else:
            faults += 1
        entry += 1
    if tour.size:
        stops[tour.last].leg_out = length_from(problem, tour.kind, tour.last, 0)
        tour.length += stops[tour.last].leg_out
    return entry, faults
