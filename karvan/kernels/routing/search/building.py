"""Building a member's plan anew: `wipe`, then `adopt` tours and `insert` the rest, then `restart`."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.edits import available, link, open_tour
from karvan.kernels.routing.model.journal import catch_up, clear, note_all, note_tour
from karvan.kernels.routing.model.tables import Draft, Member, Plan, Problem, Tactics
from karvan.kernels.routing.moves.insertion import (
    NO_OFFER,
    PLACE_BITS,
    accept,
    cheapest_anywhere,
    cheapest_nearby,
)
from karvan.kernels.routing.moves.step import keep
from karvan.kernels.team import lane, lanes, leader, team_sync

# Legs and fixed costs stay below this, so a dearer offer breaks a rule.
_SUSPECT = 1 << (38 + PLACE_BITS)


@device
def wipe(problem: Problem, draft: Draft) -> None:
    """By the team: empties the draft, and notes that it may differ from its base anywhere."""
    plan, journal = draft.plan, draft.journal
    clear(journal)
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        plan.stops[customer].tour = 0
    for kind in range(lane(), problem.kind_count, lanes()):
        plan.used[kind] = 0
    if leader():
        for slot in range(1, 1 + max(plan.totals.reach, draft.base.totals.reach)):
            note_tour(journal, slot)
            plan.tours[slot] = plan.tours[0]
        totals = plan.totals
        totals.cost = totals.overload = totals.overtime = totals.tours = totals.reach = totals.spare = 0
        journal.counts.stops = journal.capacity + 1
        draft.tally.seeds = 0
    team_sync()


@device
def adopt(problem: Problem, draft: Draft, source: Plan, slot: int, as_seeds: bool) -> None:
    """By one lane: copies another plan's tour, less the customers already placed, if its vehicle is free."""
    kind, customer = source.tours[slot].kind, source.tours[slot].first
    own = before = 0
    while customer and (own or available(problem, draft.plan, kind)):
        if draft.plan.stops[customer].tour == 0:
            own = own or open_tour(problem, draft, kind)
            link(problem, draft, customer, own, before)
            before = customer
            if as_seeds:
                add_seed(draft, customer)
        customer = source.stops[customer].after


@device
def add_seed(draft: Draft, customer: int) -> None:
    draft.seeds[draft.tally.seeds] = customer
    draft.tally.seeds += 1


@device
def insert(problem: Problem, tactics: Tactics, draft: Draft, key: int, customer: int) -> None:
    """By the team, into a settled draft."""
    offer = cheapest_nearby(problem, tactics, draft, key, customer, NO_OFFER)
    if offer >= _SUSPECT:
        offer = cheapest_anywhere(problem, draft, customer)
    if leader():
        accept(problem, draft, customer, offer)
    team_sync()


@device
def restart(problem: Problem, member: Member) -> None:
    """By the team: the settled draft becomes the member's base and its best."""
    team_sync()
    note_all(member.since_best, member.draft.journal)
    keep(problem, member.draft)
    catch_up(problem, member.since_best, member.draft.base, member.best)


@device
def middle(plan: Plan, slot: int) -> int:
    """The customer that stands for a tour's place."""
    customer = plan.tours[slot].first
    for _ in range(plan.tours[slot].size >> 1):
        customer = plan.stops[customer].after
    return customer
