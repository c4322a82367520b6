"""Conversion to fixed point, rounding up or down."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# 0.1 * 3 is a little more than 0.3, and must not round up.
_FLOAT_NOISE = 2.0**-48


def rounded_up(values: ArrayLike, scale: float) -> NDArray[np.float64]:
    """Of values that are not negative."""
    scaled = np.multiply(values, scale * (1 - _FLOAT_NOISE))
    return np.ceil(scaled, dtype=np.float64)


def rounded_down(values: ArrayLike, scale: float) -> NDArray[np.float64]:
    scaled = np.multiply(values, scale * (1 + _FLOAT_NOISE))
    return np.floor(scaled, dtype=np.float64)
