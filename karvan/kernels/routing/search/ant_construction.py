"""Ants that build plans along the trails, after Zare Reisabadi, Mirmohammadi and Hejazi.

To draw in proportion to weights, each candidate adds Gumbel noise of its own to its weight's logarithm, and
the largest sum wins. That takes one `team_min`, and no sum of weights that could overflow.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw, happens
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.tables import Draft, Member, Problem
from karvan.kernels.routing.moves.appending import (
    NO_BID,
    NO_KIND,
    bid,
    fits,
    grow,
    kind_at,
    nearest_unserved,
    route_end,
    winner,
)
from karvan.kernels.routing.search.building import restart, wipe
from karvan.kernels.routing.search.pheromone import (
    FROM_DEPOT,
    ONE,
    TO_DEPOT,
    Trails,
    candidate,
    count_uses,
    line_of,
)
from karvan.kernels.team import lane, lanes, team_sum

QUANTILE_BITS = 12


class Habits(NamedTuple):
    trails: Trails
    greedy_odds: int  # q0
    gumbels: Table[int]  # quantiles of -log2(-log(uniform))


@kernel
def forage(
    number: int,
    problem: Problem,
    habits: Habits,
    ants: Table[Member],
    generation_key: int,
    first: int,
    last: int,
) -> None:
    """Turns `first` to `last` of a new plan: one to place each customer, then one to count its arcs."""
    draft, customers = ants[number].draft, problem.customers
    if first == 0:
        wipe(problem, draft)
    for turn in range(first, min(last, customers)):
        key, end = draw(draw(generation_key, number), turn), route_end(draft, turn)
        kind = kind_at(draft, end)
        customer = _follower(problem, habits, draft, key, kind, end) if end else 0
        if customer == 0:
            end, customer = 0, _opener(problem, habits, draft, draw(key, -1))
            kind = _vehicle(problem, habits.trails, draft, customer)
        grow(problem, draft, turn, kind, end, customer)
    for turn in range(max(first, customers), last):
        count_uses(problem, habits.trails, draft.plan, 1 + turn - customers)
    if last == 2 * customers:
        restart(problem, ants[number])


@device
def _noise(habits: Habits, key: int, choice: int) -> int:
    """The low bits break ties within a quantile, which would else go to the first choice."""
    bits = draw(key, choice)
    return habits.gumbels[bits >> (32 - QUANTILE_BITS)] + (bits & 63)


@device
def _follower(problem: Problem, habits: Habits, draft: Draft, key: int, kind: int, end: int) -> int:
    """By the team: whom the ant visits next, or 0 to go home."""
    trails, best = habits.trails, NO_BID
    line, greedy = line_of(problem, trails, kind, end), happens(key, 0, habits.greedy_odds)
    # With lists an ant may also go home early where a best plan did; else it could never retrace that plan.
    homeward = trails.listed > 0 and trails.excess[line + TO_DEPOT] > ONE
    for column in range(lane(), trails.width, lanes()):
        customer = candidate(problem, trails, end, column)
        if (customer and draft.plan.stops[customer].tour == 0) or (homeward and column == TO_DEPOT):
            noise = 0 if greedy else _noise(habits, key, 1 + column)
            own = bid(-trails.appeal[line + column] - noise, 1 + column)
            if own < best and (customer == 0 or fits(problem, draft, kind, end, customer)):
                best = own
    chosen = winner(best)
    if chosen == 0 and trails.listed:
        return nearest_unserved(problem, draft, kind, end)
    return candidate(problem, trails, end, chosen - 1)


@device
def _opening_appeal(problem: Problem, trails: Trails, kind: int, customer: int) -> int:
    """The paper opens routes without a look at the trails."""
    return trails.appeal[line_of(problem, trails, kind, customer) + FROM_DEPOT] if trails.listed else 0


@device
def _opener(problem: Problem, habits: Habits, draft: Draft, key: int) -> int:
    """By the team: draws the first customer of a route."""
    best = NO_BID
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if draft.plan.stops[customer].tour == 0:
            noise = _noise(habits, key, customer)
            for kind in range(problem.kind_count):
                best = min(
                    best, bid(-_opening_appeal(problem, habits.trails, kind, customer) - noise, customer)
                )
    return winner(best)


@device
def _vehicle(problem: Problem, trails: Trails, draft: Draft, customer: int) -> int:
    """By the team: the kind of the strongest trail, then of the most unserved customers per fixed cost."""
    chosen, chosen_appeal, chosen_clients, chosen_cost = NO_KIND, -1, 0, 1
    for kind in range(problem.kind_count):
        if fits(problem, draft, kind, 0, customer):
            appeal = _opening_appeal(problem, trails, kind, customer)
            clients = _clients(problem, draft, kind) if problem.kind_count > 1 else 1
            cost = max(problem.kinds[kind].fixed_cost, 1)
            thriftier = clients * chosen_cost > chosen_clients * cost
            if appeal > chosen_appeal or (appeal == chosen_appeal and thriftier):
                chosen, chosen_appeal, chosen_clients, chosen_cost = kind, appeal, clients, cost
    return chosen


@device
def _clients(problem: Problem, draft: Draft, kind: int) -> int:
    """By the team: how many unserved customers admit the kind."""
    count = 0
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        count += draft.plan.stops[customer].tour == 0 and admits(problem, customer, kind)
    return team_sum(count)
