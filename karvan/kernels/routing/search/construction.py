"""First plans: taking over given routes, and inserting whoever is still missing."""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edits import link, open_tour, set_aside
from karvan.kernels.routing.model.evaluation import MOST_POINTS, settle, settle_all
from karvan.kernels.routing.model.tables import Draft, Member, Problem, Tactics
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
        draft.tally.removed = 0
        if first < given <= last:
            _dissolve_hopeless(problem, draft)
    team_sync()
    for entry in range(max(first, given), last + draft.tally.removed):
        customer = script[entry] if entry < last else draft.removed[entry - last]
        insert(problem, tactics, draft, draw(draw(seed, number), -1 - entry), customer)
    restart(problem, members[number])


@device
def _dissolve_hopeless(problem: Problem, draft: Draft) -> None:
    """A tour that is broken past counting gains nothing by losing a few customers, and would stay so."""
    for slot in range(1, 1 + draft.plan.totals.reach):
        tour = draft.plan.tours[slot]
        if max(tour.overload, tour.overtime) > MOST_POINTS >> 1:
            while tour.size:
                set_aside(problem, draft, tour.last)
            settle(problem, draft, slot, 0)
