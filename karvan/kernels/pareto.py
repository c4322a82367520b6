"""Selection by Pareto dominance and crowding distance, on the host. A point is a row to minimise."""

from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.int64]
Indices = NDArray[np.intp]


def crowding_distances(points: Points) -> NDArray[np.float64]:
    """Sums the sides of the box between each point's neighbours, after Deb. The ends get infinity."""
    distances = np.zeros(len(points))
    for column in points.T:
        order = np.argsort(column, kind="stable")
        if len(order) and (span := column[order[-1]] - column[order[0]]):
            distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / span
            distances[order[[0, -1]]] = np.inf
    return distances


def least_crowded_first(points: Points) -> Indices:
    return np.argsort(-crowding_distances(points), kind="stable")


def non_dominated(points: Points, most: int) -> Indices:
    """Selects the non-dominated points in their order, and of equal points the first.

    While there are more than `most`, the most crowded are dropped, a few at a time.
    """
    indices = np.flatnonzero(moocore.is_nondominated(points)) if len(points) > 1 else np.arange(len(points))
    while (excess := len(indices) - most) > 0:
        indices = np.sort(indices[least_crowded_first(points[indices])[: -max(excess // 4, 1)]])
    return indices


def fittest(points: Points, count: int) -> Indices:
    """Selects by non-dominated sorting: whole fronts while they fit, then the least crowded of the next."""
    ranks: Any = moocore.pareto_rank(points) if len(points) > 1 else np.zeros(len(points))
    order = np.argsort(ranks, kind="stable")
    if len(order) <= count:
        return order
    last = np.flatnonzero(ranks == ranks[order[count - 1]])
    ahead = order[ranks[order] < ranks[last[0]]]
    return np.concatenate([ahead, last[least_crowded_first(points[last])]])[:count]
