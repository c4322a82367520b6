"""2-opt within a route, and 2-opt* (tail exchange) between two routes."""

from karvan.kernels.inventory.model.edits import link, successor, unlink
from karvan.kernels.inventory.model.lookups import at, length_from
from karvan.kernels.inventory.model.tables import NONE, Problem, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below

_MAX_TRIED = 6


@device
def two_opt(problem: Problem, work: Workspace, key: int, customer: int, period: int, limit: int) -> bool:
    """By one lane: joins `customer` to a neighbour, if that adds at most `limit` to the cost of travel."""
    stops, sides = work.candidate.stops, below(key, 0, 4)
    own = stops[at(problem, customer, period)]
    slot, cut = own.route, own.before if sides & 1 else customer
    ahead = successor(problem, work, slot, period, cut)
    least, tried, other_slot, other_cut, crossed = NONE, 0, 0, 0, False
    for rank in range(problem.listed):
        neighbour = problem.neighbours[customer * problem.listed + rank].node
        stop = stops[at(problem, neighbour, period)]
        if stop.route and neighbour != own.before and neighbour != own.after:
            # Crossed, the two heads meet and so do the two tails.
            crossing = stop.route == slot or sides >= 2
            second = stop.before if (sides & 1 == 1) == crossing else neighbour
            onward = successor(problem, work, stop.route, period, second)
            added = length_from(problem, cut, second if crossing else onward)
            added += length_from(problem, ahead, onward if crossing else second)
            added -= length_from(problem, cut, ahead) + length_from(problem, second, onward)
            if added < least:
                least, other_slot, other_cut, crossed = added, stop.route, second, crossing
            tried += 1
            if tried > below(key, 1, _MAX_TRIED):
                break
    if tried == 0 or least * problem.rate > limit:
        return False
    if other_slot == slot:
        _reverse(problem, work, slot, period, cut, other_cut)
    else:
        exchange_tails(problem, work, period, slot, cut, other_slot, other_cut, crossed)
    return True


@device
def _move(problem: Problem, work: Workspace, customer: int, period: int, slot: int, before: int) -> None:
    unlink(problem, work, customer, period)
    link(problem, work, customer, period, slot, before)


@device
def _reverse(problem: Problem, work: Workspace, slot: int, period: int, cut: int, other: int) -> None:
    node = successor(problem, work, slot, period, cut)
    while node and node != other:
        node = successor(problem, work, slot, period, node)
    early, late = (cut, other) if node else (other, cut)
    first = successor(problem, work, slot, period, early)
    while successor(problem, work, slot, period, early) != late:
        _move(problem, work, successor(problem, work, slot, period, first), period, slot, early)


@device
def exchange_tails(
    problem: Problem,
    work: Workspace,
    period: int,
    slot: int,
    cut: int,
    other: int,
    other_cut: int,
    crossed: bool,
) -> None:
    """Continues `slot` from its cut with the other's tail or, if `crossed`, with its head reversed."""
    stops, end = work.candidate.stops, cut
    moved = other_cut if crossed else successor(problem, work, other, period, other_cut)
    while moved:
        stop = stops[at(problem, moved, period)]
        onward = stop.before if crossed else stop.after
        _move(problem, work, moved, period, slot, end)
        end, moved = moved, onward
    while successor(problem, work, slot, period, end):
        before = 0 if crossed else work.candidate.routes[other].last
        _move(problem, work, successor(problem, work, slot, period, end), period, other, before)
