"""Ants that build plans along the trails, after Zare Reisabadi, Mirmohammadi and Hejazi.

To draw in proportion to weights, each candidate adds Gumbel noise of its own to its weight's logarithm, and
the largest sum wins. That takes one `team_min`, and no sum of weights that could overflow.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw, happens
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.tables import Member, Problem, Workspace
from karvan.kernels.routing.moves.appending import (
    NO_BID,
    NO_TYPE,
    bid,
    fits,
    grow,
    nearest_unserved,
    route_end,
    type_at,
    winner,
)
from karvan.kernels.routing.search.building import restart, wipe
from karvan.kernels.routing.search.pheromone import (
    FROM_DEPOT,
    ONE,
    TO_DEPOT,
    Pheromone,
    candidate,
    count_uses,
    line_of,
)
from karvan.kernels.team import lane, lanes, team_sum

QUANTILE_BITS = 12


class AntParams(NamedTuple):
    trails: Pheromone
    greedy_odds: int  # q0
    gumbels: Table[int]  # quantiles of -log2(-log(uniform))


@kernel
def construct_ants(
    number: int,
    problem: Problem,
    ant_params: AntParams,
    ants: Table[Member],
    generation_key: int,
    first: int,
    last: int,
) -> None:
    """Turns `first` to `last` of a new plan: one to place each customer, then one to count its arcs."""
    work, customers = ants[number].work, problem.customers
    if first == 0:
        wipe(problem, work)
    for turn in range(first, min(last, customers)):
        key, end = draw(draw(generation_key, number), turn), route_end(work, turn)
        vehicle_type = type_at(work, end)
        customer = _follower(problem, ant_params, work, key, vehicle_type, end) if end else 0
        if customer == 0:
            end, customer = 0, _opener(problem, ant_params, work, draw(key, -1))
            vehicle_type = _vehicle(problem, ant_params.trails, work, customer)
        grow(problem, work, turn, vehicle_type, end, customer)
    for turn in range(max(first, customers), last):
        count_uses(problem, ant_params.trails, work.candidate, 1 + turn - customers)
    if last == 2 * customers:
        restart(problem, ants[number])


@device
def _noise(ant_params: AntParams, key: int, choice: int) -> int:
    """The low bits break ties within a quantile, which would else go to the first choice."""
    bits = draw(key, choice)
    return ant_params.gumbels[bits >> (32 - QUANTILE_BITS)] + (bits & 63)


@device
def _follower(
    problem: Problem, ant_params: AntParams, work: Workspace, key: int, vehicle_type: int, end: int
) -> int:
    """By the team: whom the ant visits next, or 0 to go home."""
    trails, best = ant_params.trails, NO_BID
    line, greedy = line_of(problem, trails, vehicle_type, end), happens(key, 0, ant_params.greedy_odds)
    # With lists an ant may also go home early where a best plan did; else it could never retrace that plan.
    homeward = trails.listed > 0 and trails.excess[line + TO_DEPOT] > ONE
    for column in range(lane(), trails.width, lanes()):
        customer = candidate(problem, trails, end, column)
        if (customer and work.candidate.stops[customer].route == 0) or (homeward and column == TO_DEPOT):
            noise = 0 if greedy else _noise(ant_params, key, 1 + column)
            own = bid(-trails.attractiveness[line + column] - noise, 1 + column)
            if own < best and (customer == 0 or fits(problem, work, vehicle_type, end, customer)):
                best = own
    chosen = winner(best)
    if chosen == 0 and trails.listed:
        return nearest_unserved(problem, work, vehicle_type, end)
    return candidate(problem, trails, end, chosen - 1)


@device
def _opening_appeal(problem: Problem, trails: Pheromone, vehicle_type: int, customer: int) -> int:
    """The paper opens routes without a look at the trails."""
    return (
        trails.attractiveness[line_of(problem, trails, vehicle_type, customer) + FROM_DEPOT]
        if trails.listed
        else 0
    )


@device
def _opener(problem: Problem, ant_params: AntParams, work: Workspace, key: int) -> int:
    """By the team: draws the first customer of a route."""
    best = NO_BID
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if work.candidate.stops[customer].route == 0:
            noise = _noise(ant_params, key, customer)
            for vehicle_type in range(problem.num_types):
                best = min(
                    best,
                    bid(
                        -_opening_appeal(problem, ant_params.trails, vehicle_type, customer) - noise, customer
                    ),
                )
    return winner(best)


@device
def _vehicle(problem: Problem, trails: Pheromone, work: Workspace, customer: int) -> int:
    """By the team: the kind of the strongest trail, then of the most unserved customers per fixed cost."""
    chosen, chosen_appeal, chosen_clients, chosen_cost = NO_TYPE, -1, 0, 1
    for vehicle_type in range(problem.num_types):
        if fits(problem, work, vehicle_type, 0, customer):
            attractiveness = _opening_appeal(problem, trails, vehicle_type, customer)
            clients = _clients(problem, work, vehicle_type) if problem.num_types > 1 else 1
            cost = max(problem.vehicle_types[vehicle_type].fixed_cost, 1)
            thriftier = clients * chosen_cost > chosen_clients * cost
            if attractiveness > chosen_appeal or (attractiveness == chosen_appeal and thriftier):
                chosen, chosen_appeal, chosen_clients, chosen_cost = (
                    vehicle_type,
                    attractiveness,
                    clients,
                    cost,
                )
    return chosen


@device
def _clients(problem: Problem, work: Workspace, vehicle_type: int) -> int:
    """By the team: how many unserved customers admit the kind."""
    count = 0
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        count += work.candidate.stops[customer].route == 0 and admits(problem, customer, vehicle_type)
    return team_sum(count)
