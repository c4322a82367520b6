"""The cheapest place for a customer: the hot loop, shared among the lanes.

An *offer* is a price and a place in one number, so the least offer is the same whichever lane finds it.
A place is "ahead of customer c" (2c), "behind c" (2c + 1), or "alone on a new route of kind k" (2n + 2 + k).

No part of a price is negative. So a lane may skip what cannot beat its own best, and change no result.
"""

from karvan.kernels.language import device, inlined
from karvan.kernels.random import draw
from karvan.kernels.routing.model.balance_penalties import opening_surcharge, surcharge
from karvan.kernels.routing.model.distances import admits, length_from, length_into
from karvan.kernels.routing.model.duration import excess_time_with, segments_of
from karvan.kernels.routing.model.edits import available, link, open_route
from karvan.kernels.routing.model.evaluation import evaluate_route, points
from karvan.kernels.routing.model.load_distance import haul_rise, hauls_matter, way_into
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import RATE_BITS, Problem, StepParams, Workspace, charge
from karvan.kernels.team import lane, lanes, team_min

PLACE_BITS = 16
DEAREST = 1 << 45
NO_OFFER = (DEAREST + 1) << PLACE_BITS
_CHANGED_ROUTES = 8
_SAMPLED_ROUTES = 32


@inlined
def cheapest_nearby(
    problem: Problem, params: StepParams, work: Workspace, key: int, customer: int, bound: int
) -> int:
    """The least offer below `bound`, or else `bound`, among the places where good ones nearly always are.

    The search widens while the best offer is not cheap, but never with the size of the plan. Now and then the
    customer blinks, and misses half of the places.
    """
    bits = draw(key, customer)
    seen = (draw(bits, 1) << 30 ^ draw(bits, 2)) if bits < params.blink_odds else -1
    best = team_min(_beside_neighbours(problem, work, customer, 0, params.neighbours, seen, bound))
    if best >> PLACE_BITS <= params.cheap:
        return best
    best = _where_it_was(problem, work, customer, seen >> 50, best)
    best = _at_changed_ends(problem, work, customer, seen >> 40, best)
    if key < params.depot_odds:
        best = _at_sampled_ends(problem, work, customer, bits, seen, best)
    best = team_min(_alone(problem, work, customer, seen, best))
    if problem.mixed and best >> PLACE_BITS > params.dear:
        return team_min(
            _beside_neighbours(problem, work, customer, params.neighbours, problem.listed, seen, best)
        )
    return best


@device
def cheapest_anywhere(problem: Problem, work: Workspace, customer: int) -> int:
    """There always is an offer: a vehicle that the customer admits is either free or on a route."""
    best = NO_OFFER
    for other in range(1 + lane(), 1 + problem.customers, lanes()):
        slot = work.candidate.stops[other].route
        if slot:
            best = _on_route(problem, work, customer, slot, other, other, 0, best)
    return team_min(_alone(problem, work, customer, -1, best))


@inlined
def accept(problem: Problem, work: Workspace, customer: int, offer: int) -> None:
    """By one lane."""
    place, before = offer & ((1 << PLACE_BITS) - 1), 0
    if place >> 1 <= problem.customers:
        stop = work.candidate.stops[place >> 1]
        slot, before = stop.route, stop.before + (place & 1) * ((place >> 1) - stop.before)
    else:
        slot = open_route(problem, work, place - 2 * problem.customers - 2)
    summarised = work.journal.marks[slot] != 0
    link(problem, work, customer, slot, before)
    evaluate_route(problem, work, slot, customer if summarised else 0)


@device
def _beside_neighbours(
    problem: Problem, work: Workspace, customer: int, first: int, last: int, seen: int, best: int
) -> int:
    for rank in range(first + lane(), last, lanes()):
        neighbour = problem.neighbours[customer * problem.listed + rank]
        stop = work.candidate.stops[neighbour.node]
        # Reached from its nearer end, a arc is left by at least twice the way there, less its own length.
        least = 0 if problem.timed else 2 * neighbour.length - max(stop.arc_in, stop.arc_out)
        least = least * problem.least_rate >> RATE_BITS if problem.mixed else least
        if least <= best >> PLACE_BITS and stop.route and (seen >> rank) & 1:
            best = _on_route(problem, work, customer, stop.route, neighbour.node, neighbour.node, least, best)
    return best


@device
def _where_it_was(problem: Problem, work: Workspace, customer: int, seen: int, best: int) -> int:
    """A removed stop keeps its links. Those it lay between need not be its neighbours."""
    stops = work.candidate.stops
    for side in range(lane(), 2, lanes()):
        former = stops[customer].after if side else stops[customer].before
        if former and stops[former].route and (seen >> side) & 1:
            best = _on_route(problem, work, customer, stops[former].route, former, former, 0, best)
    return best


@device
def _at_changed_ends(problem: Problem, work: Workspace, customer: int, seen: int, best: int) -> int:
    for entry in range(lane(), min(work.journal.counts.routes, _CHANGED_ROUTES), lanes()):
        best = _at_depot(problem, work, customer, work.journal.routes[entry], seen >> entry, best)
    return best


