"""The protocol that the problems of every class follow."""

from typing import Protocol, TypeVar


class Problem(Protocol):
    """A `Routing`, an `InventoryRouting` or a `CrossDocking`, for code that works with any of them."""

    kind: str  # names the problem class, in the catalogs and as the "problem" of its JSON
    name: str
    num_customers: int
    rounding: str  # of distances


ProblemT = TypeVar("ProblemT", bound=Problem)
