"""The cheapest place for a customer: the hot loop, shared among the lanes.

An *offer* is a price and a place in one number, so the least offer is the same whichever lane finds it. A place
is "behind customer c" (c), "first on tour t" (n + t), or "alone on a new tour of kind k" (2n + 1 + k).
"""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.routing.edits import available, link, open_tour
from karvan.kernels.routing.legs import admits, length_from, length_into
from karvan.kernels.routing.preferences import window_cost_with
from karvan.kernels.routing.pricing import points, settle
from karvan.kernels.routing.tables import RATE_BITS, Draft, Problem, Tactics, Tour
from karvan.kernels.routing.windows import excess_time_with, summaries_of
from karvan.kernels.team import lane, lanes, team_min

PLACE_BITS = 16
DEAREST = 1 << 46
NO_OFFER = (DEAREST + 1) << PLACE_BITS

# A customer, and the key and odds by which it overlooks places.
Seeker = tuple[int, int, int]


@device
def cheapest_nearby(
    problem: Problem, tactics: Tactics, draft: Draft, key: int, customer: int, bound: int
) -> int:
    """The least offer below `bound`, or else `bound`, among the places where good ones nearly always are.

    Those are beside the customer's nearest neighbours, and at the depot ends of the tours that this step has
    changed and of a sample of the others. So the work does not grow with the size of the plan.
    """
    plan, journal = draft.plan, draft.journal
    seeker = customer, draw(key, 0), tactics.blink_odds
    best = bound
    for rank in range(lane(), tactics.neighbours, lanes()):
        neighbour = problem.neighbours[customer * problem.listed + rank]
        slot = plan.stops[neighbour].tour
        if slot:
            best = _on_tour(problem, draft, seeker, slot, neighbour, neighbour, best)
    changed = min(journal.counts.tours, tactics.depot_tours)
    reach = plan.totals.reach
    start = below(key, 1, reach) - changed
    for entry in range(lane(), changed + min(reach, tactics.depot_tours), lanes()):
        slot = 1 + (start + entry if start + entry < reach else start + entry - reach)
        slot = journal.tours[entry] if entry < changed else slot
        tour = plan.tours[slot]
        if tour.size:
            best = _on_tour(problem, draft, seeker, slot, tour.first, tour.last, best)
    return team_min(_alone(problem, draft, seeker, best))


@device
def cheapest_anywhere(problem: Problem, draft: Draft, customer: int) -> int:
    """There always is an offer: a vehicle that the customer admits is either free or on a tour."""
    seeker = customer, 0, 0
    best = NO_OFFER
    for other in range(1 + lane(), 1 + problem.customers, lanes()):
        slot = draft.plan.stops[other].tour
        if slot:
            best = _on_tour(problem, draft, seeker, slot, other, other, best)
    return team_min(_alone(problem, draft, seeker, best))


@device
def accept(problem: Problem, draft: Draft, customer: int, offer: int) -> None:
    """By one lane."""
    place, before = offer & ((1 << PLACE_BITS) - 1), 0
    if place <= problem.customers:
        slot, before = draft.plan.stops[place].tour, place
    elif place <= 2 * problem.customers:
        slot = place - problem.customers
    else:
        slot = open_tour(problem, draft, place - 2 * problem.customers - 1)
    summarised = draft.journal.marks[slot] != 0
    link(problem, draft, customer, slot, before)
    settle(problem, draft, slot, customer if summarised else 0)


@device
def _on_tour(
    problem: Problem, draft: Draft, seeker: Seeker, slot: int, left: int, right: int, best: int
) -> int:
    """Tries the place ahead of `left` and the place behind `right`."""
    customer, tour, stops = seeker[0], draft.plan.tours[slot], draft.plan.stops
    overload = points(problem.sites[customer].demand - tour.room, problem.load_grain) - tour.overload
    fine = overload * draft.fines.overload
    if fine > best >> PLACE_BITS or not admits(problem, customer, tour.kind):
        return best
    best = _between(
        problem, draft, seeker, slot, tour, stops[left].before, left, stops[left].leg_in, fine, best
    )
    return _between(
        problem, draft, seeker, slot, tour, right, stops[right].after, stops[right].leg_out, fine, best
    )


@device
def _between(
    problem: Problem,
    draft: Draft,
    seeker: Seeker,
    slot: int,
    tour: Tour,
    before: int,
    after: int,
    leg: int,
    fine: int,
    best: int,
) -> int:
    """No part of a price is negative, so skipping the dear parts of a hopeless offer changes no result."""
    customer = seeker[0]
    place = before or problem.customers + slot
    price = fine + _travel(problem, tour.kind, before, customer, after, leg)
    if _overlooked(seeker, place):
        return best
    if problem.timed and price <= best >> PLACE_BITS:
        summaries = summaries_of(draft, slot)
        excess = excess_time_with(problem, summaries, tour.kind, before, customer, after)
        price += max(points(excess, problem.time_grain) - tour.overtime, 0) * draft.fines.overtime
        if problem.soft and price <= best >> PLACE_BITS:
            missed = window_cost_with(problem, summaries, tour.kind, before, customer, after)
            price += max(missed - tour.window_cost, 0)
    return min(best, min(price, DEAREST) * (1 << PLACE_BITS) + place)


@device
def _alone(problem: Problem, draft: Draft, seeker: Seeker, best: int) -> int:
    customer = seeker[0]
    for kind in range(lane(), problem.kind_count if problem.mixed else 1, lanes()):
        vehicle, place = problem.kinds[kind], 2 * problem.customers + 1 + kind
        price = vehicle.fixed_cost + _travel(problem, kind, 0, customer, 0, 0)
        if price > best >> PLACE_BITS or _overlooked(seeker, place):
            continue
        if available(problem, draft.plan, kind) and admits(problem, customer, kind):
            overload = points(problem.sites[customer].demand - vehicle.capacity, problem.load_grain)
            price += overload * draft.fines.overload
            if problem.timed:
                excess = excess_time_with(problem, draft.summaries, kind, 0, customer, 0)
                price += points(excess, problem.time_grain) * draft.fines.overtime
            if problem.soft:
                price += window_cost_with(problem, draft.summaries, kind, 0, customer, 0)
            best = min(best, min(price, DEAREST) * (1 << PLACE_BITS) + place)
    return best


@device
def _travel(problem: Problem, kind: int, before: int, customer: int, after: int, leg: int) -> int:
    """Where a matrix breaks the triangle inequality a detour may save length; it then counts as free."""
    detour = length_into(problem, kind, customer, before) + length_from(problem, kind, customer, after) - leg
    detour = max(detour, 0)
    return detour * problem.kinds[kind].rate >> RATE_BITS if problem.mixed else detour


@device
def _overlooked(seeker: Seeker, place: int) -> bool:
    """One multiplication, not a whole draw: all that matters is how often the best place is hit."""
    return (seeker[1] + place * 0x61C88647) & 0xFFFFFFFF < seeker[2]
