"""Triangular fuzzy times, and Lai and Hwang's method of making them crisp."""

from collections.abc import Callable
from typing import Any

import numpy as np

from karvan.instances import validation
from karvan.instances.errors import InputError
from karvan.instances.validation import Floats

SCENARIOS = ("optimistic", "likely", "pessimistic")
SIXTHS = (1, 4, 1)  # each scenario's share of the objective


def triple(value: Any, what: str) -> Floats:
    """Return a checked time from (optimistic, likely, pessimistic), or from a plain number."""
    listed = isinstance(value, list | tuple) or np.ndim(value) > 0
    if listed and len(value) != 3:
        raise InputError(f"{what} must be a number or [optimistic, likely, pessimistic], not {value!r}")
    times = np.array([validation.amount(each, what) for each in (value if listed else [value] * 3)])
    require_order(times, lambda: what)
    return validation.read_only(times)


def require_order(times: Floats, what: Callable[..., str]) -> None:
    """Check that the triples along the last axis ascend. `what` names one by its indices."""
    unordered = (np.diff(times) < 0).any(axis=-1)
    if unordered.any():
        place = tuple(np.argwhere(unordered)[0].tolist())
        raise InputError(
            f"{what(*place)} {validation.span(times[place])} is not in the order "
            "optimistic <= likely <= pessimistic"
        )


def at_level(times: Floats, beta: float) -> Floats:
    """Move both ends toward the likely value, in a form whose rounding cannot disorder a triple."""
    likely = times[..., 1:2]
    return likely + (1 - beta) * (times - likely)
