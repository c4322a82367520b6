"""Optimistic estimates of local search moves on the current plan, in constant time.

They weigh any violation with `MAX_PENALTY`. A move that passes is made, and then evaluated exactly.
"""

from karvan.kernels.language import device
from karvan.kernels.routing.model.distances import length_from, length_via
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.load import NO_LOAD, LoadSegment, excess_load, visit_load
from karvan.kernels.routing.model.load_distance import has_load_cost, load_cost_increase, load_cost_saving
from karvan.kernels.routing.model.penalties import MAX_PENALTY, infeasibility, violation_units
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import Problem, Route, Workspace, at_rate


@device
def _least_delta(
    problem: Problem, route: Route, length: int, added: LoadSegment, removed: LoadSegment
) -> int:
    """Returns the change of a route's cost, less its load cost, if its timing became perfect."""
    travel = at_rate(length, problem.vehicle_types[route.vehicle_type].rate) if problem.mixed else length
    violation = excess_load(problem, route, added, removed) - infeasibility(route)
    return travel + violation * MAX_PENALTY - (route.window_cost if problem.soft else 0)


@device
def _timing_cost(
    problem: Problem, work: Workspace, route: Route, before: int, customer: int, after: int
) -> int:
    """Returns what `_least_delta` leaves out of the timing, with the customer between two stops."""
    if not problem.timed:
        return 0
    excess = excess_time_with(problem, work.current_segments, route.vehicle_type, before, customer, after)
    cost = violation_units(excess, problem.time_shift) * MAX_PENALTY
    if problem.soft:
        cost += window_cost_with(problem, work.current_segments, route.vehicle_type, before, customer, after)
    return cost


@device
def swap_may_improve(problem: Problem, work: Workspace, one: int, other: int) -> bool:
    delta = 0
    for task in range(4):  # travel and load on both routes; then, if it can still improve, the timing
        old, new = (one, other) if task & 1 else (other, one)
        stop = work.candidate.stops[old]
        route, before, after = work.candidate.routes[stop.route], stop.before, stop.after
        if task < 2:
            length = length_via(problem, route.vehicle_type, before, new, after) - stop.arc_in - stop.arc_out
            delta += _least_delta(problem, route, length, visit_load(problem, new), visit_load(problem, old))
            if has_load_cost(problem, route.vehicle_type):
                delta += load_cost_increase(problem, work.current_segments, route, before, new, after)
        elif delta < 0:
            delta += _timing_cost(problem, work, route, before, new, after)
    return delta < 0


@device
def reversal_may_improve(problem: Problem, route: Route, length: int) -> bool:
    """Takes the change in length. With a load on board, even a longer route may be cheaper."""
    delta = _least_delta(problem, route, length, NO_LOAD, NO_LOAD)
    return delta < 0 or has_load_cost(problem, route.vehicle_type)


@device
def max_removal_gain(problem: Problem, work: Workspace, customer: int) -> int:
    stop = work.candidate.stops[customer]
    route = work.candidate.routes[stop.route]
    length = length_from(problem, route.vehicle_type, stop.before, stop.after) - stop.arc_in - stop.arc_out
    gain = problem.vehicle_types[route.vehicle_type].fixed_cost if route.size == 1 else 0
    if has_load_cost(problem, route.vehicle_type):
        gain += load_cost_saving(problem, work.current_segments, route, stop.before, stop.after)
    return gain - _least_delta(problem, route, length, NO_LOAD, visit_load(problem, customer))


@device
def insertion_may_improve(problem: Problem, work: Workspace, customer: int, position: int, gain: int) -> bool:
    """Tells whether it costs less than `gain` before customer c (position 2c) or after it (2c + 1)."""
    stop = work.candidate.stops[position >> 1]
    route, arc = work.candidate.routes[stop.route], stop.arc_out if position & 1 else stop.arc_in
    before, after = (position >> 1, stop.after) if position & 1 else (stop.before, position >> 1)
    length = length_via(problem, route.vehicle_type, before, customer, after) - arc
    delta = _least_delta(problem, route, length, visit_load(problem, customer), NO_LOAD)
    if has_load_cost(problem, route.vehicle_type):
        delta += load_cost_increase(problem, work.current_segments, route, before, customer, after)
    return delta < gain and delta + _timing_cost(problem, work, route, before, customer, after) < gain
