"""The kernels' route timing against a linear program's."""

from collections import Counter

import pytest

from karvan import Route, Routing
from karvan.kernels.routing.model.duration import excess_time_with, route_excess_time
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import KEPT_BREAKPOINTS
from tests.kernels.routing.workspace import Interpreted
from tests.reports.routing.test_timing import linear_optima, random_route

pytestmark = pytest.mark.filterwarnings("ignore:the preferred windows")


def without_preferences(problem):
    return Routing(
        **{name: getattr(problem, name) for name in ("demands", "distances", "service", "allowed_windows")},
        vehicle_types=problem.vehicle_types,
    )


def served_in_order(problem, without=None):
    return Interpreted(problem, [Route(tuple(row for row in range(1, len(problem.ids)) if row != without))])


def test_feasibility_window_cost_and_least_duration_equal_a_linear_programs():
    seen = Counter()
    for seed in range(250):
        problem = random_route(seed) if seed % 7 else without_preferences(random_route(seed))
        built, optima = served_in_order(problem), linear_optima(problem)
        (route,) = built.routes
        assert (route.time_violation == 0) == (optima is not None), seed
        if optima is None:
            seen["infeasible"] += 1
            continue
        travel = built.user_cost(built.problem.vehicle_types[0].rate) / 2**30 * route.length
        assert built.user_cost(route.cost) - travel == pytest.approx(optima[0], abs=1e-4), seed
        if problem.has_soft_windows and optima[0] > 1e-3:
            seen["limited" if built.user_cost(route.window_cost) < optima[0] - 1e-3 else "penalised"] += 1
        if built.problem.timed and not problem.has_soft_windows:
            built.problem.vehicle_types[0].max_duration = 0
            duration = route_excess_time(built.problem, built.work, route) / built.packed.scales.time
            assert duration == pytest.approx(optima[1], abs=1e-4), seed
            seen["hard"] += 1
    assert min(seen[case] for case in ("infeasible", "limited", "penalised", "hard")) >= 10, seen


def test_an_insertion_is_priced_as_the_route_that_it_makes():
    priced = late = 0
    for seed in range(250):
        problem = random_route(seed)
        size = problem.num_customers
        if not (problem.has_soft_windows and 2 <= size <= KEPT_BREAKPOINTS):
            continue
        row = 1 + seed % size
        whole, short = served_in_order(problem), served_in_order(problem, without=row)
        place = [short.nodes[each % (size + 1)] for each in (row - 1, row, row + 1)]
        arguments = short.problem, short.work.segments, 0, *place
        assert excess_time_with(*arguments) == route_excess_time(
            whole.problem, whole.work, whole.routes[0]
        ), seed
        late += whole.routes[0].time_violation > 0
        if not whole.routes[0].time_violation:
            # Each breakpoint's charge is rounded down by itself.
            assert window_cost_with(*arguments) == pytest.approx(whole.routes[0].window_cost, abs=4 * size), (
                seed
            )
            priced += whole.routes[0].window_cost > 0
    assert min(priced, late) >= 10
