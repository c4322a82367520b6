"""Where a customer could go in one period: the cheapest places on two different tours.

An offer packs a cost above a place, which is a customer to follow or, past those, a vehicle to lead.
"""

from karvan.kernels.inventory.model.edits import following, spare_slot
from karvan.kernels.inventory.model.tables import (
    NONE,
    Draft,
    Option,
    Problem,
    Tactics,
    at,
    holding,
    length_from,
    length_into,
    slot_of,
    vehicle_of,
)
from karvan.kernels.language import device, inlined
from karvan.kernels.random import happens, odds
from karvan.kernels.team import lane, lanes, team_min

PLACE_BITS = 16
_DEAREST = 1 << 45
_BARRED = 1 << 43
_FEW_TOURS = 3
_ENDS_ODDS = odds(0.1)


@inlined
def cheapest_places(
    problem: Problem, tactics: Tactics, draft: Draft, key: int, customer: int, period: int, amount: int
) -> tuple[int, int]:
    """By the team. There is always a first offer, and in a daily step never a second."""
    plan, day, daily = draft.plan, draft.plan.days[period], draft.mood.daily
    spare = spare_slot(problem, draft, period)
    first = second = NONE
    leading = 0
    # The fewer are visited, the farther it looks.
    near = min(problem.listed, tactics.neighbours * problem.customers // day.visits) if day.visits else 0
    ends = day.reach if day.tours <= _FEW_TOURS or not spare or happens(key, 0, _ENDS_ODDS) else 0
    for entry in range(lane(), near + 2 * ends + 1, lanes()):
        if entry < near:
            other = problem.neighbours[customer * problem.listed + entry].node
            stop = plan.stops[at(problem, other, period)]
            slot = stop.tour
            if slot == 0:
                continue
            before = stop.before
            detour = (
                length_into(problem, customer, before) + length_from(problem, customer, other) - stop.leg_in
            )
            behind = (
                length_into(problem, customer, other)
                + length_from(problem, customer, stop.after)
                - stop.leg_out
            )
            if behind < detour:
                before, detour = other, behind
        else:
            end = entry - near
            slot = spare if end == 2 * ends else slot_of(problem, end >> 1, period)
            if slot == 0 or (plan.tours[slot].size == 0 and slot != spare):
                continue
            before = plan.tours[slot].last if end & 1 else 0
            detour = detour_at(problem, draft, customer, period, slot, before)
        if detour * problem.rate > second >> PLACE_BITS:
            continue
        cost = _travel(problem, draft, period, slot, detour) + _loading(problem, tactics, draft, slot, amount)
        place = before if before else problem.customers + 1 + vehicle_of(problem, slot)
        offer = min(cost, _DEAREST) << PLACE_BITS | place
        if offer >= second or (entry < near and happens(key, place, tactics.blink_odds)):
            continue
        if offer < first:
            second = offer if daily else second if slot == leading else first
            first, leading = offer, slot
        elif slot != leading:
            second = offer
    best = team_min(first)
    if daily:
        return best, NONE
    return best, team_min(second if leading == slot_offered(problem, draft, period, best) else first)


@device
def before_offered(problem: Problem, offer: int) -> int:
    place = offer & ((1 << PLACE_BITS) - 1)
    return place if place <= problem.customers else 0


@device
def slot_offered(problem: Problem, draft: Draft, period: int, offer: int) -> int:
    place = offer & ((1 << PLACE_BITS) - 1)
    if place <= problem.customers:
        return draft.plan.stops[at(problem, place, period)].tour
    return slot_of(problem, place - problem.customers - 1, period)


@device
def describe(
    problem: Problem, tactics: Tactics, draft: Draft, customer: int, period: int, option: Option
) -> None:
    """Fills in an option that has its slot and its place."""
    slot, tour = option.slot, draft.plan.tours[option.slot]
    option.cost = 0
    if option.before >= 0:
        detour = detour_at(problem, draft, customer, period, slot, option.before)
        option.cost = _travel(problem, draft, period, slot, detour)
    toll = min(tour.price, tactics.toll)
    option.unit, option.room = holding(problem, customer, period) + toll, max(problem.capacity - tour.load, 0)
    option.surcharge = max(draft.mood.surcharge, tour.price - toll)


@device
def detour_at(problem: Problem, draft: Draft, customer: int, period: int, slot: int, before: int) -> int:
    after = following(problem, draft, slot, period, before)
    there_and_on = length_into(problem, customer, before) + length_from(problem, customer, after)
    return there_and_on - length_from(problem, before, after)


@device
def _travel(problem: Problem, draft: Draft, period: int, slot: int, detour: int) -> int:
    tour, cost = draft.plan.tours[slot], detour * problem.rate
    if tour.size == 0:
        return cost + (_BARRED if draft.mood.barred == period + 1 else 0)
    if draft.mood.strain and tour.length + tour.detour + detour > problem.driving_range * (tour.swaps + 1):
        return cost + draft.mood.strain
    return cost


@device
def _loading(problem: Problem, tactics: Tactics, draft: Draft, slot: int, amount: int) -> int:
    tour = draft.plan.tours[slot]
    toll, over = min(tour.price, tactics.toll), min(tour.load + amount - problem.capacity, amount)
    return toll * amount + max(over, 0) * max(draft.mood.surcharge, tour.price - toll)
