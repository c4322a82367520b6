"""The classic small moves. One lane makes them, and `settle_all` then prices them."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import link, open_tour, unlink
from karvan.kernels.routing.model.tables import Draft, Problem


@device
def may_join(problem: Problem, draft: Draft, customer: int, other: int) -> bool:
    """Whether `other` is on another tour, whose vehicle the customer admits."""
    slot = draft.plan.stops[other].tour
    return slot != draft.plan.stops[customer].tour and admits(problem, customer, draft.plan.tours[slot].kind)


@device
def swap(problem: Problem, draft: Draft, one: int, other: int) -> None:
    """Of two tours. Each takes the other's place."""
    stops = draft.plan.stops
    slot, before, other_slot = stops[one].tour, stops[one].before, stops[other].tour
    kind = draft.plan.tours[slot].kind
    relocate(problem, draft, one, other_slot, other)
    unlink(problem, draft, other)
    # A tour that `one` had to itself has closed meanwhile.
    link(
        problem,
        draft,
        other,
        slot if draft.plan.tours[slot].size else open_tour(problem, draft, kind),
        before,
    )


@device
def relocate(problem: Problem, draft: Draft, customer: int, slot: int, before: int) -> None:
    unlink(problem, draft, customer)
    link(problem, draft, customer, slot, before)


@device
def reverse(problem: Problem, draft: Draft, first: int, last: int) -> None:
    """Turns a stretch of a tour round."""
    while first != last:
        customer, first = first, draft.plan.stops[first].after
        relocate(problem, draft, customer, draft.plan.stops[last].tour, last)
