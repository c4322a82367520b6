"""Computes where to draw the nodes on a map."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from karvan.instances.validation import Floats

_MOST_LANDMARKS = 300


class Network(Protocol):
    num_customers: int
    coordinates: Floats | None

    def distance(self, type_index: int, origins: ArrayLike, destinations: ArrayLike) -> Floats: ...


def positions(problem: Network) -> Floats:
    """Return the coordinates, or else a layout by classical multidimensional scaling of some landmarks."""
    if problem.coordinates is not None:
        return problem.coordinates
    rows = np.arange(problem.num_customers + 1)
    landmarks = rows[:: -(-len(rows) // _MOST_LANDMARKS)]
    there, back = problem.distance(0, landmarks[:, None], rows), problem.distance(0, rows, landmarks[:, None])
    distances = (there + back) / 2
    # Matrices often mark a missing road with a huge number, which would flatten everything else.
    squares = np.minimum(distances, 10 * np.median(distances) or np.inf) ** 2
    inner = squares[:, landmarks]
    means = inner.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-0.5 * (inner - means - means.T + inner.mean()))
    points = np.zeros((len(rows), 2))
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[::-1], strict=False)):
        if value > 1e-9 * values[-1] > 0:
            points[:, axis] = -0.5 * vector @ (squares - means) / np.sqrt(value)
    return points
