"""Fixed-point scales: how many of the kernels' units make one of the user's.

Scales of lengths, times and loads are powers of ten, so short decimals stay exact. Other values are rounded
conservatively (durations and demands up, limits down), so a plan feasible in the kernels passes the checker.
"""

import math
from dataclasses import dataclass

import numpy as np

from karvan.instances.routing.problem import Routing

_LARGEST_ENTRY = 2.0**30
_LONGEST_HORIZON = 2.0**46
_LARGEST_FIXED_COST = 2.0**36
_LARGEST_WINDOW_COST = 2.0**58
_STEEPEST_PENALTY = 4.0


@dataclass(frozen=True)
class Scales:
    length: float
    time: float
    load: float
    cost: float
    epoch: float  # the user's time at which the kernels' clock reads 0
    horizon: float  # from the epoch to a time that no sensible route reaches


def choose_scales(
    problem: Routing, longest_length: float, highest_rate: float, longest_time: float
) -> Scales:
    windows = np.concatenate([problem.allowed_windows[:, 0], problem.preferred_windows[:, 0]])
    epoch = float(problem.allowed_windows[0, 0])
    longest_route = float(problem.service.sum()) + (problem.num_customers + 1) * longest_time
    horizon = float(windows.max()) - epoch + longest_route
    length = _power_of_ten(_LARGEST_ENTRY, longest_length)
    time = min(_power_of_ten(_LARGEST_ENTRY, longest_time), _power_of_ten(_LONGEST_HORIZON, horizon))
    load = _power_of_ten(_LARGEST_ENTRY, float(problem.demands.max()))

    weights = problem.weights
    penalty = weights.windows * max(problem.early_penalty.max(), problem.late_penalty.max())
    penalty = float(penalty) if problem.has_soft_windows else 0.0
    longest_miss = min(horizon, float(problem.allowed_windows[:, 1].max()) - epoch)
    limits = [
        (length, highest_rate + _highest_load_cost(problem, _LARGEST_ENTRY / load)),
        (_LARGEST_FIXED_COST, weights.fleet * max(each.fixed_cost for each in problem.vehicle_types)),
        (_STEEPEST_PENALTY * time, penalty),
        (_LARGEST_WINDOW_COST, penalty * longest_miss * problem.num_customers),
    ]
    cost = min((limit / need for limit, need in limits if need > 0), default=1.0)
    return Scales(length, time, load, cost, epoch, horizon)


def _highest_load_cost(problem: Routing, least: float) -> float:
    """Returns the cost per distance of a vehicle's full load, or of the load `least` if that is more."""
    if not problem.has_load_cost:
        return 0.0
    total = float(problem.demands.sum())
    return problem.weights.travel * max(
        vehicle_type.load_cost * max(min(vehicle_type.capacity, total), least)
        for vehicle_type in problem.vehicle_types
    )


def _power_of_ten(limit: float, largest: float) -> float:
    """Returns the highest power of ten that scales `largest` to at most `limit`."""
    return 10.0 ** min(math.floor(math.log10(limit / (largest or 1.0))), 100)
