"""Random moves that leave the goods alone, and change the order of stops, a queue's order, or the docks."""

from karvan.kernels.cross_dock.model.edits import move_visit, set_last_dock
from karvan.kernels.cross_dock.model.tables import CHANGED, Candidate, Problem, visit_at
from karvan.kernels.language import device
from karvan.kernels.random import below, draw

_RELOCATE, _REVERSE, _BIAS = 3, 5, 10  # out of 12; the rest change docks


@device
def changes_bias(key: int) -> bool:
    """Tells whether the move gives a visit a bias. Most such moves change nothing, and would only pile up."""
    return _REVERSE < below(key, 0, 12) < _BIAS


@device
def random_move(problem: Problem, candidate: Candidate, visit: int, key: int) -> None:
    """Applies one random move at `visit`. Runs on one lane."""
    plan, truck, move = candidate.plan, visit // problem.places, below(key, 0, 12)
    candidate.truck_marks[truck] = CHANGED
    if move < _REVERSE:
        _reorder(problem, candidate, visit, move < _RELOCATE, key)
    elif move == _REVERSE:
        for position in range(plan.trips[truck].size):
            if below(key, 1 + position, 2):
                plan.visits[visit_at(problem, plan, truck, position)].bias = 0
    elif move < _BIAS:
        reach = 2 * plan.totals[0].likely >> below(key, 1, 6)
        plan.visits[visit].bias = (reach + 2) * (below(key, 2, 3072) - 1024) // 2048
    else:
        _change_dock(problem, candidate, truck, draw(key, 1))


@device
def _reorder(problem: Problem, candidate: Candidate, visit: int, relocates: bool, key: int) -> None:
    plan, truck, old = candidate.plan, visit // problem.places, 0
    trip = plan.trips[truck]
    while visit_at(problem, plan, truck, old) != visit:
        old += 1
    low, high = (0, trip.pickups) if old < trip.pickups else (trip.pickups, trip.size)
    new = low + below(key, 1, high - low - 1)
    new = min(new + (new >= old), high - 1)
    if relocates:
        move_visit(problem, plan, truck, old, new)
    else:
        for position in range(min(old, new), max(old, new)):
            move_visit(problem, plan, truck, max(old, new), position)


@device
def _change_dock(problem: Problem, candidate: Candidate, truck: int, key: int) -> None:
    """Tries a random dock, since the nearest on average need not be so in the scenario that matters."""
    plan = candidate.plan
    dock = below(key, 0, problem.docks)
    if truck >= problem.inbound and below(key, 1, 4):
        truck = plan.visits[visit_at(problem, plan, truck, below(key, 2, plan.trips[truck].pickups))].partner
    trip = plan.trips[truck]
    if trip.feeds and below(key, 3, 8):
        old, together = trip.end, below(key, 4, 2)
        for other in range(problem.inbound):
            if other == truck or (together and plan.trips[other].feeds and plan.trips[other].end == old):
                set_last_dock(problem, candidate, other, dock)
        return
    dock = dock if below(key, 4, 2) else problem.sites
    candidate.truck_marks[truck] = CHANGED
    if truck < problem.inbound and (trip.feeds or below(key, 5, 2)):
        trip.origin = dock
    else:
        trip.end = dock
