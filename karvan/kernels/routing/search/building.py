"""Building a member's plan anew: `wipe`, then `adopt` routes and `insert` the rest, then `restart`."""

from karvan.kernels.common.journal import clear, note_all, note_route
from karvan.kernels.language import device
from karvan.kernels.routing.model.copying import catch_up
from karvan.kernels.routing.model.edits import available, link, open_route
from karvan.kernels.routing.model.tables import Member, Plan, Problem, StepParams, Workspace
from karvan.kernels.routing.moves.insertion import (
    NO_OFFER,
    PLACE_BITS,
    accept,
    cheapest_anywhere,
    cheapest_nearby,
)
from karvan.kernels.routing.moves.step import keep
from karvan.kernels.team import lane, lanes, leader, team_sync

# Arcs and fixed costs stay below this, so a dearer offer breaks a rule.
_SUSPECT = 1 << (38 + PLACE_BITS)


@device
def wipe(problem: Problem, work: Workspace) -> None:
    """By the team: empties the candidate, and notes that it may differ from its base anywhere."""
    plan, journal = work.candidate, work.journal
    clear(journal)
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        plan.stops[customer].route = 0
    for vehicle_type in range(lane(), problem.num_types, lanes()):
        plan.used[vehicle_type] = 0
    if leader():
        for slot in range(1, 1 + max(plan.totals.last_slot, work.current.totals.last_slot)):
            note_route(journal, slot)
            plan.routes[slot] = plan.routes[0]
        totals = plan.totals
        totals.cost = totals.excess_load = totals.time_violation = totals.routes = totals.last_slot = (
            totals.free_slot
        ) = 0
        journal.counts.stops = journal.capacity + 1
        work.counts.seeds = 0
    team_sync()


@device
def adopt(problem: Problem, work: Workspace, source: Plan, slot: int, as_seeds: bool) -> None:
    """By one lane: copies another plan's route, less the customers already placed, if its vehicle is free."""
    vehicle_type, customer = source.routes[slot].vehicle_type, source.routes[slot].first
    own = before = 0
    while customer and (own or available(problem, work.candidate, vehicle_type)):
        if work.candidate.stops[customer].route == 0:
            own = own or open_route(problem, work, vehicle_type)
            link(problem, work, customer, own, before)
            before = customer
            if as_seeds:
                add_seed(work, customer)
        customer = source.stops[customer].after


@device
def add_seed(work: Workspace, customer: int) -> None:
    work.seeds[work.counts.seeds] = customer
    work.counts.seeds += 1


@device
def insert(problem: Problem, params: StepParams, work: Workspace, key: int, customer: int) -> None:
    """By the team, into a settled candidate."""
    offer = cheapest_nearby(problem, params, work, key, customer, NO_OFFER)
    if offer >= _SUSPECT:
        offer = cheapest_anywhere(problem, work, customer)
    if leader():
        accept(problem, work, customer, offer)
    team_sync()


@device
def restart(problem: Problem, member: Member) -> None:
    """By the team: the settled candidate becomes the member's base and its best."""
    team_sync()
    note_all(member.since_best, member.work.journal)
    keep(problem, member.work)
    catch_up(problem, member.since_best, member.work.current, member.best)


@device
def middle(plan: Plan, slot: int) -> int:
    """The customer that stands for a route's place."""
    customer = plan.routes[slot].first
    for _ in range(plan.routes[slot].size >> 1):
        customer = plan.stops[customer].after
    return customer
