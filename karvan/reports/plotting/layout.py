"""Positions to draw the nodes at."""

import numpy as np

from karvan.instances.routing.problem import Routing
from karvan.instances.validation import Floats

_MOST_LANDMARKS = 300


def positions(problem: Routing) -> Floats:
    return _scaled(problem) if problem.coordinates is None else problem.coordinates


def _scaled(problem: Routing) -> Floats:
    """Classical multidimensional scaling of some landmarks; each node is placed by its distances to them."""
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
