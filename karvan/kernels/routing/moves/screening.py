"""Whether a small move looks like a gain, in constant time. Pricing it once made has the last word."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.evaluation import MAX_PENALTY, points
from karvan.kernels.routing.model.load_distance import haul_rise, haul_saving, hauls_matter
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import Problem, Route, Workspace, charge


@device
def least_rise(problem: Problem, route: Route, length: int, load: int) -> int:
    """Of a route's price if it gains this length and load, and its timing becomes perfect. Hauls aside."""
    travel = charge(length, problem.vehicle_types[route.vehicle_type].rate) if problem.mixed else length
    broken = (
        points(load - route.residual_capacity, problem.load_shift) - route.excess_load - route.time_violation
    )
    return travel + broken * MAX_PENALTY - (route.window_cost if problem.soft else 0)


@device
def _detour(problem: Problem, vehicle_type: int, before: int, customer: int, after: int) -> int:
    return length_into(problem, vehicle_type, customer, before) + length_from(
        problem, vehicle_type, customer, after
    )


@device
def _timing(
    problem: Problem, work: Workspace, vehicle_type: int, before: int, customer: int, after: int
) -> int:
    """What `least_rise` leaves out, with the customer between the two."""
    if not problem.timed:
        return 0
    excess = excess_time_with(problem, work.current_segments, vehicle_type, before, customer, after)
    price = points(excess, problem.time_shift) * MAX_PENALTY
    if problem.soft:
        price += window_cost_with(problem, work.current_segments, vehicle_type, before, customer, after)
    return price


@device
def swap_promises(problem: Problem, work: Workspace, one: int, other: int) -> bool:
    rise = 0
    for task in range(4):  # travel and load on both routes; then, if there is still hope, the dearer timing
        leaves, comes = (one, other) if task & 1 else (other, one)
        stop = work.candidate.stops[leaves]
        route = work.candidate.routes[stop.route]
        if task < 2:
            length = (
                _detour(problem, route.vehicle_type, stop.before, comes, stop.after)
                - stop.arc_in
                - stop.arc_out
            )
            rise += least_rise(
                problem, route, length, problem.sites[comes].demand - problem.sites[leaves].demand
            )
            if hauls_matter(problem, route.vehicle_type):
                rise += haul_rise(problem, work.current_segments, route, stop.before, comes, stop.after)
        elif rise < 0:
            rise += _timing(problem, work, route.vehicle_type, stop.before, comes, stop.after)
    return rise < 0


@device
def removal_hope(problem: Problem, work: Workspace, customer: int) -> int:
    """The most that its route can save without it."""
    stop = work.candidate.stops[customer]
    route = work.candidate.routes[stop.route]
    length = length_from(problem, route.vehicle_type, stop.before, stop.after) - stop.arc_in - stop.arc_out
    saving = problem.vehicle_types[route.vehicle_type].fixed_cost if route.size == 1 else 0
    if hauls_matter(problem, route.vehicle_type):
        saving += haul_saving(problem, work.current_segments, route, stop.before, stop.after)
    return saving - least_rise(problem, route, length, -problem.sites[customer].demand)


@device
def insertion_promises(problem: Problem, work: Workspace, customer: int, place: int, hope: int) -> bool:
    """Whether it costs less than `hope` ahead of customer c (place 2c) or behind it (2c + 1)."""
    stop = work.candidate.stops[place >> 1]
    route = work.candidate.routes[stop.route]
    before, after = (place >> 1, stop.after) if place & 1 else (stop.before, place >> 1)
    length = _detour(problem, route.vehicle_type, before, customer, after) - (
        stop.arc_out if place & 1 else stop.arc_in
    )
    rise = least_rise(problem, route, length, problem.sites[customer].demand)
    if hauls_matter(problem, route.vehicle_type):
        rise += haul_rise(problem, work.current_segments, route, before, customer, after)
    return rise < hope and rise + _timing(problem, work, route.vehicle_type, before, customer, after) < hope
