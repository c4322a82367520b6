"""Putting the removed customers back, one after another, each at its cheapest place."""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.evaluation import worsening
from karvan.kernels.routing.model.tables import Draft, Problem, Tactics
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
def recreate(problem: Problem, tactics: Tactics, draft: Draft, key: int, allowance: int) -> bool:
    """By the team. Gives up, and returns False, as soon as the draft is more than `allowance` worse."""
    count = draft.tally.removed
    _line_up(problem, draft, key, count)
    for turn in range(count):
        customer = draft.queue[turn]
        left = DEAREST if allowance == UNLIMITED else min(allowance - worsening(draft), DEAREST)
        if left < 0:
            return False
        bound = (left + 1) << PLACE_BITS
        offer = cheapest_nearby(problem, tactics, draft, key, customer, bound)
        if offer == NO_OFFER:
            offer = cheapest_anywhere(problem, draft, customer)
        elif offer == bound:
            return False
        if leader():
            accept(problem, draft, customer, offer)
        team_sync()
    return True


@device
def _line_up(problem: Problem, draft: Draft, key: int, count: int) -> None:
    """Sorts by counting who goes ahead: quadratic, but without a branch and with a customer to a lane."""
    rule = below(key, 0, 15 if problem.timed else 11)
    for entry in range(lane(), count, lanes()):
        draft.ranks[entry] = _rank(problem, rule, key, draft.removed[entry]) * (1 << PLACE_BITS) + entry
    team_sync()
    for entry in range(lane(), count, lanes()):
        ahead = 0
        for other in range(count):
            ahead += draft.ranks[other] < draft.ranks[entry]
        draft.queue[ahead] = draft.removed[entry]
    team_sync()


@device
def _rank(problem: Problem, rule: int, key: int, customer: int) -> int:
    site = problem.sites[customer]
    if rule < 6:
        return draw(key, -customer)
    if rule < 8:
        return -site.demand
    if rule < 11 or not problem.timed:
        return -site.remoteness if rule < 10 else site.remoteness
    window = problem.windows[customer]
    if rule < 13:
        return (window.closes - window.opens) >> 8
    return window.opens >> 8 if rule == 13 else -(window.closes >> 8)
