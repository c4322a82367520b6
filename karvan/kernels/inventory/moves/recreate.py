"""Putting the queued customers back, one after another."""

from karvan.kernels.inventory.model.edits import link, set_amount, unlink_between
from karvan.kernels.inventory.model.tables import NONE, Draft, Problem, Tactics, at, length_from
from karvan.kernels.inventory.moves.places import before_offered, cheapest_places, slot_offered
from karvan.kernels.inventory.moves.scheduling import OPTIONS, schedule
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_sync

_MOST_SORTED = 256


@device
def recreate(problem: Problem, tactics: Tactics, draft: Draft, key: int) -> bool:
    """By the team. Each gets a new schedule or, in a daily step, a new place."""
    mood, options = draft.mood, draft.scratch.options
    _line_up(problem, draft, draw(key, 0))
    for turn in range(draft.tally.queued):
        customer = draft.scratch.order[turn]
        if leader() and not mood.daily:
            _release(problem, draft, customer)
        team_sync()
        for period in range(mood.first, mood.last + 1):
            had = draft.plan.stops[at(problem, customer, period)].amount
            amount = had if mood.daily else problem.sites[customer].usual
            own_key = draw(key, at(problem, customer, period))
            best, second = cheapest_places(problem, tactics, draft, own_key, customer, period, amount)
            if leader():
                for rank in range(OPTIONS):
                    option, offer = options[OPTIONS * period + rank], second if rank else best
                    option.slot = 0 if offer == NONE else slot_offered(problem, draft, period, offer)
                    option.before = before_offered(problem, offer)
        team_sync()
        if mood.daily:
            if leader():
                option = options[OPTIONS * mood.first]
                link(problem, draft, customer, mood.first, option.slot, option.before)
            team_sync()
        elif not schedule(problem, tactics, draft, draw(key, -1), customer):
            return False
    return True


@device
def _release(problem: Problem, draft: Draft, customer: int) -> None:
    """Its visits outside the step's periods stay, as options that must be taken."""
    options = draft.scratch.options
    unlink_between(problem, draft, customer, draft.mood.first, draft.mood.last)
    for period in range(problem.periods):
        slot = draft.plan.stops[at(problem, customer, period)].tour
        options[OPTIONS * period].slot, options[OPTIONS * period].before = slot, -1
        options[OPTIONS * period + 1].slot = 0
        if slot:
            set_amount(problem, draft, customer, period, 0)


@device
def _line_up(problem: Problem, draft: Draft, key: int) -> None:
    """At random, by demand, far first or near first."""
    scratch, count, rule = draft.scratch, draft.tally.queued, below(key, 0, 11)
    if count > _MOST_SORTED:
        for entry in range(count if leader() else 0):
            other = below(key, entry, entry + 1)
            scratch.order[entry] = scratch.order[other]
            scratch.order[other] = scratch.queue[entry]
        team_sync()
        return
    for entry in range(lane(), count, lanes()):
        customer = scratch.queue[entry]
        remoteness = length_from(problem, 0, customer)
        rank = -problem.sites[customer].usual if rule < 8 else -remoteness if rule < 10 else remoteness
        scratch.ranks[entry] = (draw(key, customer) if rule < 5 else rank) * _MOST_SORTED + entry
    team_sync()
    for entry in range(lane(), count, lanes()):
        ahead = 0
        for other in range(count):
            ahead += scratch.ranks[other] < scratch.ranks[entry]
        scratch.order[ahead] = scratch.queue[entry]
    team_sync()
