"""The cheapest insertions of a customer in one period, on two different routes.

An insertion is packed into one integer, with its cost above its place. The place is the customer to follow
or, past the customers, the vehicle whose route it starts.
"""

from karvan.kernels.inventory.model.edits import free_slot, successor
from karvan.kernels.inventory.model.lookups import at, holding, length_from, length_via, slot_of, vehicle_of
from karvan.kernels.inventory.model.tables import NONE, Option, Problem, StepParams, Workspace
from karvan.kernels.language import device, inlined
from karvan.kernels.random import happens, odds
from karvan.kernels.team import lane, lanes, team_min

PLACE_BITS = 16
_MAX_COST = 1 << 45
_BARRED = 1 << 43
_FEW_ROUTES = 3
_ENDS_ODDS = odds(0.1)


@inlined
def cheapest_insertions(
    problem: Problem, params: StepParams, work: Workspace, key: int, customer: int, period: int, amount: int
) -> tuple[int, int]:
    """By the team: returns the best two. The first always exists; in a daily step the second never does."""
    plan, usage, daily = work.candidate, work.candidate.periods[period], work.insertion.daily
    free = free_slot(problem, work, period)
    first = second = NONE
    first_slot = 0
    # The fewer customers the period visits, the more neighbours are tried.
    near = min(problem.listed, params.neighbours * problem.customers // usage.visits) if usage.visits else 0
    ends = (
        usage.vehicles_used if usage.routes <= _FEW_ROUTES or not free or happens(key, 0, _ENDS_ODDS) else 0
    )
    for entry in range(lane(), near + 2 * ends + 1, lanes()):
        if entry < near:
            other = problem.neighbours[customer * problem.listed + entry].node
            stop = plan.stops[at(problem, other, period)]
            slot = stop.route
            if slot == 0:
                continue
            before = stop.before
            detour = length_via(problem, before, customer, other) - stop.arc_in
            behind = length_via(problem, other, customer, stop.after) - stop.arc_out
            if behind < detour:
                before, detour = other, behind
        else:
            end = entry - near
            slot = free if end == 2 * ends else slot_of(problem, end >> 1, period)
            if slot == 0 or (plan.routes[slot].size == 0 and slot != free):
                continue
            before = plan.routes[slot].last if end & 1 else 0
            detour = detour_at(problem, work, customer, period, slot, before)
        if detour * problem.rate > second >> PLACE_BITS:
            continue
        cost = _travel_cost(problem, work, period, slot, detour)
        cost += _load_cost(problem, params, work, slot, amount)
        place = before if before else problem.customers + 1 + vehicle_of(problem, slot)
        packed = min(cost, _MAX_COST) << PLACE_BITS | place
        if packed >= second or (entry < near and happens(key, place, params.blink_odds)):
            continue
        if packed < first:
            second = packed if daily else second if slot == first_slot else first
            first, first_slot = packed, slot
        elif slot != first_slot:
            second = packed
    best = team_min(first)
    if daily:
        return best, NONE
    return best, team_min(second if first_slot == insertion_slot(problem, work, period, best) else first)


@device
def insertion_before(problem: Problem, packed: int) -> int:
    place = packed & ((1 << PLACE_BITS) - 1)
    return place if place <= problem.customers else 0


@device
def insertion_slot(problem: Problem, work: Workspace, period: int, packed: int) -> int:
    place = packed & ((1 << PLACE_BITS) - 1)
    if place <= problem.customers:
        return work.candidate.stops[at(problem, place, period)].route
    return slot_of(problem, place - problem.customers - 1, period)


@device
def price_option(
    problem: Problem, params: StepParams, work: Workspace, customer: int, period: int, option: Option
) -> None:
    """Fills in the costs of an option whose `slot` and `before` are set."""
    slot, route = option.slot, work.candidate.routes[option.slot]
    option.cost = 0
    if option.before >= 0:
        detour = detour_at(problem, work, customer, period, slot, option.before)
        option.cost = _travel_cost(problem, work, period, slot, detour)
    price = min(route.price, params.max_price)
    option.unit = holding(problem, customer, period) + price
    option.residual_capacity = max(problem.capacity - route.load, 0)
    option.surcharge = max(work.insertion.surcharge, route.price - price)


@device
def detour_at(problem: Problem, work: Workspace, customer: int, period: int, slot: int, before: int) -> int:
    after = successor(problem, work, slot, period, before)
    return length_via(problem, before, customer, after) - length_from(problem, before, after)


@device
def _travel_cost(problem: Problem, work: Workspace, period: int, slot: int, detour: int) -> int:
    route, cost = work.candidate.routes[slot], detour * problem.rate
    if route.size == 0:
        return cost + (_BARRED if work.insertion.barred == period + 1 else 0)
    surcharge = work.insertion.swap_surcharge
    if surcharge and route.length + route.detour + detour > problem.driving_range * (route.swaps + 1):
        return cost + surcharge
    return cost


@device
def _load_cost(problem: Problem, params: StepParams, work: Workspace, slot: int, amount: int) -> int:
    route = work.candidate.routes[slot]
    price, over = min(route.price, params.max_price), min(route.load + amount - problem.capacity, amount)
    return price * amount + max(over, 0) * max(work.insertion.surcharge, route.price - price)
