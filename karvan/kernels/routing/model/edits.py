"""The only changes that are ever made to a plan. One lane makes them, and `evaluate_route` then prices them."""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.language import device, inlined
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.tables import Plan, Problem, Workspace


@device
def available(problem: Problem, plan: Plan, vehicle_type: int) -> bool:
    return plan.used[vehicle_type] < problem.vehicle_types[vehicle_type].count


@device
def open_route(problem: Problem, work: Workspace, vehicle_type: int) -> int:
    """An empty route. The caller has checked `available`, and links a customer into it at once."""
    plan, totals = work.candidate, work.candidate.totals
    slot = totals.free_slot
    if slot:
        totals.free_slot = plan.routes[slot].next_free
    else:
        totals.last_slot += 1
        slot = totals.last_slot
    note_route(work.journal, slot)
    plan.routes[slot].vehicle_type = vehicle_type
    plan.routes[slot].residual_capacity = problem.vehicle_types[vehicle_type].capacity
    plan.used[vehicle_type] += 1
    totals.routes += 1
    return slot


@inlined
def link(problem: Problem, work: Workspace, customer: int, slot: int, before: int) -> None:
    """Puts a customer on a route, behind `before` or, if that is 0, first."""
    stops, route = work.candidate.stops, work.candidate.routes[slot]
    after = stops[before].after if before else route.first
    note_route(work.journal, slot)
    note_stops(work.journal, before, customer, after)
    arc_in = length_into(problem, route.vehicle_type, customer, before)
    arc_out = length_from(problem, route.vehicle_type, customer, after)
    bridged = stops[before].arc_out if before else stops[after].arc_in if after else 0
    stop = stops[customer]
    stop.before, stop.after, stop.route, stop.arc_in, stop.arc_out = before, after, slot, arc_in, arc_out
    # The depot's stop is never read, so it may be scribbled on; that saves two branches.
    stops[before].after, stops[before].arc_out = customer, arc_in
    stops[after].before, stops[after].arc_in = customer, arc_out
    route.first = route.first if before else customer
    route.last = route.last if after else customer
    route.size += 1
    route.residual_capacity -= problem.sites[customer].demand
    route.length += arc_in + arc_out - bridged


@device
def unlink(problem: Problem, work: Workspace, customer: int) -> None:
    """Takes a customer off its route. A route that runs empty is closed."""
    plan, stops = work.candidate, work.candidate.stops
    stop = stops[customer]
    before, after, slot = stop.before, stop.after, stop.route
    route = plan.routes[slot]
    note_route(work.journal, slot)
    note_stops(work.journal, before, customer, after)
    bridge = length_from(problem, route.vehicle_type, before, after)
    route.length += bridge - stop.arc_in - stop.arc_out
    stop.route = 0
    stops[before].after, stops[before].arc_out = after, bridge
    stops[after].before, stops[after].arc_in = before, bridge
    route.first = route.first if before else after
    route.last = route.last if after else before
    route.residual_capacity += problem.sites[customer].demand
    route.size -= 1
    if route.size == 0:
        route.next_free, plan.totals.free_slot = plan.totals.free_slot, slot
        plan.used[route.vehicle_type] -= 1
        plan.totals.routes -= 1


@device
def set_aside(problem: Problem, work: Workspace, customer: int) -> None:
    """Unlinks a customer, to be inserted again by `recreate`."""
    unlink(problem, work, customer)
    work.removed[work.counts.removed] = customer
    work.counts.removed += 1


@device
def change_type(problem: Problem, work: Workspace, slot: int, vehicle_type: int) -> None:
    plan, route = work.candidate, work.candidate.routes[slot]
    old, new = problem.vehicle_types[route.vehicle_type], problem.vehicle_types[vehicle_type]
    note_route(work.journal, slot)
    plan.used[route.vehicle_type] -= 1
    plan.used[vehicle_type] += 1
    route.vehicle_type = vehicle_type
    route.residual_capacity += new.capacity - old.capacity
    if new.lengths_out != old.lengths_out:
        route.length = length_from(problem, vehicle_type, route.last, 0)
        customer = route.first
        while customer:
            stop = plan.stops[customer]
            note_stops(work.journal, customer, customer, customer)
            stop.arc_in = length_into(problem, vehicle_type, customer, stop.before)
            stop.arc_out = length_from(problem, vehicle_type, customer, stop.after)
            route.length += stop.arc_in
            customer = stop.after
