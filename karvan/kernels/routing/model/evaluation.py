"""What a route and a plan cost.

Too much load and too much time are allowed while searching, at a fine: a plan that may pass through slightly
broken states reaches good ones that a tight plan cannot. Violations are counted in *points*, about a thousand
to a typical demand or arc, and any violation at all is worth `LEAST_POINTS`.
"""

from karvan.kernels.language import device
from karvan.kernels.routing.model.duration import summarise_spans
from karvan.kernels.routing.model.load_distance import hauls_matter, summarise_hauls
from karvan.kernels.routing.model.soft_windows import limited_window_cost, summarise_curves
from karvan.kernels.routing.model.tables import Penalties, Problem, Totals, Workspace, charge

UNIT_BITS = 10
LEAST_POINTS = 64
MAX_UNITS = 1 << 25
MAX_PENALTY = 1 << 35


@device
def points(excess: int, grain: int) -> int:
    return min((excess >> grain) + LEAST_POINTS, MAX_UNITS) * (excess > 0)


@device
def fined(penalties: Penalties, excess_load: int, time_violation: int) -> int:
    return (
        max(-MAX_UNITS, min(excess_load, MAX_UNITS)) * penalties.excess_load
        + max(-MAX_UNITS, min(time_violation, MAX_UNITS)) * penalties.time_violation
    )


@device
def update_penalties(penalties: Penalties, totals: Totals, penalty_rate: int) -> None:
    """A fine rises by `penalty_rate` / 65,536 while its rule is broken, and else falls by a quarter of that."""
    penalties.excess_load = _reviewed(penalties.excess_load, totals.excess_load, penalty_rate)
    penalties.time_violation = _reviewed(penalties.time_violation, totals.time_violation, penalty_rate)


@device
def _reviewed(penalty: int, violation: int, penalty_rate: int) -> int:
    if violation:
        return min(penalty + (penalty * penalty_rate >> 16) + 1, MAX_PENALTY)
    return penalty - (penalty * penalty_rate >> 18)


@device
def delta_cost(work: Workspace) -> int:
    """How much dearer the candidate is than its base, penalties included."""
    new, old = work.candidate.totals, work.current.totals
    return (
        new.cost
        - old.cost
        + fined(work.penalties, new.excess_load - old.excess_load, new.time_violation - old.time_violation)
    )


@device
def better(new: Totals, old: Totals) -> bool:
    """Less broken, or else cheaper."""
    more_broken = new.excess_load + new.time_violation - old.excess_load - old.time_violation
    return more_broken < 0 or (more_broken == 0 and new.cost < old.cost)


@device
def evaluate_route(problem: Problem, work: Workspace, slot: int, inserted: int) -> None:
    """Prices an edited route anew. `inserted` is 0, or the one customer that is new since it last was."""
    totals, route = work.candidate.totals, work.candidate.routes[slot]
    cost = excess_load = time_violation = 0
    if route.size:
        vehicle_type = problem.vehicle_types[route.vehicle_type]
        cost = (
            vehicle_type.fixed_cost + charge(route.length, vehicle_type.rate)
            if problem.mixed
            else route.length
        )
        if hauls_matter(problem, route.vehicle_type):
            cost += summarise_hauls(problem, work, slot, inserted)
        excess_load = points(-route.residual_capacity, problem.load_shift)
        if problem.timed:
            time_violation = points(summarise_spans(problem, work, slot, inserted), problem.time_shift)
        if problem.soft:
            route.window_cost = summarise_curves(problem, work, slot)
            cost += route.window_cost if time_violation else limited_window_cost(problem, work, slot)
    totals.cost += cost - route.cost
    totals.excess_load += excess_load - route.excess_load
    if problem.timed:
        totals.time_violation += time_violation - route.time_violation
    route.cost, route.excess_load, route.time_violation = cost, excess_load, time_violation


@device
def evaluate_changed(problem: Problem, work: Workspace) -> None:
    for entry in range(work.journal.counts.routes):
        evaluate_route(problem, work, work.journal.routes[entry], 0)
