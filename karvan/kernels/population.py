"""The best plan of a population."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Found(NamedTuple):
    """A plan that is still on the backend, with its cost in the user's units."""

    cost: float
    feasible: bool
    decode: Callable[[], Any]
