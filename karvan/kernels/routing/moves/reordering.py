"""Reordering routes so that their costs come near a target. It leaves their loads as they are."""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.edits import link, unlink
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.load_distance import haul_rise, hauls_matter
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import Problem, Route, Workspace, charge
from karvan.kernels.routing.moves.appending import bid, winner
from karvan.kernels.routing.moves.insertion import DEAREST
from karvan.kernels.team import lane, lanes, leader, team_sync

_MOST_TRIMMED = 16  # customers of a route


@device
def trim(problem: Problem, work: Workspace, target: int, key: int) -> None:
    """By the team: on each changed route, one customer after another goes where that comes nearest."""
    for entry in range(work.journal.counts.routes):
        slot = work.journal.routes[entry]
        route = work.candidate.routes[slot]
        size = route.size
        for turn in range(min(size, _MOST_TRIMMED) if size > 1 else 0):
            team_sync()
            if leader():
                _list_stops(work, route, below(draw(key, entry), turn, size))
                unlink(problem, work, work.queue[size - 1])
                evaluate_route(problem, work, slot, 0)
            team_sync()
            customer = work.queue[size - 1]
            place = _nearest_place(problem, work, route, customer, target - route.cost)
            if leader():
                link(problem, work, customer, slot, work.queue[place - 1] if place else 0)
                evaluate_route(problem, work, slot, customer)
        team_sync()


@device
def _list_stops(work: Workspace, route: Route, chosen: int) -> None:
    """In `work.queue` and in their order, but with the chosen one last."""
    customer = route.first
    for position in range(route.size):
        work.queue[route.size - 1 if position == chosen else position - (position > chosen)] = customer
        customer = work.candidate.stops[customer].after


@device
def _nearest_place(problem: Problem, work: Workspace, route: Route, customer: int, wanted: int) -> int:
    """By the team: how many stops should go ahead of it for the cost to rise by about `wanted`."""
    best, vehicle_type = bid(DEAREST + 1, 0), route.vehicle_type
    for place in range(lane(), route.size + 1, lanes()):
        before = work.queue[place - 1] if place else 0
        after = work.queue[place] if place < route.size else 0
        rise = length_into(problem, vehicle_type, customer, before) + length_from(
            problem, vehicle_type, customer, after
        )
        rise -= work.candidate.stops[after].arc_in if after else work.candidate.stops[before].arc_out
        rise = charge(rise, problem.vehicle_types[vehicle_type].rate) if problem.mixed else rise
        if hauls_matter(problem, vehicle_type):
            rise += haul_rise(problem, work.segments, route, before, customer, after)
        if problem.soft:
            rise += (
                window_cost_with(problem, work.segments, vehicle_type, before, customer, after)
                - route.window_cost
            )
        late = (
            problem.timed
            and excess_time_with(problem, work.segments, vehicle_type, before, customer, after) > 0
        )
        best = min(best, bid(DEAREST if late else min(abs(rise - wanted), DEAREST - 1), place))
    return winner(best)
