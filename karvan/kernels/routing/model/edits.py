"""The only changes that are ever made to a plan. One lane makes them, and `settle` then prices them."""

from karvan.kernels.language import device, inlined
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.journal import note_stops, note_tour
from karvan.kernels.routing.model.tables import Draft, Plan, Problem


@device
def available(problem: Problem, plan: Plan, kind: int) -> bool:
    return plan.used[kind] < problem.kinds[kind].count


@device
def open_tour(problem: Problem, draft: Draft, kind: int) -> int:
    """An empty tour. The caller has checked `available`, and links a customer into it at once."""
    plan, totals = draft.plan, draft.plan.totals
    slot = totals.spare
    if slot:
        totals.spare = plan.tours[slot].next_spare
    else:
        totals.reach += 1
        slot = totals.reach
    note_tour(draft.journal, slot)
    plan.tours[slot].kind = kind
    plan.tours[slot].room = problem.kinds[kind].capacity
    plan.used[kind] += 1
    totals.tours += 1
    return slot


@inlined
def link(problem: Problem, draft: Draft, customer: int, slot: int, before: int) -> None:
    """Puts a customer on a tour, behind `before` or, if that is 0, first."""
    stops, tour = draft.plan.stops, draft.plan.tours[slot]
    after = stops[before].after if before else tour.first
    note_tour(draft.journal, slot)
    note_stops(draft.journal, before, customer, after)
    leg_in = length_into(problem, tour.kind, customer, before)
    leg_out = length_from(problem, tour.kind, customer, after)
    bridged = stops[before].leg_out if before else stops[after].leg_in if after else 0
    stop = stops[customer]
    stop.before, stop.after, stop.tour, stop.leg_in, stop.leg_out = before, after, slot, leg_in, leg_out
    # The depot's stop is never read, so it may be scribbled on; that saves two branches.
    stops[before].after, stops[before].leg_out = customer, leg_in
    stops[after].before, stops[after].leg_in = customer, leg_out
    tour.first = tour.first if before else customer
    tour.last = tour.last if after else customer
    tour.size += 1
    tour.room -= problem.sites[customer].demand
    tour.length += leg_in + leg_out - bridged


@device
def unlink(problem: Problem, draft: Draft, customer: int) -> None:
    """Takes a customer off its tour. A tour that runs empty is closed."""
    plan, stops = draft.plan, draft.plan.stops
    stop = stops[customer]
    before, after, slot = stop.before, stop.after, stop.tour
    tour = plan.tours[slot]
    note_tour(draft.journal, slot)
    note_stops(draft.journal, before, customer, after)
    bridge = length_from(problem, tour.kind, before, after)
    tour.length += bridge - stop.leg_in - stop.leg_out
    stop.tour = 0
    stops[before].after, stops[before].leg_out = after, bridge
    stops[after].before, stops[after].leg_in = before, bridge
    tour.first = tour.first if before else after
    tour.last = tour.last if after else before
    tour.room += problem.sites[customer].demand
    tour.size -= 1
    if tour.size == 0:
        tour.next_spare, plan.totals.spare = plan.totals.spare, slot
        plan.used[tour.kind] -= 1
        plan.totals.tours -= 1


@device
def set_aside(problem: Problem, draft: Draft, customer: int) -> None:
    """Unlinks a customer, to be inserted again by `recreate`."""
    unlink(problem, draft, customer)
    draft.removed[draft.tally.removed] = customer
    draft.tally.removed += 1


@device
def change_kind(problem: Problem, draft: Draft, slot: int, kind: int) -> None:
    plan, tour = draft.plan, draft.plan.tours[slot]
    old, new = problem.kinds[tour.kind], problem.kinds[kind]
    note_tour(draft.journal, slot)
    plan.used[tour.kind] -= 1
    plan.used[kind] += 1
    tour.kind = kind
    tour.room += new.capacity - old.capacity
    if new.lengths_out != old.lengths_out:
        tour.length = length_from(problem, kind, tour.last, 0)
        customer = tour.first
        while customer:
            stop = plan.stops[customer]
            note_stops(draft.journal, customer, customer, customer)
            stop.leg_in = length_into(problem, kind, customer, stop.before)
            stop.leg_out = length_from(problem, kind, customer, stop.after)
            tour.length += stop.leg_in
            customer = stop.after