@device
def _at_sampled_ends(
    problem: Problem, work: Workspace, customer: int, bits: int, seen: int, best: int
) -> int:
    last_slot = work.candidate.totals.last_slot
    start = (bits & 0xFFFF) * last_slot >> 16
    for entry in range(lane(), min(last_slot, _SAMPLED_ROUTES), lanes()):
        slot = 1 + start + entry - (last_slot if start + entry >= last_slot else 0)
        best = _at_depot(problem, work, customer, slot, seen >> entry, best)
    return best


@inlined
def _at_depot(problem: Problem, work: Workspace, customer: int, slot: int, seen: int, best: int) -> int:
    route = work.candidate.routes[slot]
    if route.size and seen & 1:
        return _on_route(problem, work, customer, slot, route.first, route.last, 0, best)
    return best


@inlined
def _on_route(
    problem: Problem, work: Workspace, customer: int, slot: int, left: int, right: int, least: int, best: int
) -> int:
    """Tries the places ahead of `left` and behind `right`, taking their travel as at least `least`."""
    route, stops = work.candidate.routes[slot], work.candidate.stops
    excess_load = (
        points(problem.sites[customer].demand - route.residual_capacity, problem.load_shift)
        - route.excess_load
    )
    # Where a matrix breaks the triangle inequality a detour may save length; it then counts as free.
    penalty, least = min(excess_load * work.penalties.excess_load, DEAREST >> 1), max(least, 0)
    if penalty + least > best >> PLACE_BITS or not admits(problem, customer, route.vehicle_type):
        return best
    before, after = stops[left].before, stops[right].after
    ahead = penalty + max(
        _travel(problem, route.vehicle_type, before, customer, left, stops[left].arc_in), least
    )
    behind = penalty + max(
        _travel(problem, route.vehicle_type, right, customer, after, stops[right].arc_out), least
    )
    if hauls_matter(problem, route.vehicle_type):
        ahead += max(haul_rise(problem, segments_of(work, slot), route, before, customer, left), 0)
        behind += max(haul_rise(problem, segments_of(work, slot), route, right, customer, after), 0)
    if problem.balancing:
        ahead += surcharge(problem, work, route, customer, ahead - penalty)
        behind += surcharge(problem, work, route, customer, behind - penalty)
    if problem.timed and ahead <= best >> PLACE_BITS:
        ahead = _with_timing(problem, work, slot, before, customer, left, ahead, best)
    best = min(best, (ahead << PLACE_BITS) + 2 * left)
    if problem.timed and behind <= best >> PLACE_BITS:
        behind = _with_timing(problem, work, slot, right, customer, after, behind, best)
    return min(best, (behind << PLACE_BITS) + 2 * right + 1)


@device
def _with_timing(
    problem: Problem,
    work: Workspace,
    slot: int,
    before: int,
    customer: int,
    after: int,
    price: int,
    best: int,
) -> int:
    route, segments = work.candidate.routes[slot], segments_of(work, slot)
    excess = excess_time_with(problem, segments, route.vehicle_type, before, customer, after)
    price += max(points(excess, problem.time_shift) - route.time_violation, 0) * work.penalties.time_violation
    if problem.soft and price <= best >> PLACE_BITS:
        price += max(
            window_cost_with(problem, segments, route.vehicle_type, before, customer, after)
            - route.window_cost,
            0,
        )
    return min(price, DEAREST)


@device
def _alone(problem: Problem, work: Workspace, customer: int, seen: int, best: int) -> int:
    for vehicle_type in range(lane(), problem.num_types if problem.mixed else 1, lanes()):
        vehicle = problem.vehicle_types[vehicle_type]
        price = vehicle.fixed_cost + _travel(problem, vehicle_type, 0, customer, 0, 0)
        if hauls_matter(problem, vehicle_type):
            load_distance = charge(
                way_into(problem, vehicle_type, customer, 0), problem.sites[customer].demand
            )
            price += charge(load_distance, vehicle.load_rate)
        if problem.balancing:
            price += opening_surcharge(problem, work)
        if price > best >> PLACE_BITS or (seen >> (60 - vehicle_type)) & 1 == 0:
            continue
        if available(problem, work.candidate, vehicle_type) and admits(problem, customer, vehicle_type):
            excess_load = points(problem.sites[customer].demand - vehicle.capacity, problem.load_shift)
            price += excess_load * work.penalties.excess_load
            if problem.timed:
                excess = excess_time_with(problem, work.segments, vehicle_type, 0, customer, 0)
                price += points(excess, problem.time_shift) * work.penalties.time_violation
            if problem.soft:
                price += window_cost_with(problem, work.segments, vehicle_type, 0, customer, 0)
            best = min(best, (min(price, DEAREST) << PLACE_BITS) + 2 * problem.customers + 2 + vehicle_type)
    return best


@device
def _travel(problem: Problem, vehicle_type: int, before: int, customer: int, after: int, leg: int) -> int:
    detour = (
        length_into(problem, vehicle_type, customer, before)
        + length_from(problem, vehicle_type, customer, after)
        - leg
    )
    return detour * problem.vehicle_types[vehicle_type].rate >> RATE_BITS if problem.mixed else detour
