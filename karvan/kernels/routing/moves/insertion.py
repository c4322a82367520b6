"""The cheapest place for a customer: the hot loop, shared among the lanes.

An *offer* is a price and a place in one number, so the least offer is the same whichever lane finds it.
A place is "ahead of customer c" (2c), "behind c" (2c + 1), or "alone on a new tour of kind k" (2n + 2 + k).

No part of a price is negative. So a lane may skip what cannot beat its own best, and change no result.
"""

from karvan.kernels.language import device, inlined
from karvan.kernels.random import draw
from karvan.kernels.routing.model.distances import admits, length_from, length_into
from karvan.kernels.routing.model.duration import excess_time_with, summaries_of
from karvan.kernels.routing.model.edits import available, link, open_tour
from karvan.kernels.routing.model.evaluation import points, settle
from karvan.kernels.routing.model.load_distance import haul_rise, hauls_matter, way_into
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import RATE_BITS, Draft, Problem, Tactics, charge
from karvan.kernels.routing.moves.balance_penalties import opening_surcharge, surcharge
from karvan.kernels.team import lane, lanes, team_min

PLACE_BITS = 16
DEAREST = 1 << 45
NO_OFFER = (DEAREST + 1) << PLACE_BITS
_CHANGED_TOURS = 8
_SAMPLED_TOURS = 32


@inlined
def cheapest_nearby(
    problem: Problem, tactics: Tactics, draft: Draft, key: int, customer: int, bound: int
) -> int:
    """The least offer below `bound`, or else `bound`, among the places where good ones nearly always are.

    The search widens while the best offer is not cheap, but never with the size of the plan. Now and then the
    customer blinks, and misses half of the places.
    """
    bits = draw(key, customer)
    seen = (draw(bits, 1) << 30 ^ draw(bits, 2)) if bits < tactics.blink_odds else -1
    best = team_min(_beside_neighbours(problem, draft, customer, 0, tactics.neighbours, seen, bound))
    if best >> PLACE_BITS <= tactics.cheap:
        return best
    best = _where_it_was(problem, draft, customer, seen >> 50, best)
    best = _at_changed_ends(problem, draft, customer, seen >> 40, best)
    if key < tactics.depot_odds:
        best = _at_sampled_ends(problem, draft, customer, bits, seen, best)
    best = team_min(_alone(problem, draft, customer, seen, best))
    if problem.mixed and best >> PLACE_BITS > tactics.dear:
        return team_min(
            _beside_neighbours(problem, draft, customer, tactics.neighbours, problem.listed, seen, best)
        )
    return best


@device
def cheapest_anywhere(problem: Problem, draft: Draft, customer: int) -> int:
    """There always is an offer: a vehicle that the customer admits is either free or on a tour."""
    best = NO_OFFER
    for other in range(1 + lane(), 1 + problem.customers, lanes()):
        slot = draft.plan.stops[other].tour
        if slot:
            best = _on_tour(problem, draft, customer, slot, other, other, 0, best)
    return team_min(_alone(problem, draft, customer, -1, best))


@inlined
def accept(problem: Problem, draft: Draft, customer: int, offer: int) -> None:
    """By one lane."""
    place, before = offer & ((1 << PLACE_BITS) - 1), 0
    if place >> 1 <= problem.customers:
        stop = draft.plan.stops[place >> 1]
        slot, before = stop.tour, stop.before + (place & 1) * ((place >> 1) - stop.before)
    else:
        slot = open_tour(problem, draft, place - 2 * problem.customers - 2)
    summarised = draft.journal.marks[slot] != 0
    link(problem, draft, customer, slot, before)
    settle(problem, draft, slot, customer if summarised else 0)


@device
def _beside_neighbours(
    problem: Problem, draft: Draft, customer: int, first: int, last: int, seen: int, best: int
) -> int:
    for rank in range(first + lane(), last, lanes()):
        neighbour = problem.neighbours[customer * problem.listed + rank]
        stop = draft.plan.stops[neighbour.node]
        # Reached from its nearer end, a leg is left by at least twice the way there, less its own length.
        least = 0 if problem.timed else 2 * neighbour.length - max(stop.leg_in, stop.leg_out)
        least = least * problem.least_rate >> RATE_BITS if problem.mixed else least
        if least <= best >> PLACE_BITS and stop.tour and (seen >> rank) & 1:
            best = _on_tour(problem, draft, customer, stop.tour, neighbour.node, neighbour.node, least, best)
    return best


@device
def _where_it_was(problem: Problem, draft: Draft, customer: int, seen: int, best: int) -> int:
    """A removed stop keeps its links. Those it lay between need not be its neighbours."""
    stops = draft.plan.stops
    for side in range(lane(), 2, lanes()):
        former = stops[customer].after if side else stops[customer].before
        if former and stops[former].tour and (seen >> side) & 1:
            best = _on_tour(problem, draft, customer, stops[former].tour, former, former, 0, best)
    return best


