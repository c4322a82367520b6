"""The classic moves: relocate, swap and tail exchange. One lane makes them, without evaluating."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.edits import link, open_route, remove, unlink
from karvan.kernels.routing.model.fleet import admits, type_serving
from karvan.kernels.routing.model.string_edits import move_string
from karvan.kernels.routing.model.tables import NO_STOP, Plan, Problem, Workspace


@device
def may_join(problem: Problem, work: Workspace, customer: int, other: int) -> bool:
    """Tells whether `other` is on another route, whose vehicle the customer admits."""
    plan = work.candidate
    apart = plan.stops[other].route != plan.stops[customer].route
    return apart and admits(problem, customer, type_serving(plan, other))


@device
def precedes(plan: Plan, customer: int, other: int) -> bool:
    """Tells whether `other` comes later on the customer's route."""
    while customer != NO_STOP and customer != other:
        customer = plan.stops[customer].after
    return customer != NO_STOP


@device
def relocate(problem: Problem, work: Workspace, customer: int, slot: int, before: int) -> None:
    unlink(problem, work, customer)
    link(problem, work, customer, slot, before)


@device
def swap(problem: Problem, work: Workspace, one: int, other: int) -> None:
    """Lets two customers take each other's positions."""
    plan = work.candidate
    slot, before, vehicle_type = plan.stops[one].route, plan.stops[one].before, type_serving(plan, one)
    relocate(problem, work, one, plan.stops[other].route, other)
    unlink(problem, work, other)
    if plan.routes[slot].size == 0:  # `one` was alone on it, so it has closed
        slot = open_route(problem, work, vehicle_type)
    link(problem, work, other, slot, before)


@device
def exchange_tails(problem: Problem, work: Workspace, head: int, tail: int) -> None:
    """Makes `tail` and the stops after it follow `head`. Those that followed `head` take their place."""
    stops, routes = work.candidate.stops, work.candidate.routes
    head_slot, tail_slot, before_tail = stops[head].route, stops[tail].route, stops[tail].before
    tail_end = routes[tail_slot].last
    # The tail's route is filled before it is emptied, so that it closes only if it stays empty.
    for side in range(2):  # a loop, so that the move is inlined only once
        stays, last = (before_tail, tail_end) if side else (head, routes[head_slot].last)
        slot, before = (head_slot, head) if side else (tail_slot, tail_end)
        move_segment(problem, work, stays, last, slot, before)


@device
def move_segment(problem: Problem, work: Workspace, stays: int, last: int, slot: int, before: int) -> None:
    """Moves the stops after `stays` up to `last` to another route. Removes any that refuse its vehicle."""
    plan, vehicle_type = work.candidate, work.candidate.routes[slot].vehicle_type
    if last == stays:
        return
    if not problem.mixed or type_serving(plan, last) == vehicle_type:
        move_string(problem, work, stays, last, slot, before)
        return
    while last != stays:
        customer, last = last, plan.stops[last].before
        if admits(problem, customer, vehicle_type):
            relocate(problem, work, customer, slot, before)
        else:
            remove(problem, work, customer)
