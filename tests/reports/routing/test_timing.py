"""The checker's start times against a linear program's."""

import numpy as np
import pytest
from scipy.optimize import linprog

from karvan.instances.routing.problem import Routing, VehicleType
from karvan.reports.routing.checker import check


def random_route(seed):
    """A problem to be served in row order. Whole numbers make ties, and fractions make noise."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 10))
    unit = 1.0 if seed % 2 else 0.137

    def draw(high, *shape):
        return random.integers(0, high, (size, *shape)) * unit

    opens = np.cumsum(draw(35))
    preferred = np.column_stack([opens, opens + draw(12)])
    allowed = np.maximum(preferred + draw(70, 2) * [-1, 1], 0)
    endless = random.random(size) < 0.3
    allowed[endless, 1] = np.inf
    preferred[endless & (random.random(size) < 0.5), 1] = np.inf
    allowed[0] = preferred[0] = (draw(20)[0], np.inf if seed % 3 else (20 + 25 * size) * unit)
    times, service = draw(12, size), np.append(0, draw(6)[1:])
    busy = np.diag(times, 1).sum() + times[-1, 0] + service.sum()
    limit = None if seed % 5 == 0 else max(busy + draw(50)[0] - 2 * unit, 0)
    return Routing(
        demands=np.zeros(size),
        distances=times,
        service=service,
        allowed_windows=allowed,
        preferred_windows=preferred,
        early_penalty=draw(4),
        late_penalty=draw(4),
        vehicle_types=[VehicleType(name="van", capacity=1, max_duration=limit)],
    )


def linear_optima(problem):
    """The least penalty, then duration, then sum of starts; None if the route cannot be timed."""
    size = len(problem.ids)
    unit = np.eye(3 * size + 1)
    time, early, late = unit[: size + 1], unit[size + 1 : 2 * size + 1], unit[2 * size + 1 :]
    limits = []
    for row in range(size):
        duration = problem.service[row] + problem.distances[row, (row + 1) % size]
        opens, closes = problem.preferred_windows[row]
        limits += [(time[row] - time[row + 1], -duration), (-time[row] - early[row], -opens)]
        limits += [(time[row] - late[row], closes)] if closes < np.inf else []
    if problem.vehicle_types[0].max_duration is not None:
        limits.append((time[-1] - time[0], problem.vehicle_types[0].max_duration))
    bounds = [*problem.allowed_windows, problem.allowed_windows[0], *[(0, None)] * (2 * size)]
    penalty = problem.early_penalty @ early + problem.late_penalty @ late
    optima = []
    for objective in (penalty, time[-1] - time[0], time[1:-1].sum(axis=0)):
        answer = linprog(objective, *zip(*limits, strict=True), bounds=bounds)
        if not answer.success:
            return None
        optima.append(answer.fun)
        limits.append((objective, answer.fun + 1e-9))
    return optima


@pytest.mark.filterwarnings("ignore:the preferred windows")
def test_timing_equals_a_linear_programs():
    infeasible = penalised = at_limit = 0
    for seed in range(400):
        problem = random_route(seed)
        report, optima = check(problem, [range(1, len(problem.ids))]), linear_optima(problem)
        route = report.routes[0]
        assert report.feasible == (optima is not None), seed
        assert min(route.waits) >= 0
        assert (route.starts >= problem.allowed_windows[1:, 0] - 1e-9).all()
        if optima is None:
            infeasible += 1
            continue
        found = [report.parts.windows, route.duration, sum(route.starts)]
        assert found == pytest.approx(optima, abs=1e-4), seed
        penalised += report.parts.windows > 0
        at_limit += route.duration == pytest.approx(problem.vehicle_types[0].max_duration)
    assert min(infeasible, penalised, at_limit) >= 30
