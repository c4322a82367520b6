"""Choosing among points by dominance and crowding, on the host. A point is a line of numbers to minimise."""

from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.int64]
Places = NDArray[np.intp]


def crowding_distances(points: Points) -> NDArray[np.float64]:
    """Deb's: the sides of the box between each point's neighbours, and infinite at the ends."""
    distances = np.zeros(len(points))
    for column in points.T:
        order = np.argsort(column, kind="stable")
        if len(order) and (span := column[order[-1]] - column[order[0]]):
            distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / span
            distances[order[[0, -1]]] = np.inf
    return distances


def most_spread_first(points: Points) -> Places:
    return np.argsort(-crowding_distances(points), kind="stable")


def non_dominated(points: Points, most: int) -> Places:
    """In their order, and of equal ones the first. Beyond `most`, the most crowded go, a few at a time."""
    places = np.flatnonzero(moocore.is_nondominated(points)) if len(points) > 1 else np.arange(len(points))
    while (excess := len(places) - most) > 0:
        places = np.sort(places[most_spread_first(points[places])[: -max(excess // 4, 1)]])
    return places


def fittest(points: Points, count: int) -> Places:
    """Non-dominated sorting: whole fronts while they fit, and of the last the least crowded."""
    ranks: Any = moocore.pareto_rank(points) if len(points) > 1 else np.zeros(len(points))
    order = np.argsort(ranks, kind="stable")
    if len(order) <= count:
        return order
    last = np.flatnonzero(ranks == ranks[order[count - 1]])
    ahead = order[ranks[order] < ranks[last[0]]]
    return np.concatenate([ahead, last[most_spread_first(points[last])]])[:count]
