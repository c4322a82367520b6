"""Random swaps, relocations and reversals. They shift cost and load more finely than ruin and recreate."""

from typing import NamedTuple

from karvan.kernels.language import Table, device
from karvan.kernels.random import below
from karvan.kernels.routing.model.fleet import admits, type_serving
from karvan.kernels.routing.model.string_edits import reverse
from karvan.kernels.routing.model.tables import Problem, Workspace
from karvan.kernels.routing.moves.exchanges import exchange_tails, precedes, relocate, swap

SWAP, BEFORE, AFTER, TWO_OPT = range(4)
_NEAREST = 16
_MOST_ALIKE = 4

Move = tuple[int, int, int]  # an operator, a customer, and its partner


class DemandOrder(NamedTuple):
    by_demand: Table[int]  # the customers
    ranks: Table[int]  # by customer: its index there


@device
def draw_move(problem: Problem, order: DemandOrder, work: Workspace, key: int, one: int, near: bool) -> Move:
    """Draws a move for a customer. A partner on the same route, or of like demand, changes no load."""
    operator, partner = max(below(key, 0, 5) - 1, SWAP), below(key, 2, 8)
    if partner < 2:
        route = work.candidate.routes[work.candidate.stops[one].route]
        other = route.first
        for _ in range(below(key, 3, route.size)):
            other = work.candidate.stops[other].after
        return operator, one, other
    if partner < (3 if near else 5):
        rank = order.ranks[one] + below(key, 3, 2 * _MOST_ALIKE + 1) - _MOST_ALIKE
        return SWAP, one, order.by_demand[min(max(rank, 0), problem.customers - 1)]
    if partner < (8 if near else 6) and problem.listed:
        rank = below(key, 3, min(problem.listed, _NEAREST))
        return operator, one, problem.neighbours[one * problem.listed + rank].node
    return operator, one, 1 + below(key, 3, problem.customers)


@device
def is_allowed(problem: Problem, work: Workspace, operator: int, one: int, other: int) -> bool:
    if one == other or not admits(problem, one, type_serving(work.candidate, other)):
        return False
    return operator != SWAP or admits(problem, other, type_serving(work.candidate, one))


@device
def swap_or_relocate(problem: Problem, work: Workspace, operator: int, one: int, other: int) -> None:
    """Makes a move other than `TWO_OPT`. Run by one lane."""
    stop = work.candidate.stops[other]
    if operator == SWAP:
        follows = stop.after == one
        swap(problem, work, other if follows else one, one if follows else other)
    elif operator == AFTER or stop.before != one:
        relocate(problem, work, one, stop.route, other if operator == AFTER else stop.before)


@device
def reverse_or_exchange_tails(problem: Problem, work: Workspace, one: int, other: int) -> None:
    """Makes a `TWO_OPT` move, within a route or between two. Run by one lane."""
    if work.candidate.stops[one].route != work.candidate.stops[other].route:
        exchange_tails(problem, work, one, other)
    else:
        first, last = (one, other) if precedes(work.candidate, one, other) else (other, one)
        reverse(problem, work, first, last)
