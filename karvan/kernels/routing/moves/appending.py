"""Growing routes at their ends, a customer a turn. `work.queue` records the turns between launches."""

from karvan.kernels.language import device
from karvan.kernels.random import draw
from karvan.kernels.routing.model.distances import admits, length_from
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.edits import available
from karvan.kernels.routing.model.tables import Problem, Workspace
from karvan.kernels.routing.moves.insertion import PLACE_BITS, accept, cheapest_anywhere
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

NO_TYPE = -1
NO_BID = 1 << 62


@device
def bid(rank: int, choice: int) -> int:
    """The least bid names the choice of the least rank, whichever lane makes it."""
    return rank * (1 << PLACE_BITS) + choice


@device
def winner(best: int) -> int:
    """By the team: the choice of the least bid of any lane, or 0 if there is none."""
    return team_min(best) & ((1 << PLACE_BITS) - 1)


@device
def route_end(work: Workspace, turn: int) -> int:
    """The last customer of the route that grew in the turn before, or 0."""
    return work.candidate.routes[work.candidate.stops[work.queue[turn - 1]].route].last if turn else 0


@device
def type_at(work: Workspace, customer: int) -> int:
    return work.candidate.routes[work.candidate.stops[customer].route].vehicle_type


@device
def fits(problem: Problem, work: Workspace, vehicle_type: int, end: int, customer: int) -> bool:
    """Whether the customer can follow `end` or, if that is 0, open a route, and break no rule."""
    residual_capacity = (
        work.candidate.routes[work.candidate.stops[end].route].residual_capacity
        if end
        else problem.vehicle_types[vehicle_type].capacity
    )
    if problem.sites[customer].demand > residual_capacity or not admits(problem, customer, vehicle_type):
        return False
    if end == 0 and not available(problem, work.candidate, vehicle_type):
        return False
    return not problem.timed or excess_time_with(problem, work.segments, vehicle_type, end, customer, 0) == 0


@device
def nearest_unserved(problem: Problem, work: Workspace, vehicle_type: int, end: int) -> int:
    """By the team: of those that fit, or 0."""
    best = NO_BID
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if work.candidate.stops[customer].route == 0:
            own = bid(length_from(problem, vehicle_type, end, customer), customer)
            if own < best and fits(problem, work, vehicle_type, end, customer):
                best = own
    return winner(best)


@device
def random_unserved(problem: Problem, work: Workspace, key: int) -> int:
    """By the team."""
    best = NO_BID
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if work.candidate.stops[customer].route == 0:
            best = min(best, bid(draw(key, customer), customer))
    return winner(best)


@device
def place_behind(problem: Problem, vehicle_type: int, end: int) -> int:
    """As `accept` takes it."""
    return 2 * end + 1 if end else 2 * problem.customers + 2 + vehicle_type


@device
def grow(problem: Problem, work: Workspace, turn: int, vehicle_type: int, end: int, customer: int) -> None:
    """By the team. A customer for whom no vehicle is left goes where it does the least harm."""
    team_sync()
    offer = (
        cheapest_anywhere(problem, work, customer)
        if vehicle_type == NO_TYPE
        else place_behind(problem, vehicle_type, end)
    )
    if leader():
        work.queue[turn] = customer
        accept(problem, work, customer, offer)
    team_sync()
