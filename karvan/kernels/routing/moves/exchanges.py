"""The classic small moves. One lane makes them, and `evaluate_changed` then prices them."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import link, open_route, unlink
from karvan.kernels.routing.model.tables import Problem, Workspace


@device
def may_join(problem: Problem, work: Workspace, customer: int, other: int) -> bool:
    """Whether `other` is on another route, whose vehicle the customer admits."""
    slot = work.candidate.stops[other].route
    return slot != work.candidate.stops[customer].route and admits(
        problem, customer, work.candidate.routes[slot].vehicle_type
    )


@device
def swap(problem: Problem, work: Workspace, one: int, other: int) -> None:
    """Of two routes. Each takes the other's place."""
    stops = work.candidate.stops
    slot, before, other_slot = stops[one].route, stops[one].before, stops[other].route
    vehicle_type = work.candidate.routes[slot].vehicle_type
    relocate(problem, work, one, other_slot, other)
    unlink(problem, work, other)
    # A route that `one` had to itself has closed meanwhile.
    link(
        problem,
        work,
        other,
        slot if work.candidate.routes[slot].size else open_route(problem, work, vehicle_type),
        before,
    )


@device
def relocate(problem: Problem, work: Workspace, customer: int, slot: int, before: int) -> None:
    unlink(problem, work, customer)
    link(problem, work, customer, slot, before)


@device
def reverse(problem: Problem, work: Workspace, first: int, last: int) -> None:
    """Turns a stretch of a route round."""
    while first != last:
        customer, first = first, work.candidate.stops[first].after
        relocate(problem, work, customer, work.candidate.stops[last].route, last)
