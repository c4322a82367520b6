"""Reordering routes so that their costs come near a target. It leaves their loads as they are."""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.edit_costs import MAX_COST, cost_increase, is_on_time
from karvan.kernels.routing.model.edits import link, unlink
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.tables import NO_STOP, Problem, Route, Workspace
from karvan.kernels.routing.moves.choices import NO_OPTION, best_choice, option
from karvan.kernels.team import lane, lanes, leader, team_sync

_MOST_MOVED = 16  # customers of a route


@device
def reorder(problem: Problem, work: Workspace, target: int, key: int) -> None:
    """Relocates random customers within each changed route, to bring it near `target`. Run by the team."""
    for entry in range(work.journal.counts.routes):
        slot = work.journal.routes[entry]
        route = work.candidate.routes[slot]
        size = route.size
        for turn in range(min(size, _MOST_MOVED) if size > 1 else 0):
            team_sync()
            if leader():
                _list_stops(work, route, below(draw(key, entry), turn, size))
                unlink(problem, work, work.queue[size - 1])
                evaluate_route(problem, work, slot, NO_STOP)
            team_sync()
            customer = work.queue[size - 1]
            index = _best_index(problem, work, route, customer, target - route.cost)
            if leader():
                link(problem, work, customer, slot, work.queue[index - 1] if index else NO_STOP)
                evaluate_route(problem, work, slot, customer)
        team_sync()


@device
def _list_stops(work: Workspace, route: Route, chosen: int) -> None:
    """Lists the stops in `work.queue`, in their order but with the chosen one last."""
    customer = route.first
    for index in range(route.size):
        work.queue[route.size - 1 if index == chosen else index - (index > chosen)] = customer
        customer = work.candidate.stops[customer].after


@device
def _best_index(problem: Problem, work: Workspace, route: Route, customer: int, wanted: int) -> int:
    """Returns how many stops should precede the customer for the cost to rise by about `wanted`."""
    best = NO_OPTION
    for index in range(lane(), route.size + 1, lanes()):
        before = work.queue[index - 1] if index else NO_STOP
        after = work.queue[index] if index < route.size else NO_STOP
        miss = min(abs(cost_increase(problem, work, route, before, customer, after) - wanted), MAX_COST - 1)
        on_time = not problem.timed or is_on_time(problem, work, route.vehicle_type, before, customer, after)
        best = min(best, option(miss if on_time else MAX_COST, index))
    return best_choice(best)
