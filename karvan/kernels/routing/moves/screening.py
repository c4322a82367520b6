"""Whether a small move looks like a gain, in constant time. Pricing it once made has the last word."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.evaluation import HIGHEST_FINE, points
from karvan.kernels.routing.model.load_distance import haul_rise, haul_saving, hauls_matter
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import Draft, Problem, Tour, charge


@device
def least_rise(problem: Problem, tour: Tour, length: int, load: int) -> int:
    """Of a tour's price if it gains this length and load, and its timing becomes perfect. Hauls aside."""
    travel = charge(length, problem.kinds[tour.kind].rate) if problem.mixed else length
    broken = points(load - tour.room, problem.load_grain) - tour.overload - tour.overtime
    return travel + broken * HIGHEST_FINE - (tour.window_cost if problem.soft else 0)


@device
def _detour(problem: Problem, kind: int, before: int, customer: int, after: int) -> int:
    return length_into(problem, kind, customer, before) + length_from(problem, kind, customer, after)


@device
def _timing(problem: Problem, draft: Draft, kind: int, before: int, customer: int, after: int) -> int:
    """What `least_rise` leaves out, with the customer between the two."""
    if not problem.timed:
        return 0
    excess = excess_time_with(problem, draft.base_summaries, kind, before, customer, after)
    price = points(excess, problem.time_grain) * HIGHEST_FINE
    if problem.soft:
        price += window_cost_with(problem, draft.base_summaries, kind, before, customer, after)
    return price


@device
def swap_promises(problem: Problem, draft: Draft, one: int, other: int) -> bool:
    rise = 0
    for task in range(4):  # travel and load on both tours; then, if there is still hope, the dearer timing
        leaves, comes = (one, other) if task & 1 else (other, one)
        stop = draft.plan.stops[leaves]
        tour = draft.plan.tours[stop.tour]
        if task < 2:
            length = _detour(problem, tour.kind, stop.before, comes, stop.after) - stop.leg_in - stop.leg_out
            rise += least_rise(
                problem, tour, length, problem.sites[comes].demand - problem.sites[leaves].demand
            )
            if hauls_matter(problem, tour.kind):
                rise += haul_rise(problem, draft.base_summaries, tour, stop.before, comes, stop.after)
        elif rise < 0:
            rise += _timing(problem, draft, tour.kind, stop.before, comes, stop.after)
    return rise < 0


@device
def removal_hope(problem: Problem, draft: Draft, customer: int) -> int:
    """The most that its tour can save without it."""
    stop = draft.plan.stops[customer]
    tour = draft.plan.tours[stop.tour]
    length = length_from(problem, tour.kind, stop.before, stop.after) - stop.leg_in - stop.leg_out
    saving = problem.kinds[tour.kind].fixed_cost if tour.size == 1 else 0
    if hauls_matter(problem, tour.kind):
        saving += haul_saving(problem, draft.base_summaries, tour, stop.before, stop.after)
    return saving - least_rise(problem, tour, length, -problem.sites[customer].demand)


@device
def insertion_promises(problem: Problem, draft: Draft, customer: int, place: int, hope: int) -> bool:
    """Whether it costs less than `hope` ahead of customer c (place 2c) or behind it (2c + 1)."""
    stop = draft.plan.stops[place >> 1]
    tour = draft.plan.tours[stop.tour]
    before, after = (place >> 1, stop.after) if place & 1 else (stop.before, place >> 1)
    length = _detour(problem, tour.kind, before, customer, after) - (
        stop.leg_out if place & 1 else stop.leg_in
    )
    rise = least_rise(problem, tour, length, problem.sites[customer].demand)
    if hauls_matter(problem, tour.kind):
        rise += haul_rise(problem, draft.base_summaries, tour, before, customer, after)
    return rise < hope and rise + _timing(problem, draft, tour.kind, before, customer, after) < hope
