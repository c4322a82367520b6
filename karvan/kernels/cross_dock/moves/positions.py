"""Finds the position of a new visit in a route."""

from karvan.kernels.cross_dock.model.tables import LIKELY, NEVER, Plan, Problem, detour, visit_at
from karvan.kernels.language import device
from karvan.kernels.random import below


@device
def shortest_detour(
    problem: Problem, plan: Plan, scenario: int, truck: int, site: int, low: int, high: int, onward: int
) -> tuple[int, int]:
    """Returns the least detour and its position, from `low` to `high`. `onward` is the site after `high`."""
    previous = plan.visits[visit_at(problem, plan, truck, low - 1)].site if low else plan.trips[truck].origin
    least, place = NEVER, low
    for position in range(low, high + 1):
        following = plan.visits[visit_at(problem, plan, truck, position)].site if position < high else onward
        extra = detour(problem, scenario, previous, site, following)
        if extra < least:
            least, place = extra, position
        previous = following
    return least, place


@device
def pickup_position(
    problem: Problem, plan: Plan, scenario: int, truck: int, supplier: int, onward: int
) -> tuple[int, int]:
    if plan.visits[truck * problem.places + supplier].open:
        return 0, 0
    return shortest_detour(problem, plan, scenario, truck, supplier, 0, plan.trips[truck].pickups, onward)


@device
def position_for(
    problem: Problem, plan: Plan, current: Plan, truck: int, site: int, time: int, key: int
) -> int:
    """Picks a position by the shortest detour, or so that a stop may keep its start at `time`."""
    trip, delivers = plan.trips[truck], site >= problem.first_customer
    low, high = (trip.pickups, trip.size) if delivers else (0, trip.pickups)
    if site < problem.docks or below(key, 20 + delivers, 2):
        onward = plan.visits[visit_at(problem, plan, truck, high)].site if high < trip.size else trip.end
        return shortest_detour(problem, plan, LIKELY, truck, site, low, high, onward)[1]
    for position in range(low, high):
        visit = visit_at(problem, plan, truck, position)
        if (current if current.visits[visit].open else plan).visits[visit].start > time:
            return position
    return high