@device
def _at_changed_ends(problem: Problem, draft: Draft, customer: int, seen: int, best: int) -> int:
    for entry in range(lane(), min(draft.journal.counts.tours, _CHANGED_TOURS), lanes()):
        best = _at_depot(problem, draft, customer, draft.journal.tours[entry], seen >> entry, best)
    return best


@device
def _at_sampled_ends(problem: Problem, draft: Draft, customer: int, bits: int, seen: int, best: int) -> int:
    reach = draft.plan.totals.reach
    start = (bits & 0xFFFF) * reach >> 16
    for entry in range(lane(), min(reach, _SAMPLED_TOURS), lanes()):
        slot = 1 + start + entry - (reach if start + entry >= reach else 0)
        best = _at_depot(problem, draft, customer, slot, seen >> entry, best)
    return best


@inlined
def _at_depot(problem: Problem, draft: Draft, customer: int, slot: int, seen: int, best: int) -> int:
    tour = draft.plan.tours[slot]
    if tour.size and seen & 1:
        return _on_tour(problem, draft, customer, slot, tour.first, tour.last, 0, best)
    return best


@inlined
def _on_tour(
    problem: Problem, draft: Draft, customer: int, slot: int, left: int, right: int, least: int, best: int
) -> int:
    """Tries the places ahead of `left` and behind `right`, taking their travel as at least `least`."""
    tour, stops = draft.plan.tours[slot], draft.plan.stops
    overload = points(problem.sites[customer].demand - tour.room, problem.load_grain) - tour.overload
    # Where a matrix breaks the triangle inequality a detour may save length; it then counts as free.
    fine, least = min(overload * draft.fines.overload, DEAREST >> 1), max(least, 0)
    if fine + least > best >> PLACE_BITS or not admits(problem, customer, tour.kind):
        return best
    before, after = stops[left].before, stops[right].after
    ahead = fine + max(_travel(problem, tour.kind, before, customer, left, stops[left].leg_in), least)
    behind = fine + max(_travel(problem, tour.kind, right, customer, after, stops[right].leg_out), least)
    if hauls_matter(problem, tour.kind):
        ahead += max(haul_rise(problem, summaries_of(draft, slot), tour, before, customer, left), 0)
        behind += max(haul_rise(problem, summaries_of(draft, slot), tour, right, customer, after), 0)
    if problem.balancing:
        ahead += surcharge(problem, draft, tour, customer, ahead - fine)
        behind += surcharge(problem, draft, tour, customer, behind - fine)
    if problem.timed and ahead <= best >> PLACE_BITS:
        ahead = _with_timing(problem, draft, slot, before, customer, left, ahead, best)
    best = min(best, (ahead << PLACE_BITS) + 2 * left)
    if problem.timed and behind <= best >> PLACE_BITS:
        behind = _with_timing(problem, draft, slot, right, customer, after, behind, best)
    return min(best, (behind << PLACE_BITS) + 2 * right + 1)


@device
def _with_timing(
    problem: Problem, draft: Draft, slot: int, before: int, customer: int, after: int, price: int, best: int
) -> int:
    tour, summaries = draft.plan.tours[slot], summaries_of(draft, slot)
    excess = excess_time_with(problem, summaries, tour.kind, before, customer, after)
    price += max(points(excess, problem.time_grain) - tour.overtime, 0) * draft.fines.overtime
    if problem.soft and price <= best >> PLACE_BITS:
        price += max(
            window_cost_with(problem, summaries, tour.kind, before, customer, after) - tour.window_cost, 0
        )
    return min(price, DEAREST)


@device
def _alone(problem: Problem, draft: Draft, customer: int, seen: int, best: int) -> int:
    for kind in range(lane(), problem.kind_count if problem.mixed else 1, lanes()):
        vehicle = problem.kinds[kind]
        price = vehicle.fixed_cost + _travel(problem, kind, 0, customer, 0, 0)
        if hauls_matter(problem, kind):
            haul = charge(way_into(problem, kind, customer, 0), problem.sites[customer].demand)
            price += charge(haul, vehicle.load_rate)
        if problem.balancing:
            price += opening_surcharge(problem, draft)
        if price > best >> PLACE_BITS or (seen >> (60 - kind)) & 1 == 0:
            continue
        if available(problem, draft.plan, kind) and admits(problem, customer, kind):
            overload = points(problem.sites[customer].demand - vehicle.capacity, problem.load_grain)
            price += overload * draft.fines.overload
            if problem.timed:
                excess = excess_time_with(problem, draft.summaries, kind, 0, customer, 0)
                price += points(excess, problem.time_grain) * draft.fines.overtime
            if problem.soft:
                price += window_cost_with(problem, draft.summaries, kind, 0, customer, 0)
            best = min(best, (min(price, DEAREST) << PLACE_BITS) + 2 * problem.customers + 2 + kind)
    return best


@device
def _travel(problem: Problem, kind: int, before: int, customer: int, after: int, leg: int) -> int:
    detour = length_into(problem, kind, customer, before) + length_from(problem, kind, customer, after) - leg
    return detour * problem.kinds[kind].rate >> RATE_BITS if problem.mixed else detour
