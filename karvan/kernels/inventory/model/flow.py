"""Successive shortest paths for the minimum-cost flow over the slots, run by one lane.

A customer with two visits is an arc between their routes, along which load can move while its stock allows.
Slot 0 is the end of the horizon, which takes or gives any load. Each other slot passes its load to a parent,
and pays the penalty above a limit: a route to its period's depot, and that to the next period's. Where the
depot cannot run out, the parent of every route is slot 0.

`sign` is 1 where a slot has too much load, and -1 where it has too little for its price.
"""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.edits import set_amount
from karvan.kernels.inventory.model.lookups import at, period_of, slot_of
from karvan.kernels.inventory.model.tables import NONE, Problem, Workspace
from karvan.kernels.language import device


@device
def parent_of(problem: Problem, slot: int) -> int:
    if not problem.depot_limited or slot == problem.periods:
        return 0
    return slot + 1 if slot < problem.periods else 1 + period_of(problem, slot)


@device
def limit_of(problem: Problem, slot: int) -> int:
    return problem.capacity if slot > problem.periods else problem.bounds[slot - 1].most


@device
def push_flow(problem: Problem, work: Workspace, slot: int, more: int) -> None:
    """Passes `more` of a slot's load on to its parent."""
    plan, limit, parent = work.candidate, limit_of(problem, slot), parent_of(problem, slot)
    route = plan.routes[slot]
    note_route(work.journal, slot)
    plan.totals.excess_load += max(route.flow + more - limit, 0) - max(route.flow - limit, 0)
    route.flow += more
    if parent:
        note_route(work.journal, parent)
        plan.routes[parent].load += more


@device
def augment(problem: Problem, work: Workspace, source: int) -> int:
    """Moves load along one shortest path. Returns the least by which that has raised the lower bound."""
    routes, tree, reached = work.candidate.routes, work.scratch.tree, work.scratch.reached
    excess = routes[source].load - routes[source].flow
    sign = 1 if excess > 0 else -1
    target = _shortest_path(problem, work, source, sign)
    distance = tree[target].distance
    for entry in range(work.counts.reached):
        slot = reached[entry]
        tree[slot].seen = 0
        if tree[slot].distance < distance:
            note_route(work.journal, slot)
            routes[slot].price += sign * (distance - tree[slot].distance)
    amount = min(sign * excess, sign * (routes[target].flow - routes[target].load) if target else NONE)
    for moving in range(2):  # the first pass finds how much the path allows
        slot = target
        while slot != source:
            amount = min(amount, _push_on_arc(problem, work, slot, sign, amount * moving))
            slot = tree[slot].origin
    return distance * sign * excess


@device
def _shortest_path(problem: Problem, work: Workspace, source: int, sign: int) -> int:
    """Runs Dijkstra's algorithm on reduced costs, and returns the nearest sink."""
    routes, tree, reached = work.candidate.routes, work.scratch.tree, work.scratch.reached
    work.counts.reached = done = 0
    _relax(work, source, 0, 0, 0)
    while True:
        nearest, least = done, NONE
        for entry in range(done, work.counts.reached):
            slot = reached[entry]
            rank = 2 * tree[slot].distance + (0 if _is_sink(work, slot, sign) else 1)
            if rank < least:
                nearest, least = entry, rank
        slot = reached[nearest]
        if least & 1 == 0:
            return slot
        reached[nearest], reached[done] = reached[done], slot
        done += 1
        distance, parent = tree[slot].distance, parent_of(problem, slot)
        _relax(work, parent, distance + _reduced_cost(problem, work, slot, sign), slot, 0)
        if slot <= problem.periods:
            _relax_children(problem, work, slot, sign)
        elif problem.flexible:
            period, customer = period_of(problem, slot), routes[slot].first
            while customer and not (tree[0].seen and tree[0].distance == distance):
                _relax_visits(problem, work, customer, period, sign)
                customer = work.candidate.stops[at(problem, customer, period)].after


