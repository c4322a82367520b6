"""Edits of a string of consecutive stops, in one walk along it. One lane makes them.

Each leaves the plan and the size of the journal as unlinking and linking its customers in turn would.
"""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.language import device
from karvan.kernels.routing.model.distances import is_symmetric, length_from
from karvan.kernels.routing.model.edits import close_gap, connect, fill_gap, stop_after
from karvan.kernels.routing.model.load import NO_LOAD, join_loads, visit_load
from karvan.kernels.routing.model.tables import NO_ROUTE, Problem, Workspace


@device
def remove_string(problem: Problem, work: Workspace, customer: int, count: int) -> int:
    """Removes `count` customers, at least one, from this one on. Returns the stop after them."""
    stops, listed, load = work.candidate.stops, work.counts.removed, NO_LOAD
    before, slot, length = stops[customer].before, stops[customer].route, stops[customer].arc_in
    for entry in range(listed, listed + count):
        stop = stops[customer]
        after, arc, visit = stop.after, stop.arc_out, visit_load(problem, customer)
        note_stops(work.journal, before, customer, after)
        stop.before, stop.route, work.removed[entry] = before, NO_ROUTE, customer
        customer, length, load = after, length + arc, join_loads(load, visit)
    work.counts.removed = listed + count
    close_gap(problem, work, slot, before, customer, count, length, load)
    return customer


@device
def move_string(problem: Problem, work: Workspace, stays: int, last: int, slot: int, before: int) -> None:
    """Moves the stops after `stays` up to `last`, at least one, to another route of the same vehicle type."""
    stops, count, length, load = work.candidate.stops, 0, 0, NO_LOAD
    source, follower, arc_out = stops[last].route, stops[last].after, stops[last].arc_out
    after, first, customer = stop_after(work.candidate, slot, before), last, last
    while customer != stays:
        stop = stops[customer]
        first, customer, arc, visit = customer, stop.before, stop.arc_in, visit_load(problem, customer)
        note_stops(work.journal, stays, first, follower)
        note_stops(work.journal, before, first, after)
        stop.route = slot
        count, length, load = count + 1, length + arc, join_loads(visit, load)
    close_gap(problem, work, source, stays, follower, count, length + arc_out, load)
    fill_gap(problem, work, slot, before, after, first, last, count, length - stops[first].arc_in, load)


@device
def reverse(problem: Problem, work: Workspace, first: int, last: int) -> None:
    """Reverses the part of a route from `first` to `last`."""
    if first == last:
        return
    stops, route = work.candidate.stops, work.candidate.routes[work.candidate.stops[first].route]
    before, after, vehicle_type = stops[first].before, stops[last].after, route.vehicle_type
    rise, symmetric = -stops[first].arc_in - stops[last].arc_out, is_symmetric(problem, vehicle_type)
    customer, moved, arc = first, stops[first].after, stops[first].arc_out
    note_route(work.journal, stops[first].route)
    while customer != last:
        following, next_arc = stops[moved].after, stops[moved].arc_out
        back = arc if symmetric else length_from(problem, vehicle_type, moved, customer)
        note_stops(work.journal, first, moved, following)
        note_stops(work.journal, before, moved, customer)
        stops[moved].after, stops[moved].arc_out = customer, back
        stops[customer].before, stops[customer].arc_in = moved, back
        customer, moved, arc, rise = moved, following, next_arc, rise + back - arc
    arc_in = length_from(problem, vehicle_type, before, last)
    arc_out = length_from(problem, vehicle_type, first, after)
    route.length += rise + arc_in + arc_out
    connect(stops, route, before, last, arc_in)
    connect(stops, route, first, after, arc_out)
