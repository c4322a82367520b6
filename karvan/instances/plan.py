"""A plan: which vehicle visits whom, in which order."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """One trip from the depot and back.

    `visits` holds rows of the problem, so the first customer is 1 and the depot, 0, is left out.
    `vehicle_type` is a position in the problem's `vehicle_types`.
    """

    visits: tuple[int, ...]
    vehicle_type: int = 0


@dataclass(frozen=True)
class Plan:
    """Routes, which need not be feasible or complete: `karvan.check` is the judge of that."""

    routes: tuple[Route, ...]
