"""Edits to the candidate's visits, amounts and stations. One lane makes them."""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.lookups import (
    at,
    holding,
    length_from,
    length_into,
    period_of,
    slot_of,
    station_at,
    vehicle_of,
)
from karvan.kernels.inventory.model.tables import Problem, Workspace
from karvan.kernels.language import device

CHANGED = 1
QUEUED = 2


@device
def note_customer(work: Workspace, customer: int) -> None:
    scratch, counts = work.scratch, work.counts
    if scratch.marks[customer] == 0:
        scratch.marks[customer] = CHANGED
        scratch.changed[counts.changed] = customer
        counts.changed += 1


@device
def enqueue(work: Workspace, customer: int) -> None:
    """Queues a customer for `recreate`."""
    note_customer(work, customer)
    if work.scratch.marks[customer] != QUEUED:
        work.scratch.marks[customer] = QUEUED
        work.scratch.queue[work.counts.queued] = customer
        work.counts.queued += 1


@device
def free_slot(problem: Problem, work: Workspace, period: int) -> int:
    """Returns the slot of an unused vehicle, or 0 if there is none."""
    vehicle = work.candidate.periods[period].free_vehicle
    return slot_of(problem, vehicle, period) if vehicle < problem.vehicles else 0


@device
def successor(problem: Problem, work: Workspace, slot: int, period: int, customer: int) -> int:
    """Returns the next customer on a route, where 0 is the depot."""
    plan = work.candidate
    return plan.stops[at(problem, customer, period)].after if customer else plan.routes[slot].first


@device
def link(problem: Problem, work: Workspace, customer: int, period: int, slot: int, before: int) -> None:
    """Inserts a customer after `before`, or first if that is 0, with the amount that its stop holds."""
    plan, stops, route = work.candidate, work.candidate.stops, work.candidate.routes[slot]
    after = successor(problem, work, slot, period, before)
    here, back, ahead = at(problem, customer, period), at(problem, before, period), at(problem, after, period)
    note_route(work.journal, slot)
    note_stops(work.journal, back, here, ahead)
    note_customer(work, customer)
    arc_in, arc_out = length_into(problem, customer, before), length_from(problem, customer, after)
    added = arc_in + arc_out - length_from(problem, before, after)
    stop = stops[here]
    stop.before, stop.after, stop.route, stop.arc_in, stop.arc_out = before, after, slot, arc_in, arc_out
    stop.swap = 0
    # The depot's stops are never read, so writing to them is harmless.
    stops[back].after, stops[back].arc_out = customer, arc_in
    stops[ahead].before, stops[ahead].arc_in = customer, arc_out
    route.first = route.first if before else customer
    route.last = route.last if after else customer
    route.size, route.edited = route.size + 1, 1
    route.length += added
    route.load += stop.amount
    plan.totals.cost += added * problem.rate + stop.amount * holding(problem, customer, period)
    plan.periods[period].visits += 1
    if route.size == 1:
        _open_route(problem, work, slot)


@device
def _open_route(problem: Problem, work: Workspace, slot: int) -> None:
    routes, period = work.candidate.routes, period_of(problem, slot)
    usage = work.candidate.periods[period]
    usage.routes += 1
    usage.vehicles_used = max(usage.vehicles_used, vehicle_of(problem, slot) + 1)
    while usage.free_vehicle < problem.vehicles and routes[slot_of(problem, usage.free_vehicle, period)].size:
        usage.free_vehicle += 1
    if routes[slot].flow == 0:
        routes[slot].price = routes[1 + period].price


@device
def unlink(problem: Problem, work: Workspace, customer: int, period: int) -> None:
    plan, stops, here = work.candidate, work.candidate.stops, at(problem, customer, period)
    stop, usage = stops[here], plan.periods[period]
    before, after, slot = stop.before, stop.after, stop.route
    route, back, ahead = plan.routes[slot], at(problem, before, period), at(problem, after, period)
    note_route(work.journal, slot)
    note_stops(work.journal, back, here, ahead)
    note_customer(work, customer)
    bridge = length_from(problem, before, after)
    added = bridge - stop.arc_in - stop.arc_out
    stop.route = 0
    stops[back].after, stops[back].arc_out = after, bridge
    stops[ahead].before, stops[ahead].arc_in = before, bridge
    route.first = route.first if before else after
    route.last = route.last if after else before
    route.size, route.edited = route.size - 1, 1
    route.length += added
    route.load -= stop.amount
    plan.totals.cost += added * problem.rate - stop.amount * holding(problem, customer, period)
    usage.visits -= 1
    if route.size == 0:
        usage.routes -= 1
        usage.free_vehicle = min(usage.free_vehicle, vehicle_of(problem, slot))


@device
def unlink_range(problem: Problem, work: Workspace, customer: int, first: int, last: int) -> None:
    """Removes a customer's visits in the periods from `first` to `last`."""
    for period in range(first, last + 1):
        if work.candidate.stops[at(problem, customer, period)].route:
            unlink(problem, work, customer, period)


@device
def set_amount(problem: Problem, work: Workspace, customer: int, period: int, amount: int) -> None:
    """Sets the amount of a stop. The caller must update the levels."""
    plan, here = work.candidate, at(problem, customer, period)
    stop = plan.stops[here]
    more = amount - stop.amount
    if more:
        note_stops(work.journal, here, here, here)
        stop.amount = amount
        if stop.route:
            note_route(work.journal, stop.route)
            plan.routes[stop.route].load += more
            plan.totals.cost += more * holding(problem, customer, period)


@device
def is_open(problem: Problem, work: Workspace, station: int) -> bool:
    return station >= problem.paid or work.candidate.stops[station_at(problem, station)].route == 1


@device
def toggle(problem: Problem, work: Workspace, station: int) -> None:
    """Opens or closes one of the paid stations."""
    here = station_at(problem, station)
    stop = work.candidate.stops[here]
    note_stops(work.journal, here, here, here)
    stop.route = 1 - stop.route
    work.candidate.totals.cost += (2 * stop.route - 1) * problem.station_sites[station].opening_cost
    counts, node = work.counts, 1 + problem.customers + station
    counts.toggled, counts.paths_valid = 1, 0
    if stop.route:
        counts.added = -1 if counts.added else node
    else:
        counts.closed = -1 if counts.closed else node
