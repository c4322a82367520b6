"""The fleet's constraints: which vehicle types a customer admits, and which still have a free vehicle."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.tables import NO_STOP, Plan, Problem, Route


@device
def admits(problem: Problem, customer: int, vehicle_type: int) -> bool:
    return not problem.mixed or (problem.sites[customer].admitted >> vehicle_type) & 1 == 1


@device
def all_admit(problem: Problem, plan: Plan, route: Route, vehicle_type: int) -> bool:
    customer = route.first
    while customer != NO_STOP and admits(problem, customer, vehicle_type):
        customer = plan.stops[customer].after
    return customer == NO_STOP


@device
def available(problem: Problem, plan: Plan, vehicle_type: int) -> bool:
    return plan.used[vehicle_type] < problem.vehicle_types[vehicle_type].count


@device
def type_serving(plan: Plan, customer: int) -> int:
    return plan.routes[plan.stops[customer].route].vehicle_type
