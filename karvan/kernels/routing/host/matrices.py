"""The fleet's lengths and travel times as 32-bit matrices in one table, each distinct one stored once."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from karvan.instances.errors import InputError
from karvan.instances.routing.problem import Routing
from karvan.kernels.routing.host.scales import rounded_up

_BLOCK_ENTRIES = 1 << 17  # temporaries of this size stay in the processor's cache


@dataclass(frozen=True)
class Measure:
    """A value for each pair of nodes, in the user's units."""

    key: Hashable  # equal for equal values
    between: Callable[[ArrayLike, ArrayLike], NDArray[np.float64]]
    from_coordinates: bool

    def largest(self, nodes: int) -> float:
        if self.from_coordinates:
            # Rounding may push a leg past this bound, and 32 bits hold twice the range that it is given.
            radius = float(self.between(0, np.arange(nodes)).max())
            if radius > 0:
                return 2 * radius
        return max(float(self.between(rows[:, None], np.arange(nodes)).max()) for rows in blocks(nodes))

    def symmetric(self, nodes: int) -> bool:
        everyone = np.arange(nodes)
        return self.from_coordinates or all(
            np.array_equal(self.between(rows[:, None], everyone), self.between(everyone, rows[:, None]))
            for rows in blocks(nodes)
        )


def blocks(nodes: int) -> Iterator[NDArray[np.int64]]:
    size = max(_BLOCK_ENTRIES // nodes, 1)
    return (np.arange(first, min(first + size, nodes)) for first in range(0, nodes, size))


def lengths_of(problem: Routing, index: int) -> tuple[Measure, float]:
    """A measure and a rate whose product is the type's weighted travel cost."""
    kind, weight = problem.vehicle_types[index], problem.weights.travel
    distances, pace = distances_of(problem, index), problem.time_per_distance(index)
    if pace is not None or kind.time_cost == 0:
        return distances, weight * (kind.distance_cost + kind.time_cost * (pace or 0))
    times = times_of(problem, index)
    if kind.distance_cost == 0:
        return times, weight * kind.time_cost
    ratio = kind.time_cost / kind.distance_cost
    blend = Measure(
        (distances.key, times.key, ratio),
        lambda a, b: distances.between(a, b) + ratio * times.between(a, b),
        False,
    )
    return blend, weight * kind.distance_cost


def times_of(problem: Routing, index: int) -> Measure:
    distances, pace = distances_of(problem, index), problem.time_per_distance(index)
    if pace == 1:
        return distances
    from_coordinates = pace is not None and distances.from_coordinates
    return Measure(
        ("time", problem.time_source(index)), partial(problem.travel_time, index), from_coordinates
    )


def distances_of(problem: Routing, index: int) -> Measure:
    explicit = problem.distances is not None or problem.vehicle_types[index].distances is not None
    from_coordinates = problem.coordinates is not None and not explicit
    return Measure(
        ("distance", problem.distance_source(index)), partial(problem.distance, index), from_coordinates
    )


def stack_matrices(
    wanted: list[tuple[Measure, float]], order: NDArray[np.int64], free_bytes: int
) -> tuple[NDArray[np.int32], list[tuple[int, int]]]:
    """The table, and for each scaled measure where its matrix and its transpose start, the first at 0."""
    nodes = len(order)
    distinct = {(measure.key, scale): measure for measure, scale in wanted}
    places: dict[tuple[Hashable, float], tuple[int, int]] = {}
    count = 0
    for key, measure in distinct.items():
        places[key] = count, count + (not measure.symmetric(nodes))
        count = places[key][1] + 1
    if 4 * count * nodes**2 > free_bytes:
        raise InputError(
            f"{count} matrices over {nodes:,} nodes need {4 * count * nodes**2 / 1e9:.1f} GB, and there are "
            f"{free_bytes / 1e9:.1f} GB; each speed and each asymmetric matrix adds to them"
        )
    stack = np.empty((count, nodes, nodes), np.int32)
    for (_, scale), measure in distinct.items():
        outward, inward = places[measure.key, scale]
        for rows in blocks(nodes):
            stack[outward, rows[0] : rows[-1] + 1] = rounded_up(
                measure.between(order[rows, None], order), scale
            )
        if inward != outward:
            stack[inward] = stack[outward].T
    starts = [places[measure.key, scale] for measure, scale in wanted]
    return stack.reshape(-1), [(outward * nodes**2, inward * nodes**2) for outward, inward in starts]
