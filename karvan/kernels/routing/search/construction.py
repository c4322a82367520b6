"""First plans: taking over given routes, and inserting whoever is still missing."""

from karvan.kernels.language import Table, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edits import link, open_tour
from karvan.kernels.routing.model.pricing import settle_all
from karvan.kernels.routing.model.tables import Member, Problem, Tactics
from karvan.kernels.routing.search.building import insert, restart
from karvan.kernels.team import leader, team_sync


@kernel
def construct(
    number: int,
    problem: Problem,
    tactics: Tactics,
    members: Table[Member],
    script: Table[int],
    given: int,
    seed: int,
    first: int,
    last: int,
) -> None:
    """Follows `script[first:last]`, and takes the outcome as the member's best.

    Its first `given` entries spell out routes: -1 - k opens one of kind k, and a customer joins the open one.
    Customers after those go to their cheapest places.
    """
    draft = members[number].draft
    if leader():
        for entry in range(max(first, 1), min(last, given)):
            customer, before = script[entry], script[entry - 1]
            if customer > 0:
                slot = draft.plan.stops[before].tour if before > 0 else open_tour(problem, draft, -1 - before)
                link(problem, draft, customer, slot, max(before, 0))
        settle_all(problem, draft)
    team_sync()
    for entry in range(max(first, given), last):
        insert(problem, tactics, draft, draw(draw(seed, number), -1 - entry), script[entry])
    restart(problem, members[number])
