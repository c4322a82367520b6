"""Moves of whole stretches, which reinserting ten customers cannot make. The ruin then mends the seam."""

from karvan.kernels.language import device
from karvan.kernels.random import below
from karvan.kernels.routing.model.edits import link, set_aside, unlink
from karvan.kernels.routing.model.legs import admits
from karvan.kernels.routing.model.tables import Draft, Problem, Tactics


@device
def rewire(problem: Problem, tactics: Tactics, draft: Draft, key: int, seed: int) -> None:
    """Makes a neighbour follow `seed`: by 2-opt on one tour, by exchanging tails on two."""
    if tactics.neighbours == 0:
        return
    stops = draft.plan.stops
    other = problem.neighbours[
        seed * problem.listed + below(key, 0, 1 + below(key, 1, tactics.neighbours))
    ].node
    if stops[other].tour == 0:  # it is in another member's part
        return
    if stops[other].tour == stops[seed].tour:
        _two_opt(problem, draft, seed, other)
        return
    if not problem.timed:
        for end in range(2):
            if below(key, 2 + end, 2):
                _reverse(problem, draft, stops[other if end else seed].tour)
    exchange_tails(problem, draft, seed, other)


@device
def exchange_tails(problem: Problem, draft: Draft, head: int, tail: int) -> None:
    """`tail` and what follows it go behind `head`, and what followed `head` takes their place."""
    stops, tours = draft.plan.stops, draft.plan.tours
    head_slot, tail_slot, stump = stops[head].tour, stops[tail].tour, stops[tail].before
    leaving = tours[tail_slot].last
    # The tail's tour is filled before it is emptied, so that it closes only if it stays empty.
    move_back_to(problem, draft, tours[head_slot].last, head, tail_slot, leaving)
    move_back_to(problem, draft, leaving, stump, head_slot, head)


@device
def move_back_to(problem: Problem, draft: Draft, last: int, stays: int, slot: int, before: int) -> None:
    """Moves the stretch from behind `stays` up to `last` to another tour, or aside if not admitted there."""
    while last != stays:
        customer, last = last, draft.plan.stops[last].before
        if admits(problem, customer, draft.plan.tours[slot].kind):
            unlink(problem, draft, customer)
            link(problem, draft, customer, slot, before)
        else:
            set_aside(problem, draft, customer)


@device
def _two_opt(problem: Problem, draft: Draft, one: int, other: int) -> None:
    stops = draft.plan.stops
    walker = one
    while walker and walker != other:
        walker = stops[walker].after
    head, end = (one, other) if walker else (other, one)
    _flip(problem, draft, head, stops[head].after, end)


@device
def _reverse(problem: Problem, draft: Draft, slot: int) -> None:
    _flip(problem, draft, 0, draft.plan.tours[slot].first, draft.plan.tours[slot].last)


@device
def _flip(problem: Problem, draft: Draft, before: int, first: int, last: int) -> None:
    stops = draft.plan.stops
    moved = first
    while moved != last:
        moved = stops[first].after
        unlink(problem, draft, moved)
        link(problem, draft, moved, stops[first].tour, before)
