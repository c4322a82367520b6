"""The problem as one vehicle type sees it, in plain lists."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from karvan.instances.routing.problem import Routing

# Sums of floats that pass a limit by less than this share are within the limit.
_SLACK = 1e-12


def exceeds(value: float, limit: float) -> bool:
    return value - limit > _SLACK * abs(value)


class Network:
    """Costs carry their weights. `lag[i][j]` is the least time between starting service at i and at j.

    `haul[i][j]` is the cost of carrying a unit of load from i to j.
    """

    def __init__(self, problem: Routing, type_index: int) -> None:
        kind, weights = problem.vehicle_types[type_index], problem.weights
        rows = np.arange(problem.num_customers + 1)
        distance = problem.distance(type_index, rows[:, None], rows)
        travel_time = problem.travel_time(type_index, rows[:, None], rows)
        cost = weights.travel * (kind.distance_cost * distance + kind.time_cost * travel_time)
        cost[0] += weights.fleet * kind.fixed_cost

        self.type_index = type_index
        self.capacity = kind.capacity
        self.count = problem.num_customers if kind.count is None else min(kind.count, problem.num_customers)
        self.max_duration = math.inf if kind.max_duration is None else kind.max_duration
        self.soft = problem.has_soft_windows
        self.timed = problem.is_timed
        self.cost: list[list[float]] = cost.tolist()
        self.laden = problem.has_load_cost and kind.load_cost > 0
        self.haul: list[list[float]] = (self.laden * weights.travel * kind.load_cost * distance).tolist()
        self.lag: list[list[float]] = (problem.service[:, None] + travel_time).tolist()
        self.demand: list[float] = problem.demands.tolist()
        self.admitted: list[bool] = problem.admitted[:, type_index].tolist()
        self.allowed: list[list[float]] = problem.allowed_windows.tolist()
        self.preferred: list[list[float]] = problem.preferred_windows.tolist()
        self.early_price: list[float] = (weights.windows * problem.early_penalty).tolist()
        self.late_price: list[float] = (weights.windows * problem.late_penalty).tolist()

    def carries(self, visits: Sequence[int]) -> bool:
        load = sum(self.demand[visit] for visit in visits)
        return not exceeds(load, self.capacity) and all(self.admitted[visit] for visit in visits)

    def travel_cost(self, visits: Sequence[int]) -> float:
        """With the vehicle's fixed cost, and without penalties."""
        cost = sum(self.cost[a][b] for a, b in pairwise((0, *visits, 0))) if visits else 0.0
        if self.laden:
            fares = accumulate(self.haul[a][b] for a, b in pairwise((0, *visits)))
            cost += sum(fare * self.demand[visit] for fare, visit in zip(fares, visits, strict=True))
        return cost

    def penalty(self, node: int, start: float) -> float:
        opens, closes = self.preferred[node]
        if start < opens:
            return self.early_price[node] * (opens - start)
        return self.late_price[node] * (start - closes) if start > closes else 0.0
