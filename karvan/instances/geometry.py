"""Distances between points, and the ways that benchmarks round them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from karvan.instances.validation import Floats

EARTH_RADIUS_KILOMETRES = 6371.0088

# Each works in place, as blocks of distances are large.
ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": lambda values: np.floor(np.add(values, 0.5, out=values), out=values),
    "dimacs": lambda values: np.divide(
        np.floor(np.multiply(values, 10, out=values), out=values), 10, out=values
    ),
    "none": lambda values: values,
    "up": lambda values: np.ceil(values, out=values),
    "down": lambda values: np.floor(values, out=values),
}


def euclidean(points: Floats, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    origins, destinations = np.asarray(origins), np.asarray(destinations)
    across, along = (np.asarray(axis[origins] - axis[destinations]) for axis in points.T)
    across *= across
    along *= along
    across += along
    np.sqrt(across, out=across)
    return across


def pseudo_euclidean(points: Floats) -> Floats:
    """Return TSPLIB's ATT distances between all points, before they are rounded up."""
    across, along = (axis[:, None] - axis for axis in points.T)
    return np.asarray(np.sqrt((across * across + along * along) / 10))


def idealised_sphere(points: Floats) -> Floats:
    """Return TSPLIB's GEO distances, not yet rounded up, for (latitude, longitude) in degrees.minutes."""
    degrees = np.trunc(points)
    # Published optima depend on this short π, this radius and this formula.
    north, east = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    turn = np.cos(east[:, None] - east)
    cosine = ((1 + turn) * np.cos(north[:, None] - north) - (1 - turn) * np.cos(north[:, None] + north)) / 2
    # The format adds 1 and cuts, so even a whole distance goes up.
    return np.asarray(np.nextafter(6378.388 * np.arccos(np.clip(cosine, -1, 1)), np.inf))


def great_circle(points: Floats, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    """Return kilometres between rows of (longitude, latitude) in degrees, by the haversine formula."""
    start, end = np.radians(points[np.asarray(origins)]), np.radians(points[np.asarray(destinations)])
    east = np.sin((end[..., 0] - start[..., 0]) / 2) ** 2
    north = np.sin((end[..., 1] - start[..., 1]) / 2) ** 2
    haversine = north + np.cos(start[..., 1]) * np.cos(end[..., 1]) * east
    return np.asarray(2 * EARTH_RADIUS_KILOMETRES * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
