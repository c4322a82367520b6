"""Ants that build plans from the pheromone, after Zare Reisabadi, Mirmohammadi and Hejazi. Run by the team.

To draw in proportion to weights, each candidate adds Gumbel noise of its own to its weight's logarithm, and
the largest sum wins. That takes one `team_min`, and no sum of weights that could overflow.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw, happens
from karvan.kernels.routing.model.edit_costs import can_append
from karvan.kernels.routing.model.fleet import admits
from karvan.kernels.routing.model.tables import NO_ROUTE, NO_STOP, Member, Problem, Workspace
from karvan.kernels.routing.moves.appending import NO_TYPE, append, nearest_unserved, open_end
from karvan.kernels.routing.moves.choices import NO_OPTION, best_choice, option
from karvan.kernels.routing.search.building import clear_candidate, restart
from karvan.kernels.routing.search.pheromone import (
    FROM_DEPOT,
    ONE,
    TO_DEPOT,
    Pheromone,
    arc_target,
    count_uses,
    line_of,
)
from karvan.kernels.team import lane, lanes, team_sum

QUANTILE_BITS = 12


class AntParams(NamedTuple):
    pheromone: Pheromone
    greedy_odds: int  # q0
    gumbels: Table[int]  # quantiles of -log2(-log(uniform))


@kernel
def construct_ants(
    number: int, problem: Problem, params: AntParams, ants: Table[Member], seed: int, first: int, last: int
) -> None:
    """Takes turns `first` to `last` of a new plan: one to place each customer, then one to count its arcs."""
    work, customers = ants[number].work, problem.customers
    if first == 0:
        clear_candidate(problem, work)
    for turn in range(first, min(last, customers)):
        key, (vehicle_type, end) = draw(draw(seed, number), turn), open_end(work, turn)
        customer = NO_STOP if end == NO_STOP else _next_stop(problem, params, work, key, vehicle_type, end)
        if customer == NO_STOP:
            end, customer = NO_STOP, _first_stop(problem, params, work, draw(key, -1))
            vehicle_type = _choose_type(problem, params.pheromone, work, customer)
        append(problem, work, turn, vehicle_type, end, customer)
    for turn in range(max(first, customers), last):
        count_uses(problem, params.pheromone, work.candidate, 1 + turn - customers)
    if last == 2 * customers:
        restart(problem, ants[number])


@device
def _noise(params: AntParams, key: int, choice: int) -> int:
    """Returns Gumbel noise. Its low bits break ties in a quantile, which the first choice would else win."""
    bits = draw(key, choice)
    return params.gumbels[bits >> (32 - QUANTILE_BITS)] + (bits & 63)


@device
def _next_stop(
    problem: Problem, params: AntParams, work: Workspace, key: int, vehicle_type: int, end: int
) -> int:
    """Returns the customer that the ant visits next, or `NO_STOP` to end the route."""
    pheromone, best = params.pheromone, NO_OPTION
    line, greedy = line_of(problem, pheromone, vehicle_type, end), happens(key, 0, params.greedy_odds)
    # With lists an ant may also end early where a best plan did; else it could never retrace that plan.
    may_end = pheromone.listed > 0 and pheromone.excess[line + TO_DEPOT] > ONE
    for column in range(lane(), pheromone.width, lanes()):
        stop = arc_target(problem, pheromone, end, column)
        is_unserved = stop != NO_STOP and work.candidate.stops[stop].route == NO_ROUTE
        if is_unserved or (may_end and column == TO_DEPOT):
            noise = 0 if greedy else _noise(params, key, 1 + column)
            own = option(-pheromone.attractiveness[line + column] - noise, 1 + column)
            if own < best and (stop == NO_STOP or can_append(problem, work, vehicle_type, end, stop)):
                best = own
    chosen = best_choice(best)
    if chosen == 0 and pheromone.listed:
        return nearest_unserved(problem, work, vehicle_type, end)
    return arc_target(problem, pheromone, end, chosen - 1)


@device
def _from_depot(problem: Problem, pheromone: Pheromone, vehicle_type: int, customer: int) -> int:
    """Returns the attractiveness of a first stop. The paper, which has no lists, ignores pheromone here."""
    line = line_of(problem, pheromone, vehicle_type, customer)
    return pheromone.attractiveness[line + FROM_DEPOT] if pheromone.listed else 0


@device
def _first_stop(problem: Problem, params: AntParams, work: Workspace, key: int) -> int:
    best = NO_OPTION
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if work.candidate.stops[customer].route == NO_ROUTE:
            noise = _noise(params, key, customer)
            for vehicle_type in range(problem.num_types):
                weight = _from_depot(problem, params.pheromone, vehicle_type, customer)
                best = min(best, option(-weight - noise, customer))
    return best_choice(best)


@device
def _choose_type(problem: Problem, pheromone: Pheromone, work: Workspace, customer: int) -> int:
    """Prefers the most pheromone, and then the most unserved customers for the fixed cost."""
    chosen, chosen_weight, chosen_count, chosen_cost = NO_TYPE, -1, 0, 1
    for vehicle_type in range(problem.num_types):
        if can_append(problem, work, vehicle_type, NO_STOP, customer):
            weight = _from_depot(problem, pheromone, vehicle_type, customer)
            count = _unserved_admitting(problem, work, vehicle_type) if problem.num_types > 1 else 1
            cost = max(problem.vehicle_types[vehicle_type].fixed_cost, 1)
            serves_more = count * chosen_cost > chosen_count * cost
            if weight > chosen_weight or (weight == chosen_weight and serves_more):
                chosen, chosen_weight, chosen_count, chosen_cost = vehicle_type, weight, count, cost
    return chosen


@device
def _unserved_admitting(problem: Problem, work: Workspace, vehicle_type: int) -> int:
    count = 0
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        count += work.candidate.stops[customer].route == NO_ROUTE and admits(problem, customer, vehicle_type)
    return team_sum(count)
