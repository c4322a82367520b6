"""What the checker finds, in the user's units."""

from dataclasses import asdict, dataclass
from typing import Any

from karvan.instances.routing.problem import Id


@dataclass(frozen=True)
class Parts:
    """The parts of a cost, already weighted."""

    travel: float
    fleet: float
    windows: float


@dataclass(frozen=True)
class Violation:
    """A broken constraint.

    `kind` is one of unserved, repeated, unknown-customer, fleet, capacity, vehicle-type, window, depot-window
    and duration; or max-cost, in the result of a search under a cap.
    """

    kind: str
    message: str


@dataclass(frozen=True)
class RouteReport:
    """A route under its best start times. `visits` holds ids, and the last five fields one value a visit."""

    vehicle_type: str
    visits: tuple[Id, ...]
    load: float
    distance: float
    duration: float
    cost: float
    departure: float
    return_time: float
    arrivals: tuple[float, ...]
    waits: tuple[float, ...]
    starts: tuple[float, ...]
    earliness: tuple[float, ...]
    lateness: tuple[float, ...]


@dataclass(frozen=True)
class Report:
    """The verdict on a plan. `routes` leaves out the empty ones."""

    feasible: bool
    cost: float
    parts: Parts
    violations: tuple[Violation, ...]
    routes: tuple[RouteReport, ...]

    def to_json(self) -> dict[str, Any]:
        """A result file's content, without its "run"."""
        return {"format": 1, **asdict(self, dict_factory=_with_lists)}


def _with_lists(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: list(value) if isinstance(value, tuple) else value for name, value in fields}
