"""Moves that leave the goods where they are: the order of stops, the order in a queue, and the docks."""

from karvan.kernels.cross_dock.model.edits import end_at, move_link
from karvan.kernels.cross_dock.model.tables import CHANGED, Draft, Problem, link_at
from karvan.kernels.language import device
from karvan.kernels.random import below, draw

_RELOCATE, _REVERSE, _JOSTLE = 3, 5, 10  # out of 12; the rest change docks


@device
def jostles(key: int) -> bool:
    """Whether the move gives a link a bias. Most such moves change nothing, and would only pile up."""
    return _REVERSE < below(key, 0, 12) < _JOSTLE


@device
def rearrange(problem: Problem, draft: Draft, link: int, key: int) -> None:
    """By one lane."""
    plan, truck, kind = draft.plan, link // problem.places, below(key, 0, 12)
    draft.trucks[truck] = CHANGED
    if kind < _REVERSE:
        _reorder(problem, draft, link, kind < _RELOCATE, key)
    elif kind == _REVERSE:
        for position in range(plan.trips[truck].size):
            if below(key, 1 + position, 2):
                plan.links[link_at(problem, plan, truck, position)].bias = 0
    elif kind < _JOSTLE:
        reach = 2 * plan.totals[0].likely >> below(key, 1, 6)
        plan.links[link].bias = (reach + 2) * (below(key, 2, 3072) - 1024) // 2048
    else:
        _redock(problem, draft, truck, draw(key, 1))


@device
def _reorder(problem: Problem, draft: Draft, link: int, relocates: bool, key: int) -> None:
    plan, truck, old = draft.plan, link // problem.places, 0
    trip = plan.trips[truck]
    while link_at(problem, plan, truck, old) != link:
        old += 1
    low, high = (0, trip.pickups) if old < trip.pickups else (trip.pickups, trip.size)
    new = low + below(key, 1, high - low - 1)
    new = min(new + (new >= old), high - 1)
    if relocates:
        move_link(problem, plan, truck, old, new)
    else:
        for position in range(min(old, new), max(old, new)):
            move_link(problem, plan, truck, max(old, new), position)


@device
def _redock(problem: Problem, draft: Draft, truck: int, key: int) -> None:
    """The dock that is nearest on average need not be so in the scenario that matters, so any is tried."""
    plan = draft.plan
    dock = below(key, 0, problem.docks)
    if truck >= problem.inbound and below(key, 1, 4):
        truck = plan.links[link_at(problem, plan, truck, below(key, 2, plan.trips[truck].pickups))].partner
    trip = plan.trips[truck]
    if trip.feeds and below(key, 3, 8):
        old, together = trip.end, below(key, 4, 2)
        for other in range(problem.inbound):
            if other == truck or (together and plan.trips[other].feeds and plan.trips[other].end == old):
                end_at(problem, draft, other, dock)
        return
    dock = dock if below(key, 4, 2) else problem.sites
    draft.trucks[truck] = CHANGED
    if truck < problem.inbound and (trip.feeds or below(key, 5, 2)):
        trip.origin = dock
    else:
        trip.end = dock
