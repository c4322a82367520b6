"""Successive shortest paths over the slots, by one lane.

A customer with two visits is an arc between their tours, along which load can move while its stock allows.
Slot 0 is the end of the horizon, which takes or gives any load. Each other slot hands its load on to a
parent, and pays the fine above a limit: a tour to its period's depot, and that to the next period's. Where
the depot cannot run out, the parent of every tour is slot 0.

`sign` is 1 where a slot has too much, and -1 where it has too little for its price.
"""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.edits import set_amount
from karvan.kernels.inventory.model.tables import NONE, Draft, Problem, at, period_of, slot_of
from karvan.kernels.language import device


@device
def parent_of(problem: Problem, slot: int) -> int:
    if not problem.scarce or slot == problem.periods:
        return 0
    return slot + 1 if slot < problem.periods else 1 + period_of(problem, slot)


@device
def limit_of(problem: Problem, slot: int) -> int:
    return problem.capacity if slot > problem.periods else problem.needs[slot - 1].most


@device
def carry(problem: Problem, draft: Draft, slot: int, more: int) -> None:
    """Hands more of a slot's load on to its parent."""
    plan, limit, parent = draft.plan, limit_of(problem, slot), parent_of(problem, slot)
    tour = plan.tours[slot]
    note_route(draft.journal, slot)
    plan.totals.overload += max(tour.carried + more - limit, 0) - max(tour.carried - limit, 0)
    tour.carried += more
    if parent:
        note_route(draft.journal, parent)
        plan.tours[parent].load += more


@device
def even_out(problem: Problem, draft: Draft, source: int) -> int:
    """Moves load along one shortest path. Returns at least how much that has raised the lower bound."""
    tours, reaches, reached = draft.plan.tours, draft.scratch.reaches, draft.scratch.reached
    excess = tours[source].load - tours[source].carried
    sign = 1 if excess > 0 else -1
    target = _nearest_taker(problem, draft, source, sign)
    distance = reaches[target].distance
    for entry in range(draft.tally.reached):
        slot = reached[entry]
        reaches[slot].seen = 0
        if reaches[slot].distance < distance:
            note_route(draft.journal, slot)
            tours[slot].price += sign * (distance - reaches[slot].distance)
    amount = min(sign * excess, sign * (tours[target].carried - tours[target].load) if target else NONE)
    for moving in range(2):  # the first pass finds how much the path allows
        slot = target
        while slot != source:
            amount = min(amount, _pass_on(problem, draft, slot, sign, amount * moving))
            slot = reaches[slot].origin
    return distance * sign * excess


@device
def _nearest_taker(problem: Problem, draft: Draft, source: int, sign: int) -> int:
    """Dijkstra's search, on costs less prices."""
    tours, reaches, reached = draft.plan.tours, draft.scratch.reaches, draft.scratch.reached
    draft.tally.reached = done = 0
    _offer(draft, source, 0, 0, 0)
    while True:
        nearest, least = done, NONE
        for entry in range(done, draft.tally.reached):
            slot = reached[entry]
            rank = 2 * reaches[slot].distance + (0 if _takes(draft, slot, sign) else 1)
            if rank < least:
                nearest, least = entry, rank
        slot = reached[nearest]
        if least & 1 == 0:
            return slot
        reached[nearest], reached[done] = reached[done], slot
        done += 1
        distance, parent = reaches[slot].distance, parent_of(problem, slot)
        _offer(draft, parent, distance + _toll(problem, draft, slot, sign), slot, 0)
        if slot <= problem.periods:
            _offer_children(problem, draft, slot, sign)
        elif problem.flexible:
            period, customer = period_of(problem, slot), tours[slot].first
            while customer and not (reaches[0].seen and reaches[0].distance == distance):
                _offer_visits(problem, draft, customer, period, sign)
                customer = draft.plan.stops[at(problem, customer, period)].after


@device
def _takes(draft: Draft, slot: int, sign: int) -> bool:
    return slot == 0 or sign * (draft.plan.tours[slot].load - draft.plan.tours[slot].carried) < 0


