"""Cutting two legs and joining their ends anew: 2-opt within a tour, tail exchange between two."""

from karvan.kernels.inventory.model.edits import following, link, unlink
from karvan.kernels.inventory.model.tables import NONE, Draft, Problem, at, length_from
from karvan.kernels.language import device
from karvan.kernels.random import below

_TRIED = 6


@device
def rewire(problem: Problem, draft: Draft, key: int, customer: int, period: int, limit: int) -> bool:
    """By one lane: joins `customer` to a neighbour, if that adds at most `limit` to the cost of travel."""
    stops, sides = draft.plan.stops, below(key, 0, 4)
    own = stops[at(problem, customer, period)]
    slot, cut = own.tour, own.before if sides & 1 else customer
    ahead = following(problem, draft, slot, period, cut)
    least, tried, other_slot, other_cut, crossed = NONE, 0, 0, 0, False
    for rank in range(problem.listed):
        neighbour = problem.neighbours[customer * problem.listed + rank].node
        stop = stops[at(problem, neighbour, period)]
        if stop.tour and neighbour != own.before and neighbour != own.after:
            # Crossed, the two heads meet and so do the two tails.
            crossing = stop.tour == slot or sides >= 2
            second = stop.before if (sides & 1 == 1) == crossing else neighbour
            onward = following(problem, draft, stop.tour, period, second)
            added = length_from(problem, cut, second if crossing else onward) - length_from(
                problem, cut, ahead
            )
            added += length_from(problem, ahead, onward if crossing else second) - length_from(
                problem, second, onward
            )
            if added < least:
                least, other_slot, other_cut, crossed = added, stop.tour, second, crossing
            tried += 1
            if tried > below(key, 1, _TRIED):
                break
    if tried == 0 or least * problem.rate > limit:
        return False
    if other_slot == slot:
        _reverse(problem, draft, slot, period, cut, other_cut)
    else:
        exchange_tails(problem, draft, period, slot, cut, other_slot, other_cut, crossed)
    return True


@device
def _move(problem: Problem, draft: Draft, customer: int, period: int, slot: int, before: int) -> None:
    unlink(problem, draft, customer, period)
    link(problem, draft, customer, period, slot, before)


@device
def _reverse(problem: Problem, draft: Draft, slot: int, period: int, cut: int, other: int) -> None:
    walker = following(problem, draft, slot, period, cut)
    while walker and walker != other:
        walker = following(problem, draft, slot, period, walker)
    early, late = (cut, other) if walker else (other, cut)
    first = following(problem, draft, slot, period, early)
    while following(problem, draft, slot, period, early) != late:
        _move(problem, draft, following(problem, draft, slot, period, first), period, slot, early)


@device
def exchange_tails(
    problem: Problem,
    draft: Draft,
    period: int,
    slot: int,
    cut: int,
    other: int,
    other_cut: int,
    crossed: bool,
) -> None:
    """`slot` goes on from its cut with the other's tail or, if `crossed`, back along the other's head."""
    stops, end = draft.plan.stops, cut
    mover = other_cut if crossed else following(problem, draft, other, period, other_cut)
    while mover:
        stop = stops[at(problem, mover, period)]
        onward = stop.before if crossed else stop.after
        _move(problem, draft, mover, period, slot, end)
        end, mover = mover, onward
    while following(problem, draft, slot, period, end):
        before = 0 if crossed else draft.plan.tours[other].last
        _move(problem, draft, following(problem, draft, slot, period, end), period, other, before)
