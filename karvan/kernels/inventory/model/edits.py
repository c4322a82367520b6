"""The changes that are made to a plan's visits and stations. One lane makes them."""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.tables import (
    Draft,
    Problem,
    at,
    holding,
    length_from,
    length_into,
    period_of,
    slot_of,
    station_at,
    vehicle_of,
)
from karvan.kernels.language import device

CHANGED = 1
QUEUED = 2


@device
def note_customer(draft: Draft, customer: int) -> None:
    scratch, tally = draft.scratch, draft.tally
    if scratch.marks[customer] == 0:
        scratch.marks[customer] = CHANGED
        scratch.changed[tally.changed] = customer
        tally.changed += 1


@device
def enqueue(draft: Draft, customer: int) -> None:
    """For `recreate` to schedule anew."""
    note_customer(draft, customer)
    if draft.scratch.marks[customer] != QUEUED:
        draft.scratch.marks[customer] = QUEUED
        draft.scratch.queue[draft.tally.queued] = customer
        draft.tally.queued += 1


@device
def spare_slot(problem: Problem, draft: Draft, period: int) -> int:
    """0 if all vehicles are out."""
    vehicle = draft.plan.days[period].spare
    return slot_of(problem, vehicle, period) if vehicle < problem.vehicles else 0


@device
def following(problem: Problem, draft: Draft, slot: int, period: int, customer: int) -> int:
    """The next customer on a tour, where 0 is the depot."""
    plan = draft.plan
    return plan.stops[at(problem, customer, period)].after if customer else plan.tours[slot].first


@device
def link(problem: Problem, draft: Draft, customer: int, period: int, slot: int, before: int) -> None:
    """Puts a customer on a tour, behind `before` or first, with the amount that its stop holds."""
    plan, stops, tour = draft.plan, draft.plan.stops, draft.plan.tours[slot]
    after = following(problem, draft, slot, period, before)
    here, back, ahead = at(problem, customer, period), at(problem, before, period), at(problem, after, period)
    note_route(draft.journal, slot)
    note_stops(draft.journal, back, here, ahead)
    note_customer(draft, customer)
    leg_in, leg_out = length_into(problem, customer, before), length_from(problem, customer, after)
    added = leg_in + leg_out - length_from(problem, before, after)
    stop = stops[here]
    stop.before, stop.after, stop.tour, stop.leg_in, stop.leg_out = before, after, slot, leg_in, leg_out
    stop.swap = 0
    # The depot's stops are never read, so they may be scribbled on.
    stops[back].after, stops[back].leg_out = customer, leg_in
    stops[ahead].before, stops[ahead].leg_in = customer, leg_out
    tour.first = tour.first if before else customer
    tour.last = tour.last if after else customer
    tour.size, tour.edited = tour.size + 1, 1
    tour.length += added
    tour.load += stop.amount
    plan.totals.cost += added * problem.rate + stop.amount * holding(problem, customer, period)
    plan.days[period].visits += 1
    if tour.size == 1:
        _open_tour(problem, draft, slot)


@device
def _open_tour(problem: Problem, draft: Draft, slot: int) -> None:
    tours, period = draft.plan.tours, period_of(problem, slot)
    day = draft.plan.days[period]
    day.tours += 1
    day.reach = max(day.reach, vehicle_of(problem, slot) + 1)
    while day.spare < problem.vehicles and tours[slot_of(problem, day.spare, period)].size:
        day.spare += 1
    if tours[slot].carried == 0:
        tours[slot].price = tours[1 + period].price


@device
def unlink(problem: Problem, draft: Draft, customer: int, period: int) -> None:
    plan, stops, here = draft.plan, draft.plan.stops, at(problem, customer, period)
    stop, day = stops[here], plan.days[period]
    before, after, slot = stop.before, stop.after, stop.tour
    tour, back, ahead = plan.tours[slot], at(problem, before, period), at(problem, after, period)
    note_route(draft.journal, slot)
    note_stops(draft.journal, back, here, ahead)
    note_customer(draft, customer)
    bridge = length_from(problem, before, after)
    added = bridge - stop.leg_in - stop.leg_out
    stop.tour = 0
    stops[back].after, stops[back].leg_out = after, bridge
    stops[ahead].before, stops[ahead].leg_in = before, bridge
    tour.first = tour.first if before else after
    tour.last = tour.last if after else before
    tour.size, tour.edited = tour.size - 1, 1
    tour.length += added
    tour.load -= stop.amount
    plan.totals.cost += added * problem.rate - stop.amount * holding(problem, customer, period)
    day.visits -= 1
    if tour.size == 0:
        day.tours -= 1
        day.spare = min(day.spare, vehicle_of(problem, slot))


@device
def unlink_between(problem: Problem, draft: Draft, customer: int, first: int, last: int) -> None:
    for period in range(first, last + 1):
        if draft.plan.stops[at(problem, customer, period)].tour:
            unlink(problem, draft, customer, period)


@device
def set_amount(problem: Problem, draft: Draft, customer: int, period: int, amount: int) -> None:
    """The caller sees to the levels."""
    plan, here = draft.plan, at(problem, customer, period)
    stop = plan.stops[here]
    more = amount - stop.amount
    if more:
        note_stops(draft.journal, here, here, here)
        stop.amount = amount
        if stop.tour:
            note_route(draft.journal, stop.tour)
            plan.tours[stop.tour].load += more
            plan.totals.cost += more * holding(problem, customer, period)


@device
def is_open(problem: Problem, draft: Draft, station: int) -> bool:
    return station >= problem.paid or draft.plan.stops[station_at(problem, station)].tour == 1


@device
def toggle(problem: Problem, draft: Draft, station: int) -> None:
    """Opens or closes one of the paid stations."""
    here = station_at(problem, station)
    stop = draft.plan.stops[here]
    note_stops(draft.journal, here, here, here)
    stop.tour = 1 - stop.tour
    draft.plan.totals.cost += (2 * stop.tour - 1) * problem.candidates[station].opening_cost
    tally, node = draft.tally, 1 + problem.customers + station
    tally.toggled, tally.charted = 1, 0
    if stop.tour:
        tally.added = -1 if tally.added else node
    else:
        tally.closed = -1 if tally.closed else node
