"""The first plan of Tavakkoli-Moghaddam and co-authors: nearest first in large vehicles, then shrunk."""

from karvan.kernels.language import Table, device, device_if, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edits import available, change_type
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.tables import Member, Problem, VehicleType, Workspace
from karvan.kernels.routing.moves.appending import (
    NO_TYPE,
    fits,
    grow,
    nearest_unserved,
    random_unserved,
    route_end,
    type_at,
)
from karvan.kernels.routing.search.building import restart
from karvan.kernels.team import leader


@kernel
def start_nearest(
    number: int, problem: Problem, members: Table[Member], seed: int, first: int, last: int
) -> None:
    """Turns `first` to `last` of an empty member: one for each customer, then one for each possible route."""
    work, customers = members[number].work, problem.customers
    for turn in range(first, min(last, customers)):
        end = route_end(work, turn)
        vehicle_type = type_at(work, end)
        customer = nearest_unserved(problem, work, vehicle_type, end) if end else 0
        if customer == 0:
            end, customer = 0, random_unserved(problem, work, draw(draw(seed, number), -1 - turn))
            vehicle_type = _largest(problem, work, customer)
        grow(problem, work, turn, vehicle_type, end, customer)
    if problem.mixed and leader():
        for slot in range(max(first - customers, 0), min(last - customers, work.candidate.totals.last_slot)):
            _shrink(problem, work, 1 + slot)
    if last == 2 * customers:
        restart(problem, members[number])


@device
def _largest(problem: Problem, work: Workspace, customer: int) -> int:
    """Of the free vehicles that can serve the customer."""
    largest = NO_TYPE
    for vehicle_type in range(problem.num_types):
        larger = largest == NO_TYPE or _smaller(
            problem.vehicle_types[largest], problem.vehicle_types[vehicle_type]
        )
        if larger and fits(problem, work, vehicle_type, 0, customer):
            largest = vehicle_type
    return largest


@device
def _smaller(one: VehicleType, other: VehicleType) -> bool:
    return one.capacity < other.capacity or (
        one.capacity == other.capacity and one.fixed_cost < other.fixed_cost
    )


@device_if("mixed")
def _shrink(problem: Problem, work: Workspace, slot: int) -> None:
    """Gives a route the smallest free vehicle with which it breaks no rule."""
    route, admitted = work.candidate.routes[slot], -1
    customer = route.first
    while customer:
        admitted &= problem.sites[customer].admitted
        customer = work.candidate.stops[customer].after
    for vehicle_type in range(problem.num_types):
        old = route.vehicle_type
        smaller = _smaller(problem.vehicle_types[vehicle_type], problem.vehicle_types[old])
        if smaller and (admitted >> vehicle_type) & 1 and available(problem, work.candidate, vehicle_type):
            change_type(problem, work, slot, vehicle_type)
            evaluate_route(problem, work, slot, 0)
            if route.excess_load or route.time_violation:
                change_type(problem, work, slot, old)
                evaluate_route(problem, work, slot, 0)
