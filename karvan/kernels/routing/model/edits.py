"""With `string_edits`, the only changes that are ever made to a plan. One lane makes them.

The routes must then be evaluated. An edit reads before it writes, since on a GPU a read after a write waits.
"""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.language import Table, device, inlined
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.load import (
    NO_LOAD,
    LoadSegment,
    change_load,
    route_load,
    set_load,
    visit_load,
)
from karvan.kernels.routing.model.tables import NO_ROUTE, NO_STOP, Plan, Problem, Route, Stop, Workspace


@device
def open_route(problem: Problem, work: Workspace, vehicle_type: int) -> int:
    """Returns the slot of an empty route. A vehicle must be available, and a customer be linked at once."""
    plan, totals = work.candidate, work.candidate.totals
    slot = totals.free_slot
    if slot != NO_ROUTE:
        totals.free_slot = plan.routes[slot].next_free
    else:
        totals.last_slot += 1
        slot = totals.last_slot
    note_route(work.journal, slot)
    reset_route(problem, plan.routes[slot], vehicle_type)
    plan.used[vehicle_type] += 1
    totals.routes += 1
    return slot


@device
def reset_route(problem: Problem, route: Route, vehicle_type: int) -> None:
    route.first = route.last = NO_STOP
    route.size, route.length, route.vehicle_type = 0, 0, vehicle_type
    set_load(problem, route, NO_LOAD)


@device
def _set_next(stops: Table[Stop], route: Route, stop: int, after: int, arc: int) -> None:
    if stop == NO_STOP:
        route.first = after
    else:
        stops[stop].after, stops[stop].arc_out = after, arc


@device
def _set_previous(stops: Table[Stop], route: Route, stop: int, before: int, arc: int) -> None:
    if stop == NO_STOP:
        route.last = before
    else:
        stops[stop].before, stops[stop].arc_in = before, arc


@device
def connect(stops: Table[Stop], route: Route, stop: int, after: int, arc: int) -> None:
    """Makes `after` follow `stop`, by an arc of this length."""
    _set_next(stops, route, stop, after, arc)
    _set_previous(stops, route, after, stop, arc)


@device
def stop_after(plan: Plan, slot: int, before: int) -> int:
    return plan.routes[slot].first if before == NO_STOP else plan.stops[before].after


@inlined
def fill_gap(
    problem: Problem,
    work: Workspace,
    slot: int,
    before: int,
    after: int,
    first: int,
    last: int,
    count: int,
    length: int,
    load: LoadSegment,
) -> None:
    """Puts the `count` stops from `first` to `last` between two others. `length` is of their inner arcs."""
    stops, route = work.candidate.stops, work.candidate.routes[slot]
    arc_in = length_into(problem, route.vehicle_type, first, before)
    arc_out = length_from(problem, route.vehicle_type, last, after)
    old_in, old_out = stops[after].arc_in, stops[before].arc_out
    old_arc = old_in if after != NO_STOP else old_out if before != NO_STOP else 0
    size, length = route.size + count, route.length + length + arc_in + arc_out - old_arc
    change_load(route, load, NO_LOAD)
    route.size, route.length = size, length
    note_route(work.journal, slot)
    # As two calls of `connect`, but without testing whether `first` and `last` are stops.
    stops[first].before, stops[first].arc_in = before, arc_in
    stops[last].after, stops[last].arc_out = after, arc_out
    _set_next(stops, route, before, first, arc_in)
    _set_previous(stops, route, after, last, arc_out)


@inlined
def close_gap(
    problem: Problem,
    work: Workspace,
    slot: int,
    before: int,
    after: int,
    count: int,
    length: int,
    load: LoadSegment,
) -> None:
    """Skips the `count` stops between two others, or closes the route. `length` is of all their arcs."""
    plan, route = work.candidate, work.candidate.routes[slot]
    arc = length_from(problem, route.vehicle_type, before, after)
    size, length = route.size - count, route.length + arc - length
    change_load(route, NO_LOAD, load)
    route.size, route.length = size, length
    note_route(work.journal, slot)
    connect(plan.stops, route, before, after, arc)
    if size == 0:
        route.next_free, plan.totals.free_slot = plan.totals.free_slot, slot
        plan.used[route.vehicle_type] -= 1
        plan.totals.routes -= 1


@inlined
def link(problem: Problem, work: Workspace, customer: int, slot: int, before: int) -> None:
    """Puts a customer on a route, after the stop `before` or, if that is `NO_STOP`, first."""
    after, load = stop_after(work.candidate, slot, before), visit_load(problem, customer)
    fill_gap(problem, work, slot, before, after, customer, customer, 1, 0, load)
    work.candidate.stops[customer].route = slot
    note_stops(work.journal, before, customer, after)


@inlined
def unlink(problem: Problem, work: Workspace, customer: int) -> None:
    """Takes a customer off its route, and closes the route if that empties it. The stop keeps its links."""
    stop, load = work.candidate.stops[customer], visit_load(problem, customer)
    before, after = stop.before, stop.after
    close_gap(problem, work, stop.route, before, after, 1, stop.arc_in + stop.arc_out, load)
    stop.route = NO_ROUTE
    note_stops(work.journal, before, customer, after)


@device
def list_removed(work: Workspace, customer: int) -> None:
    work.removed[work.counts.removed] = customer
    work.counts.removed += 1


@device
def remove(problem: Problem, work: Workspace, customer: int) -> None:
    """Unlinks a customer, and lists it for `recreate` to insert again."""
    unlink(problem, work, customer)
    list_removed(work, customer)


@device
def change_type(problem: Problem, work: Workspace, slot: int, vehicle_type: int) -> None:
    plan, route = work.candidate, work.candidate.routes[slot]
    old_type, load = route.vehicle_type, route_load(problem, route)
    note_route(work.journal, slot)
    plan.used[old_type] -= 1
    plan.used[vehicle_type] += 1
    route.vehicle_type = vehicle_type
    set_load(problem, route, load)
    if problem.vehicle_types[vehicle_type].lengths_out != problem.vehicle_types[old_type].lengths_out:
        route.length = length_from(problem, vehicle_type, route.last, NO_STOP)
        customer = route.first
        while customer != NO_STOP:
            stop = plan.stops[customer]
            note_stops(work.journal, customer, customer, customer)
            stop.arc_in = length_into(problem, vehicle_type, customer, stop.before)
            stop.arc_out = length_from(problem, vehicle_type, customer, stop.after)
            route.length += stop.arc_in
            customer = stop.after


@device
def extend(problem: Problem, stops: Table[Stop], route: Route, stop: int) -> None:
    """Builds a route after `reset_route`, a customer at a time and without a journal. `NO_STOP` ends it."""
    arc = length_from(problem, route.vehicle_type, route.last, stop)
    connect(stops, route, route.last, stop, arc)
    route.length += arc
    if stop != NO_STOP:
        route.last, route.size = stop, route.size + 1
        change_load(route, visit_load(problem, stop), NO_LOAD)
