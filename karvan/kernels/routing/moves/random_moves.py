"""Small moves at random, within a tour or between two. They shift cost and load more finely than a ruin."""

from typing import NamedTuple

from karvan.kernels.language import Table, device
from karvan.kernels.random import below
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.tables import Draft, Problem
from karvan.kernels.routing.moves.exchanges import relocate, reverse, swap
from karvan.kernels.routing.moves.two_opt import exchange_tails

SWAP, AHEAD, BEHIND, TURN = range(4)
_NEAREST = 16
_MOST_ALIKE = 4

Nudge = tuple[int, int, int]  # a move, a customer, and its partner


class Likeness(NamedTuple):
    by_demand: Table[int]  # the customers
    ranks: Table[int]  # by customer: its entry there


@device
def allowed(problem: Problem, draft: Draft, move: int, one: int, other: int) -> bool:
    stops, tours = draft.plan.stops, draft.plan.tours
    if one == other or not admits(problem, one, tours[stops[other].tour].kind):
        return False
    return move != SWAP or admits(problem, other, tours[stops[one].tour].kind)


@device
def swap_or_relocate(problem: Problem, draft: Draft, move: int, one: int, other: int) -> None:
    """By one lane."""
    stop = draft.plan.stops[other]
    if move == SWAP:
        follows = stop.after == one
        swap(problem, draft, other if follows else one, one if follows else other)
    elif move == BEHIND or stop.before != one:
        relocate(problem, draft, one, stop.tour, other if move == BEHIND else stop.before)


@device
def turn(problem: Problem, draft: Draft, one: int, other: int) -> None:
    """By one lane: reverses the stretch between two customers of a tour, or exchanges two tours' tails."""
    stops, walker = draft.plan.stops, one
    if stops[one].tour != stops[other].tour:
        exchange_tails(problem, draft, one, other)
        return
    while walker and walker != other:
        walker = stops[walker].after
    reverse(problem, draft, one if walker else other, other if walker else one)


@device
def draw_nudge(problem: Problem, likeness: Likeness, draft: Draft, key: int, one: int, near: bool) -> Nudge:
    """A partner on the same tour, or of like demand, leaves the loads as they are."""
    move = max(below(key, 0, 5) - 1, SWAP)
    way = below(key, 2, 8)
    if way < 2:
        tour = draft.plan.tours[draft.plan.stops[one].tour]
        other = tour.first
        for _ in range(below(key, 3, tour.size)):
            other = draft.plan.stops[other].after
        return move, one, other
    if way < (3 if near else 5):
        rank = likeness.ranks[one] + below(key, 3, 2 * _MOST_ALIKE + 1) - _MOST_ALIKE
        return SWAP, one, likeness.by_demand[min(max(rank, 0), problem.customers - 1)]
    if way < (8 if near else 6) and problem.listed:
        rank = below(key, 3, min(problem.listed, _NEAREST))
        return move, one, problem.neighbours[one * problem.listed + rank].node
    return move, one, 1 + below(key, 3, problem.customers)
