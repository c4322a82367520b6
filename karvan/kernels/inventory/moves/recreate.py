"""The recreate phase: reinsert the queued customers one after another."""

from karvan.kernels.inventory.model.edits import link, set_amount, unlink_range
from karvan.kernels.inventory.model.lookups import at, length_from
from karvan.kernels.inventory.model.tables import NONE, Problem, StepParams, Workspace
from karvan.kernels.inventory.moves.insertion import cheapest_insertions, insertion_before, insertion_slot
from karvan.kernels.inventory.moves.scheduling import OPTIONS, schedule_visits
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_sync

_MAX_SORTED = 256


@device
def recreate(problem: Problem, params: StepParams, work: Workspace, key: int) -> bool:
    """By the team: gives each queued customer a new schedule or, in a daily step, a new place."""
    insertion, options = work.insertion, work.scratch.options
    _sort_queue(problem, work, draw(key, 0))
    for turn in range(work.counts.queued):
        customer = work.scratch.order[turn]
        if leader() and not insertion.daily:
            _release(problem, work, customer)
        team_sync()
        for period in range(insertion.first, insertion.last + 1):
            previous = work.candidate.stops[at(problem, customer, period)].amount
            amount = previous if insertion.daily else problem.sites[customer].mean_demand
            own_key = draw(key, at(problem, customer, period))
            best, second = cheapest_insertions(problem, params, work, own_key, customer, period, amount)
            if leader():
                for rank in range(OPTIONS):
                    option, packed = options[OPTIONS * period + rank], second if rank else best
                    option.slot = 0 if packed == NONE else insertion_slot(problem, work, period, packed)
                    option.before = insertion_before(problem, packed)
        team_sync()
        if insertion.daily:
            if leader():
                option = options[OPTIONS * insertion.first]
                link(problem, work, customer, insertion.first, option.slot, option.before)
            team_sync()
        elif not schedule_visits(problem, params, work, draw(key, -1), customer):
            return False
    return True


@device
def _release(problem: Problem, work: Workspace, customer: int) -> None:
    """Removes a customer's visits in the step's periods. The others become options that must be taken."""
    options = work.scratch.options
    unlink_range(problem, work, customer, work.insertion.first, work.insertion.last)
    for period in range(problem.periods):
        slot = work.candidate.stops[at(problem, customer, period)].route
        options[OPTIONS * period].slot, options[OPTIONS * period].before = slot, -1
        options[OPTIONS * period + 1].slot = 0
        if slot:
            set_amount(problem, work, customer, period, 0)


@device
def _sort_queue(problem: Problem, work: Workspace, key: int) -> None:
    """Orders the queue at random, by demand, farthest first or nearest first."""
    scratch, count, rule = work.scratch, work.counts.queued, below(key, 0, 11)
    if count > _MAX_SORTED:
        for entry in range(count if leader() else 0):
            other = below(key, entry, entry + 1)
            scratch.order[entry] = scratch.order[other]
            scratch.order[other] = scratch.queue[entry]
        team_sync()
        return
    for entry in range(lane(), count, lanes()):
        customer = scratch.queue[entry]
        distance = length_from(problem, 0, customer)
        rank = -problem.sites[customer].mean_demand if rule < 8 else -distance if rule < 10 else distance
        scratch.ranks[entry] = (draw(key, customer) if rule < 5 else rank) * _MAX_SORTED + entry
    team_sync()
    for entry in range(lane(), count, lanes()):
        ahead = 0
        for other in range(count):
            ahead += scratch.ranks[other] < scratch.ranks[entry]
        scratch.order[ahead] = scratch.queue[entry]
    team_sync()
