"""Initial plans: the given routes, and cheapest insertion of the other customers."""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edits import link, open_route, remove
from karvan.kernels.routing.model.evaluation import evaluate_changed, evaluate_route
from karvan.kernels.routing.model.penalties import is_saturated
from karvan.kernels.routing.model.tables import NO_STOP, Member, Problem, StepParams, Workspace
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
    """Follows `script[first:last]`, and takes the outcome as the member's best plan.

    The first `given` entries spell out routes: -1 - k opens one of vehicle type k, and a customer joins the
    open one. Customers after those go to their cheapest positions.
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
                link(problem, work, customer, slot, before if before > 0 else NO_STOP)
        evaluate_changed(problem, work)
        work.counts.removed = 0
        if first < given <= last:
            _dissolve_saturated(problem, work)
    team_sync()
    for entry in range(max(first, given), last + work.counts.removed):
        customer = script[entry] if entry < last else work.removed[entry - last]
        insert(problem, params, work, draw(draw(seed, number), -1 - entry), customer)
    restart(problem, members[number])


@device
def _dissolve_saturated(problem: Problem, work: Workspace) -> None:
    """Empties the routes that are too infeasible for the search to repair."""
    for slot in range(1, 1 + work.candidate.totals.last_slot):
        route = work.candidate.routes[slot]
        if is_saturated(route):
            while route.size:
                remove(problem, work, route.last)
            evaluate_route(problem, work, slot, NO_STOP)
