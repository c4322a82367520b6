"""Where a new link goes in a route."""

from karvan.kernels.cross_dock.model.tables import LIKELY, NEVER, Plan, Problem, detour, link_at
from karvan.kernels.language import device
from karvan.kernels.random import below


@device
def shortest_detour(
    problem: Problem, plan: Plan, scenario: int, truck: int, site: int, low: int, high: int, onward: int
) -> tuple[int, int]:
    """Its length and its position, from `low` to `high`. `onward` is the site after `high`."""
    previous = plan.links[link_at(problem, plan, truck, low - 1)].site if low else plan.trips[truck].origin
    least, place = NEVER, low
    for position in range(low, high + 1):
        following = plan.links[link_at(problem, plan, truck, position)].site if position < high else onward
        extra = detour(problem, scenario, previous, site, following)
        if extra < least:
            least, place = extra, position
        previous = following
    return least, place


@device
def pickup_place(
    problem: Problem, plan: Plan, scenario: int, truck: int, supplier: int, onward: int
) -> tuple[int, int]:
    if plan.links[truck * problem.places + supplier].open:
        return 0, 0
    return shortest_detour(problem, plan, scenario, truck, supplier, 0, plan.trips[truck].pickups, onward)


@device
def position_for(problem: Problem, plan: Plan, base: Plan, truck: int, site: int, time: int, key: int) -> int:
    """By the shortest detour, or else so that a stop which started at `time` may keep that time."""
    trip, delivers = plan.trips[truck], site >= problem.first_customer
    low, high = (trip.pickups, trip.size) if delivers else (0, trip.pickups)
    if site < problem.docks or below(key, 20 + delivers, 2):
        onward = plan.links[link_at(problem, plan, truck, high)].site if high < trip.size else trip.end
        return shortest_detour(problem, plan, LIKELY, truck, site, low, high, onward)[1]
    for position in range(low, high):
        link = link_at(problem, plan, truck, position)
        if (base if base.links[link].open else plan).links[link].start > time:
            return position
    return high
