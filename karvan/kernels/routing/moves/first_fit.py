"""From an order of customers to routes: one vehicle after another takes all of the rest that fit."""

from karvan.kernels.language import device
from karvan.kernels.random import draw
from karvan.kernels.routing.model.balance import load_of
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import available
from karvan.kernels.routing.model.tables import Draft, Problem
from karvan.kernels.routing.moves.appending import NO_BID, bid, fits, place_behind, winner
from karvan.kernels.routing.moves.insertion import accept
from karvan.kernels.team import lane, lanes, leader, team_sync

# Where a customer goes, in order of preference.
_BELOW_LEVEL, _NEW_TOUR, _ABOVE_LEVEL, _BROKEN, _BROKEN_ALONE = (choice << 42 for choice in range(5))
_NO_ROOM = 1 << 41


@device
def fill(problem: Problem, draft: Draft, level: int, key: int) -> None:
    """By the team: serves whoever of `draft.queue` is on no tour yet. `key` orders the kinds.

    No tour is loaded above `level` while a vehicle is free, and no rule is broken while there is a choice.
    """
    for turn in range(problem.customers):
        customer = draft.queue[turn]
        if draft.plan.stops[customer].tour == 0:
            place = winner(
                min(_behind(problem, draft, customer, level), _alone(problem, draft, customer, key))
            )
            if leader():
                accept(problem, draft, customer, place)
            team_sync()


@device
def _behind(problem: Problem, draft: Draft, customer: int, level: int) -> int:
    """The first tour that stays below the level, or else the one with the most room."""
    best = NO_BID
    for slot in range(1 + lane(), 1 + draft.plan.totals.reach, lanes()):
        tour = draft.plan.tours[slot]
        if admits(problem, customer, tour.kind):
            sound, place = fits(problem, draft, tour.kind, tour.last, customer), 2 * tour.last + 1
            if sound and load_of(problem, tour) + problem.sites[customer].demand <= level:
                return bid(_BELOW_LEVEL + slot, place)
            best = min(best, bid((_ABOVE_LEVEL if sound else _BROKEN) + _NO_ROOM - (tour.room >> 6), place))
    return best


@device
def _alone(problem: Problem, draft: Draft, customer: int, key: int) -> int:
    best = NO_BID
    for kind in range(lane(), problem.kind_count, lanes()):
        if available(problem, draft.plan, kind) and admits(problem, customer, kind):
            choice = _NEW_TOUR if fits(problem, draft, kind, 0, customer) else _BROKEN_ALONE
            liking = draw(draw(key, draft.plan.totals.reach), kind)
            best = min(best, bid(choice + liking, place_behind(problem, kind, 0)))
    return best
