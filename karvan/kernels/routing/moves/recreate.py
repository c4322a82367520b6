"""Putting the removed customers back, one after another, each at its cheapest place."""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.evaluation import delta_cost
from karvan.kernels.routing.model.tables import Problem, StepParams, Workspace
from karvan.kernels.routing.moves.insertion import (
    DEAREST,
    NO_OFFER,
    PLACE_BITS,
    accept,
    cheapest_anywhere,
    cheapest_nearby,
)
from karvan.kernels.team import lane, lanes, leader, team_sync

UNLIMITED = 1 << 62


@device
def recreate(problem: Problem, params: StepParams, work: Workspace, key: int, threshold: int) -> bool:
    """By the team. Gives up, and returns False, as soon as the candidate is more than `threshold` worse."""
    count = work.counts.removed
    _line_up(problem, work, key, count)
    for turn in range(count):
        customer = work.queue[turn]
        left = DEAREST if threshold == UNLIMITED else min(threshold - delta_cost(work), DEAREST)
        if left < 0:
            return False
        bound = (left + 1) << PLACE_BITS
        offer = cheapest_nearby(problem, params, work, key, customer, bound)
        if offer == NO_OFFER:
            offer = cheapest_anywhere(problem, work, customer)
        elif offer == bound:
            return False
        if leader():
            accept(problem, work, customer, offer)
        team_sync()
    return True


@device
def _line_up(problem: Problem, work: Workspace, key: int, count: int) -> None:
    """Sorts by counting who goes ahead: quadratic, but without a branch and with a customer to a lane."""
    rule = below(key, 0, 15 if problem.timed else 11)
    for entry in range(lane(), count, lanes()):
        work.ranks[entry] = _rank(problem, rule, key, work.removed[entry]) * (1 << PLACE_BITS) + entry
    team_sync()
    for entry in range(lane(), count, lanes()):
        ahead = 0
        for other in range(count):
            ahead += work.ranks[other] < work.ranks[entry]
        work.queue[ahead] = work.removed[entry]
    team_sync()


@device
def _rank(problem: Problem, rule: int, key: int, customer: int) -> int:
    site = problem.sites[customer]
    if rule < 6:
        return draw(key, -customer)
    if rule < 8:
        return -site.demand
    if rule < 11 or not problem.timed:
        return -site.depot_length if rule < 10 else site.depot_length
    window = problem.windows[customer]
    if rule < 13:
        return (window.closes - window.opens) >> 8
    return window.opens >> 8 if rule == 13 else -(window.closes >> 8)
