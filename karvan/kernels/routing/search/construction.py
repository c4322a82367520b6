"""First plans: taking over given routes, and inserting whoever is still missing."""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edits import link, open_route, set_aside
from karvan.kernels.routing.model.evaluation import MAX_UNITS, evaluate_changed, evaluate_route
from karvan.kernels.routing.model.tables import Member, Problem, StepParams, Workspace
from karvan.kernels.routing.search.building import insert, restart
from karvan.kernels.team import leader, team_sync


@kernel
def construct(
    number: int,
    problem: Problem,
    params: StepParams,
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
    work = members[number].work
    if leader():
        for entry in range(max(first, 1), min(last, given)):
            customer, before = script[entry], script[entry - 1]
            if customer > 0:
                slot = (
                    work.candidate.stops[before].route
                    if before > 0
                    else open_route(problem, work, -1 - before)
                )
                link(problem, work, customer, slot, max(before, 0))
        evaluate_changed(problem, work)
        work.counts.removed = 0
        if first < given <= last:
            _dissolve_hopeless(problem, work)
    team_sync()
    for entry in range(max(first, given), last + work.counts.removed):
        customer = script[entry] if entry < last else work.removed[entry - last]
        insert(problem, params, work, draw(draw(seed, number), -1 - entry), customer)
    restart(problem, members[number])


@device
def _dissolve_hopeless(problem: Problem, work: Workspace) -> None:
    """A route that is broken past counting gains nothing by losing a few customers, and would stay so."""
    for slot in range(1, 1 + work.candidate.totals.last_slot):
        route = work.candidate.routes[slot]
        if max(route.excess_load, route.time_violation) > MAX_UNITS >> 1:
            while route.size:
                set_aside(problem, work, route.last)
            evaluate_route(problem, work, slot, 0)
