"""The start of Tavakkoli-Moghaddam and co-authors: nearest neighbour in large vehicles, then downsized."""

from karvan.kernels.language import Table, device, device_if, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edit_costs import can_append
from karvan.kernels.routing.model.edits import change_type
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.fleet import all_admit, available
from karvan.kernels.routing.model.load import is_smaller
from karvan.kernels.routing.model.penalties import infeasibility
from karvan.kernels.routing.model.tables import NO_STOP, Member, Problem, Workspace
from karvan.kernels.routing.moves.appending import (
    NO_TYPE,
    append,
    nearest_unserved,
    open_end,
    random_unserved,
)
from karvan.kernels.routing.search.building import restart
from karvan.kernels.team import leader


@kernel
def start_nearest(
    number: int, problem: Problem, members: Table[Member], seed: int, first: int, last: int
) -> None:
    """Takes turns `first` to `last` of a new plan: one for each customer, then one for each route."""
    work, customers = members[number].work, problem.customers
    for turn in range(first, min(last, customers)):
        vehicle_type, end = open_end(work, turn)
        customer = NO_STOP if end == NO_STOP else nearest_unserved(problem, work, vehicle_type, end)
        if customer == NO_STOP:
            end, customer = NO_STOP, random_unserved(problem, work, draw(draw(seed, number), -1 - turn))
            vehicle_type = _largest(problem, work, customer)
        append(problem, work, turn, vehicle_type, end, customer)
    if problem.mixed and leader():
        for slot in range(max(first - customers, 0), min(last - customers, work.candidate.totals.last_slot)):
            _downsize(problem, work, 1 + slot)
    if last == 2 * customers:
        restart(problem, members[number])


@device
def _largest(problem: Problem, work: Workspace, customer: int) -> int:
    """Returns the largest type with a free vehicle that can serve the customer."""
    largest = NO_TYPE
    for vehicle_type in range(problem.num_types):
        larger = largest == NO_TYPE or is_smaller(problem, largest, vehicle_type)
        if larger and can_append(problem, work, vehicle_type, NO_STOP, customer):
            largest = vehicle_type
    return largest


@device_if("mixed")
def _downsize(problem: Problem, work: Workspace, slot: int) -> None:
    """Gives a route the smallest free vehicle with which it is feasible."""
    plan, route = work.candidate, work.candidate.routes[slot]
    for new in range(problem.num_types):
        old = route.vehicle_type
        usable = available(problem, plan, new) and all_admit(problem, plan, route, new)
        if usable and is_smaller(problem, new, old):
            change_type(problem, work, slot, new)
            evaluate_route(problem, work, slot, NO_STOP)
            if infeasibility(route):
                change_type(problem, work, slot, old)
                evaluate_route(problem, work, slot, NO_STOP)
