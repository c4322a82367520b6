"""Small moves at random, within a route or between two. They shift cost and load more finely than a ruin."""

from typing import NamedTuple

from karvan.kernels.language import Table, device
from karvan.kernels.random import below
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.tables import Problem, Workspace
from karvan.kernels.routing.moves.exchanges import relocate, reverse, swap
from karvan.kernels.routing.moves.two_opt import exchange_tails

SWAP, AHEAD, BEHIND, TURN = range(4)
_NEAREST = 16
_MOST_ALIKE = 4

Nudge = tuple[int, int, int]  # a move, a customer, and its partner


class DemandOrder(NamedTuple):
    by_demand: Table[int]  # the customers
    ranks: Table[int]  # by customer: its entry there


@device
def allowed(problem: Problem, work: Workspace, move: int, one: int, other: int) -> bool:
    stops, routes = work.candidate.stops, work.candidate.routes
    if one == other or not admits(problem, one, routes[stops[other].route].vehicle_type):
        return False
    return move != SWAP or admits(problem, other, routes[stops[one].route].vehicle_type)


@device
def swap_or_relocate(problem: Problem, work: Workspace, move: int, one: int, other: int) -> None:
    """By one lane."""
    stop = work.candidate.stops[other]
    if move == SWAP:
        follows = stop.after == one
        swap(problem, work, other if follows else one, one if follows else other)
    elif move == BEHIND or stop.before != one:
        relocate(problem, work, one, stop.route, other if move == BEHIND else stop.before)


@device
def turn(problem: Problem, work: Workspace, one: int, other: int) -> None:
    """By one lane: reverses the stretch between two customers of a route, or exchanges two routes' tails."""
    stops, walker = work.candidate.stops, one
    if stops[one].route != stops[other].route:
        exchange_tails(problem, work, one, other)
        return
    while walker and walker != other:
        walker = stops[walker].after
    reverse(problem, work, one if walker else other, other if walker else one)


@device
def draw_nudge(
    problem: Problem, demand_order: DemandOrder, work: Workspace, key: int, one: int, near: bool
) -> Nudge:
    """A partner on the same route, or of like demand, leaves the loads as they are."""
    move = max(below(key, 0, 5) - 1, SWAP)
    way = below(key, 2, 8)
    if way < 2:
        route = work.candidate.routes[work.candidate.stops[one].route]
        other = route.first
        for _ in range(below(key, 3, route.size)):
            other = work.candidate.stops[other].after
        return move, one, other
    if way < (3 if near else 5):
        rank = demand_order.ranks[one] + below(key, 3, 2 * _MOST_ALIKE + 1) - _MOST_ALIKE
        return SWAP, one, demand_order.by_demand[min(max(rank, 0), problem.customers - 1)]
    if way < (8 if near else 6) and problem.listed:
        rank = below(key, 3, min(problem.listed, _NEAREST))
        return move, one, problem.neighbours[one * problem.listed + rank].node
    return move, one, 1 + below(key, 3, problem.customers)
