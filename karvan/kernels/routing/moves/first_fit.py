"""From an order of customers to routes: one vehicle after another takes all of the rest that fit."""

from karvan.kernels.language import device
from karvan.kernels.random import draw
from karvan.kernels.routing.model.balance import load_of
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import available
from karvan.kernels.routing.model.tables import Problem, Workspace
from karvan.kernels.routing.moves.appending import NO_BID, bid, fits, place_behind, winner
from karvan.kernels.routing.moves.insertion import accept
from karvan.kernels.team import lane, lanes, leader, team_sync

# Where a customer goes, in order of preference.
_BELOW_LEVEL, _NEW_ROUTE, _ABOVE_LEVEL, _BROKEN, _BROKEN_ALONE = (choice << 42 for choice in range(5))
_NO_ROOM = 1 << 41


@device
def fill(problem: Problem, work: Workspace, level: int, key: int) -> None:
    """By the team: serves whoever of `work.queue` is on no route yet. `key` orders the vehicle types.

    No route is loaded above `level` while a vehicle is free, and no rule is broken while there is a choice.
    """
    for turn in range(problem.customers):
        customer = work.queue[turn]
        if work.candidate.stops[customer].route == 0:
            place = winner(min(_behind(problem, work, customer, level), _alone(problem, work, customer, key)))
            if leader():
                accept(problem, work, customer, place)
            team_sync()


@device
def _behind(problem: Problem, work: Workspace, customer: int, level: int) -> int:
    """The first route that stays below the level, or else the one with the most room."""
    best = NO_BID
    for slot in range(1 + lane(), 1 + work.candidate.totals.last_slot, lanes()):
        route = work.candidate.routes[slot]
        if admits(problem, customer, route.vehicle_type):
            sound, place = fits(problem, work, route.vehicle_type, route.last, customer), 2 * route.last + 1
            if sound and load_of(problem, route) + problem.sites[customer].demand <= level:
                return bid(_BELOW_LEVEL + slot, place)
            best = min(
                best,
                bid((_ABOVE_LEVEL if sound else _BROKEN) + _NO_ROOM - (route.residual_capacity >> 6), place),
            )
    return best


@device
def _alone(problem: Problem, work: Workspace, customer: int, key: int) -> int:
    best = NO_BID
    for vehicle_type in range(lane(), problem.num_types, lanes()):
        if available(problem, work.candidate, vehicle_type) and admits(problem, customer, vehicle_type):
            choice = _NEW_ROUTE if fits(problem, work, vehicle_type, 0, customer) else _BROKEN_ALONE
            liking = draw(draw(key, work.candidate.totals.last_slot), vehicle_type)
            best = min(best, bid(choice + liking, place_behind(problem, vehicle_type, 0)))
    return best
