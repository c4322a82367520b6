"""First plans: taking over given routes, and inserting whoever is still missing."""

from karvan.kernels.language import Table, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.annealing import Member
from karvan.kernels.routing.edits import link, open_tour
from karvan.kernels.routing.insertion import NO_OFFER, accept, cheapest_anywhere, cheapest_nearby
from karvan.kernels.routing.journal import catch_up, note_all
from karvan.kernels.routing.pricing import settle_all
from karvan.kernels.routing.step import keep
from karvan.kernels.routing.tables import Problem, Tactics
from karvan.kernels.team import leader, team_sync

# Legs and fixed costs stay below this, so a dearer offer breaks a rule.
_SUSPECT = 1 << (38 + 16)


@kernel
def construct(
    number: int,
    problem: Problem,
    tactics: Tactics,
    members: Table[Member],
    seed: int,
    script: Table[int],
    given: int,
    first: int,
    last: int,
) -> None:
    """Follows `script[first:last]`, and takes the outcome as the member's best.

    Its first `given` entries spell out routes: -1 - k opens one of kind k, and a customer joins the open one.
    Customers after those go to their cheapest places.
    """
    member, draft = members[number], members[number].draft
    if leader():
        for entry in range(first, min(last, given)):
            customer = script[entry]
            if customer > 0:
                before = max(script[entry - 1], 0)
                slot = (
                    draft.plan.stops[before].tour
                    if before
                    else open_tour(problem, draft, -1 - script[entry - 1])
                )
                link(problem, draft, customer, slot, before)
        settle_all(problem, draft)
    team_sync()
    for entry in range(max(first, given), last):
        key = draw(draw(seed, number), -1 - entry)
        offer = cheapest_nearby(problem, tactics, draft, key, script[entry], NO_OFFER)
        if offer >= _SUSPECT:
            offer = cheapest_anywhere(problem, draft, script[entry])
        if leader():
            accept(problem, draft, script[entry], offer)
        team_sync()
    note_all(member.since_best, draft.journal)
    keep(problem, draft)
    catch_up(problem, member.since_best, draft.base, member.best)
