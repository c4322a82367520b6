"""Random problems with every feature, and the best amounts and swaps for fixed routes by other means."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from karvan.instances.inventory.problem import InventoryRouting


def random_problem(seed, customers=7, periods=4, stations=3):
    """Demands vary, the depot may run low, matrices may be asymmetric, and amounts may be decimals."""
    random = np.random.default_rng(seed)
    unit = (1, 0.1, 1, 250)[seed % 4]
    points = random.integers(0, 101, (1 + customers + stations, 2))
    points[0] = 50
    demands = random.integers(0, 20, (customers + 1, periods))
    demands[0] = 0
    minimum = random.integers(0, 3, customers + 1)
    minimum[0] = 0
    storage = demands.max(axis=1) + minimum + random.integers(0, 30, customers + 1)
    stock = np.minimum(minimum + random.integers(0, 20, customers + 1), storage)
    daily = demands.sum(axis=0).max()
    stock[0] = daily if seed % 2 else 20 * daily
    distances = np.hypot(*(points[:, None] - points).T)
    slopes = random.random(len(points)) * 0.4 * distances[distances > 0].min()
    return InventoryRouting(
        coordinates=points,
        distances=distances + slopes[:, None] - slopes
        if seed % 3 == 0 and len(np.unique(points, axis=0)) == len(points)
        else None,
        demands=demands * unit,
        minimum=minimum * unit,
        storage=storage * unit,
        stock=stock * unit,
        supply=daily * unit,
        holding_costs=random.integers(0, 60, customers + 1) / 100 / unit,
        capacity=max(0.6 * daily // 1, 22) * unit,
        vehicles=(2, 3, None)[seed % 3],
        distance_cost=(1, 0.5)[seed % 2],
        battery=300 if stations else None,
        consumption=2,
        opening_costs=random.integers(0, 4, stations) * 15,
        depot_swaps=stations > 0 and seed % 5 == 0,
    )


def least_holding(problem, plan):
    """For the plan's visits, by a linear program."""
    visits = [
        (row, period, number)
        for period, routes in enumerate(plan.periods)
        for number, route in enumerate(routes)
        for row in route.visits
        if 0 < row <= problem.num_customers
    ]
    if not visits:
        return problem.idle_holding()
    rows, periods, routes = np.array(visits).T
    least, most = problem.least_delivered(), problem.most_delivered()
    limits = [((periods == period) & (routes == number), problem.capacity) for _, period, number in visits]
    for row, period in np.ndindex(least.shape):
        so_far = ((rows == row) | (row == 0)) & (periods <= period)
        limits += [(so_far, most[row, period]), (-1 * so_far, -least[row, period])]
    costs = (problem.holding_costs[rows] - problem.holding_costs[0]) * (problem.num_periods - periods)
    matrix, bounds = zip(*limits, strict=True)
    return linprog(costs, np.array(matrix, float), bounds).fun + problem.idle_holding()


def shortest_with_swaps(problem, customers, stations):
    """By trying every series of the stations on every arc."""
    series = [each for size in range(len(stations) + 1) for each in itertools.permutations(stations, size)]
    ways = {(0.0, 0.0)}  # the distance in all, and since the last swap
    for here, ahead in itertools.pairwise([0, *customers, 0]):
        onward = set()
        for (total, driven), between in itertools.product(ways, series):
            arcs = problem.distance([here, *between], [*between, ahead]).tolist()
            stretches = [driven + arcs[0], *arcs[1:]]
            if max(stretches) <= problem.driving_range():
                onward.add((total + sum(arcs), stretches[-1]))
        ways = {way for way in onward if not any(o[0] < way[0] and o[1] <= way[1] for o in onward)}
    return min((total for total, _ in ways), default=math.inf)
