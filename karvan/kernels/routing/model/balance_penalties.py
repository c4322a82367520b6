"""What steers insertion towards balance: a charge for raising a route's cost or load above a ceiling."""

from karvan.kernels.language import device, device_if
from karvan.kernels.routing.model.tables import Problem, Route, Workspace

WEIGHT_BITS = 20
HEAVIEST_WEIGHT = 1 << 34
_LARGEST_AMOUNT = 1 << 44
_DEAREST_CHARGE = 1 << 42


@device
def weighed(amount: int, weight: int) -> int:
    """An amount that is not negative, times a weight that has `WEIGHT_BITS` binary places."""
    amount = min(amount, _LARGEST_AMOUNT)
    return (amount >> WEIGHT_BITS) * weight + ((amount & ((1 << WEIGHT_BITS) - 1)) * weight >> WEIGHT_BITS)


@device_if("balancing")
def surcharge(problem: Problem, work: Workspace, route: Route, customer: int, travel: int) -> int:
    """For giving a route the customer, at this price in travel."""
    limits, demand = work.limits[0], problem.sites[customer].demand
    load = problem.vehicle_types[route.vehicle_type].capacity - route.residual_capacity
    dearer = max(min(route.cost + travel - limits.cost, travel), 0)
    heavier = max(min(load + demand - limits.load, demand), 0)
    return min(weighed(dearer, limits.cost_weight) + weighed(heavier, limits.load_weight), _DEAREST_CHARGE)


@device_if("balancing")
def opening_surcharge(problem: Problem, work: Workspace) -> int:
    """For a route more than the base has, which will be far from the others in cost and load."""
    if work.candidate.totals.routes < work.current.totals.routes:
        return 0
    return min(work.limits[0].opening, _DEAREST_CHARGE)