@device
def _is_sink(work: Workspace, slot: int, sign: int) -> bool:
    return slot == 0 or sign * (work.candidate.routes[slot].load - work.candidate.routes[slot].flow) < 0


@device
def _relax(work: Workspace, slot: int, distance: int, origin: int, customer: int) -> None:
    node = work.scratch.tree[slot]
    if not node.seen:
        work.scratch.reached[work.counts.reached] = slot
        work.counts.reached += 1
    if not node.seen or distance < node.distance:
        node.distance, node.origin, node.customer, node.seen = distance, origin, customer, 1


@device
def _reduced_cost(problem: Problem, work: Workspace, slot: int, direction: int) -> int:
    """Returns the reduced cost of passing one unit more, or one less, to the parent."""
    routes = work.candidate.routes
    penalised = routes[slot].flow + max(direction, 0) > limit_of(problem, slot)
    gap = routes[slot].price - routes[parent_of(problem, slot)].price
    return direction * ((work.penalties.excess_load if penalised else 0) - gap)


@device
def _relax_children(problem: Problem, work: Workspace, depot: int, sign: int) -> None:
    for vehicle in range(-1, work.candidate.periods[depot - 1].vehicles_used):
        child = depot - 1 if vehicle < 0 else slot_of(problem, vehicle, depot - 1)
        if child and (vehicle < 0 or work.candidate.routes[child].size or work.candidate.routes[child].flow):
            distance = work.scratch.tree[depot].distance + _reduced_cost(problem, work, child, -sign)
            _relax(work, child, distance, depot, 0)


@device
def _slack(problem: Problem, work: Workspace, place: int, direction: int) -> int:
    """Returns how far a level can fall, or with a negative `direction` rise."""
    bound, level = problem.bounds[place], work.candidate.stops[place].level
    return level - bound.least if direction > 0 else bound.most - level


@device
def _relax_visits(problem: Problem, work: Workspace, customer: int, period: int, sign: int) -> None:
    stops, routes, start = work.candidate.stops, work.candidate.routes, at(problem, customer, 0)
    slot, rate = stops[start + period].route, problem.sites[customer].holding
    if sign > 0 and stops[start + period].amount == 0:
        return
    distance = work.scratch.tree[slot].distance - sign * routes[slot].price
    for way in range(1, -2, -2):
        other = period + way
        while 0 <= other <= problem.periods and _slack(
            problem, work, start + min(other, other - way), way * sign
        ):
            over = other == problem.periods
            target = 0 if over else stops[start + other].route
            if over or (target and (sign > 0 or stops[start + other].amount)):
                cost = sign * (routes[target].price + rate * (period - other))
                _relax(work, target, distance + cost, slot, customer)
            other += way


@device
def _push_on_arc(problem: Problem, work: Workspace, slot: int, sign: int, amount: int) -> int:
    """Moves `amount` over the arc by which `slot` was reached. Returns how much the arc allowed before."""
    stops, node = work.candidate.stops, work.scratch.tree[slot]
    origin, customer = node.origin, node.customer
    if customer == 0:
        child, direction = (origin, sign) if slot == parent_of(problem, origin) else (slot, -sign)
        to_limit = direction * (limit_of(problem, child) - work.candidate.routes[child].flow)
        push_flow(problem, work, child, direction * amount)
        return to_limit if to_limit > 0 else NONE
    own, other = period_of(problem, origin), period_of(problem, slot) if slot else problem.periods
    donor, receiver = (own, other) if sign > 0 else (other, own)
    start, direction = at(problem, customer, 0), 1 if donor < receiver else -1
    allowed = stops[start + donor].amount if donor < problem.periods else NONE
    for place in range(start + min(own, other), start + max(own, other)):
        allowed = min(allowed, _slack(problem, work, place, direction))
        stops[place].level -= direction * amount
        note_stops(work.journal, place, place, place)
    for period in range(own, other + (other - own), other - own):
        if period < problem.periods:
            change = amount if period == receiver else -amount
            set_amount(problem, work, customer, period, stops[start + period].amount + change)
    return allowed