@device
def _offer(draft: Draft, slot: int, distance: int, origin: int, customer: int) -> None:
    reach = draft.scratch.reaches[slot]
    if not reach.seen:
        draft.scratch.reached[draft.tally.reached] = slot
        draft.tally.reached += 1
    if not reach.seen or distance < reach.distance:
        reach.distance, reach.origin, reach.customer, reach.seen = distance, origin, customer, 1


@device
def _toll(problem: Problem, draft: Draft, slot: int, direction: int) -> int:
    """Of handing one unit more, or one less, on to the parent."""
    tours = draft.plan.tours
    fined = tours[slot].carried + max(direction, 0) > limit_of(problem, slot)
    gap = tours[slot].price - tours[parent_of(problem, slot)].price
    return direction * ((draft.fines.overload if fined else 0) - gap)


@device
def _offer_children(problem: Problem, draft: Draft, depot: int, sign: int) -> None:
    for vehicle in range(-1, draft.plan.days[depot - 1].reach):
        child = depot - 1 if vehicle < 0 else slot_of(problem, vehicle, depot - 1)
        if child and (vehicle < 0 or draft.plan.tours[child].size or draft.plan.tours[child].carried):
            distance = draft.scratch.reaches[depot].distance + _toll(problem, draft, child, -sign)
            _offer(draft, child, distance, depot, 0)


@device
def _slack(problem: Problem, draft: Draft, place: int, direction: int) -> int:
    """How far a level can fall, or with a negative `direction` rise."""
    need, level = problem.needs[place], draft.plan.stops[place].level
    return level - need.least if direction > 0 else need.most - level


@device
def _offer_visits(problem: Problem, draft: Draft, customer: int, period: int, sign: int) -> None:
    stops, tours, start = draft.plan.stops, draft.plan.tours, at(problem, customer, 0)
    slot, rate = stops[start + period].tour, problem.sites[customer].holding
    if sign > 0 and stops[start + period].amount == 0:
        return
    distance = draft.scratch.reaches[slot].distance - sign * tours[slot].price
    for way in range(1, -2, -2):
        other = period + way
        while 0 <= other <= problem.periods and _slack(
            problem, draft, start + min(other, other - way), way * sign
        ):
            over = other == problem.periods
            target = 0 if over else stops[start + other].tour
            if over or (target and (sign > 0 or stops[start + other].amount)):
                cost = sign * (tours[target].price + rate * (period - other))
                _offer(draft, target, distance + cost, slot, customer)
            other += way


@device
def _pass_on(problem: Problem, draft: Draft, slot: int, sign: int, amount: int) -> int:
    """Moves `amount` over the arc by which `slot` was reached. Returns how much the arc allowed before."""
    stops, origin, customer = (
        draft.plan.stops,
        draft.scratch.reaches[slot].origin,
        draft.scratch.reaches[slot].customer,
    )
    if customer == 0:
        child, direction = (origin, sign) if slot == parent_of(problem, origin) else (slot, -sign)
        to_limit = direction * (limit_of(problem, child) - draft.plan.tours[child].carried)
        carry(problem, draft, child, direction * amount)
        return to_limit if to_limit > 0 else NONE
    own, other = period_of(problem, origin), period_of(problem, slot) if slot else problem.periods
    giver, taker = (own, other) if sign > 0 else (other, own)
    start, direction = at(problem, customer, 0), 1 if giver < taker else -1
    allowed = stops[start + giver].amount if giver < problem.periods else NONE
    for place in range(start + min(own, other), start + max(own, other)):
        allowed = min(allowed, _slack(problem, draft, place, direction))
        stops[place].level -= direction * amount
        note_stops(draft.journal, place, place, place)
    for period in range(own, other + (other - own), other - own):
        if period < problem.periods:
            change = amount if period == taker else -amount
            set_amount(problem, draft, customer, period, stops[start + period].amount + change)
    return allowed
