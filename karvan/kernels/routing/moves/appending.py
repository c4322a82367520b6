"""Building routes by appending a customer in each turn. All of this is run by the team.

`work.queue` records the turns, so that they can be spread over several launches.
"""

from karvan.kernels.language import device
from karvan.kernels.random import draw
from karvan.kernels.routing.model.distances import length_from
from karvan.kernels.routing.model.edit_costs import can_append
from karvan.kernels.routing.model.tables import NO_ROUTE, NO_STOP, Problem, Workspace
from karvan.kernels.routing.moves.choices import NO_OPTION, best_choice, option
from karvan.kernels.routing.moves.insertion import apply_insertion, cheapest_anywhere, position_after
from karvan.kernels.team import lane, lanes, leader, team_sync

NO_TYPE = -1


@device
def open_end(work: Workspace, turn: int) -> tuple[int, int]:
    """Returns the vehicle type and the last stop of the route that grew in the turn before."""
    if turn == 0:
        return NO_TYPE, NO_STOP
    route = work.candidate.routes[work.candidate.stops[work.queue[turn - 1]].route]
    return route.vehicle_type, route.last


@device
def nearest_unserved(problem: Problem, work: Workspace, vehicle_type: int, last: int) -> int:
    """Returns the nearest customer that can be appended after `last`, or `NO_STOP`."""
    best = NO_OPTION
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if work.candidate.stops[customer].route == NO_ROUTE:
            own = option(length_from(problem, vehicle_type, last, customer), customer)
            if own < best and can_append(problem, work, vehicle_type, last, customer):
                best = own
    return best_choice(best)


@device
def random_unserved(problem: Problem, work: Workspace, key: int) -> int:
    best = NO_OPTION
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if work.candidate.stops[customer].route == NO_ROUTE:
            best = min(best, option(draw(key, customer), customer))
    return best_choice(best)


@device
def append(problem: Problem, work: Workspace, turn: int, vehicle_type: int, last: int, customer: int) -> None:
    """Appends a customer after `last`. With `NO_TYPE` no vehicle fits, and it takes its cheapest position."""
    team_sync()
    insertion = position_after(problem, vehicle_type, last)
    if vehicle_type == NO_TYPE:
        insertion = cheapest_anywhere(problem, work, customer)
    if leader():
        work.queue[turn] = customer
        apply_insertion(problem, work, customer, insertion)
    team_sync()
