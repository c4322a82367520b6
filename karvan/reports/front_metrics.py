"""Quality metrics of a Pareto front, in the objectives' own units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from karvan.instances.errors import InputError

_MARGIN = 1.1


class Metrics(NamedTuple):
    points: int
    spacing: float  # Schott's: the deviation of the L1 distances to the nearest neighbours
    diversity: float  # the root of the summed distances to the farthest points
    hypervolume: float
    reference: tuple[float, ...]  # hypervolumes compare only where this is the same


def metrics(values: Sequence[Sequence[float]], reference: Sequence[float] | None = None) -> Metrics:
    """Measure a front, given as a row of objectives for each of at least one point."""
    import moocore

    points = np.array(values, np.float64)
    reference = reference_for(values) if reference is None else tuple(reference)
    if len(reference) != points.shape[1] or not np.isfinite(reference).all():
        raise InputError(
            f"the reference point needs a finite number for each of {points.shape[1]} objectives"
        )
    nearest = [np.sort(np.abs(points - point).sum(axis=1))[1:2].sum() for point in points]
    farthest = [np.linalg.norm(points - point, axis=1).max() for point in points]
    spacing = float(np.std(nearest, ddof=1)) if len(points) > 1 else 0.0
    volume = float(moocore.hypervolume(points, ref=reference))
    return Metrics(len(points), spacing, math.sqrt(sum(farthest)), volume, reference)


def reference_for(values: Sequence[Sequence[float]]) -> tuple[float, ...]:
    """Return a reference point 10% beyond the worst of each objective, or 1 where that is 0."""
    return tuple(float(f"{_MARGIN * worst:.6g}") or 1.0 for worst in np.max(values, axis=0))
