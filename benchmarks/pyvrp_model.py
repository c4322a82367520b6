"""Converts a `Routing` to PyVRP's whole numbers, scaled as its own reader scales the public instances.

Times and loads are rounded conservatively, so a plan that is feasible in PyVRP passes the checker.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import ArrayLike

from karvan import Routing

_ENDLESS = np.iinfo(np.int64).max
_NOISE = 1e-9


def problem_data(problem: Routing) -> pyvrp.ProblemData:
    types = range(len(problem.vehicle_types))
    rates, lengths = zip(*(_travel_cost(problem, index) for index in types), strict=True)
    times = [_times(problem, index) for index in types]
    scale = _scale([*lengths, *times, problem.service, problem.allowed_windows, problem.demands])
    rate_scale = _scale([rates])
    # Types that travel alike share their matrices, which PyVRP's speed depends on.
    matrices = [_matrices(problem, index, lengths[index] * scale, times[index] * scale) for index in types]
    first_alike = [next(k for k in types if np.array_equal(matrices[k], pair)) for pair in matrices]
    profiles = sorted(set(first_alike))
    points = np.zeros((len(problem.ids), 2)) if problem.coordinates is None else problem.coordinates
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in points],
        clients=[_client(problem, row, scale) for row in range(1, len(problem.ids))],
        depots=[pyvrp.Depot(0, **_window(problem, 0, scale))],
        vehicle_types=[
            _vehicle_type(problem, index, scale, rate_scale).replace(
                unit_distance_cost=round(rates[index] * rate_scale),
                profile=profiles.index(first_alike[index]),
            )
            for index in usable_types(problem)
        ],
        distance_matrices=[matrices[index][0] for index in profiles],
        duration_matrices=[matrices[index][1] for index in profiles],
    )


def usable_types(problem: Routing) -> list[int]:
    return [index for index, vehicle in enumerate(problem.vehicle_types) if vehicle.count != 0]


def solve_parameters(problem: Routing) -> pyvrp.SolveParams:
    """Returns the defaults, except for the highest penalty, which must keep up with costs that were scaled.

    PyVRP 0.14.1 hangs on most site-dependent files as its own reader models them, unless that is lowered.
    """
    highest = 1000 * _scale(
        [[_travel_cost(problem, index)[0] for index in range(len(problem.vehicle_types))]]
    )
    if problem.admitted.all():
        highest = max(highest, int(pyvrp.PenaltyParams().max_penalty))
    return pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=highest))


def _travel_cost(problem: Routing, index: int) -> tuple[float, Any]:
    """Returns a rate and the matrix that it multiplies. PyVRP's own time cost would charge for waiting."""
    vehicle, rows = problem.vehicle_types[index], np.arange(len(problem.ids))
    distance, pace = problem.distance(index, rows[:, None], rows), problem.time_per_distance(index)
    if pace is not None or not vehicle.time_cost:
        return problem.weights.travel * (vehicle.distance_cost + vehicle.time_cost * (pace or 0)), distance
    time = problem.travel_time(index, rows[:, None], rows)
    return problem.weights.travel, vehicle.distance_cost * distance + vehicle.time_cost * time


def _times(problem: Routing, index: int) -> Any:
    rows = np.arange(len(problem.ids))
    return problem.travel_time(index, rows[:, None], rows) * problem.has_time_limits


def _matrices(problem: Routing, index: int, lengths: Any, times: Any) -> Any:
    """Returns distances and durations. A customer that does not admit the type is put out of its reach."""
    pair = np.stack([np.rint(lengths), np.ceil(times - _NOISE)]).astype(np.int64)
    barred = ~problem.admitted[:, index]
    pair[:, barred, :] = pair[:, :, barred] = 10 * len(problem.ids) * max(pair.max(), 1)
    for matrix in pair:
        np.fill_diagonal(matrix, 0)
    return pair


def _client(problem: Routing, row: int, scale: int) -> pyvrp.Client:
    delivery, service = _up(problem.demands[row] * scale), _up(problem.service[row] * scale)
    return pyvrp.Client(row, delivery=[delivery], service_duration=service, **_window(problem, row, scale))


def _vehicle_type(problem: Routing, index: int, scale: int, rate_scale: int) -> pyvrp.VehicleType:
    vehicle = problem.vehicle_types[index]
    return pyvrp.VehicleType(
        num_available=min(vehicle.count or problem.num_customers, problem.num_customers),
        capacity=[_down(vehicle.capacity * scale)],
        fixed_cost=round(problem.weights.fleet * vehicle.fixed_cost * scale * rate_scale),
        shift_duration=_ENDLESS if vehicle.max_duration is None else _down(vehicle.max_duration * scale),
        **_window(problem, 0, scale),
    )


def _window(problem: Routing, row: int, scale: int) -> dict[str, Any]:
    opens, closes = problem.allowed_windows[row] * scale
    return {"tw_early": _up(opens), "tw_late": _ENDLESS if closes == math.inf else _down(closes)}


def _scale(arrays: Iterable[ArrayLike]) -> int:
    """Returns the least power of ten that makes every value whole, or else 1,000."""
    values = np.concatenate([np.ravel(array) for array in arrays])
    values = values[np.isfinite(values)]
    exact = (
        scale for scale in (1, 10, 100) if np.abs(values * scale - np.rint(values * scale)).max() < _NOISE
    )
    return next(exact, 1000)


def _up(value: float) -> int:
    return math.ceil(value - _NOISE)


def _down(value: float) -> int:
    return math.floor(value + _NOISE)
