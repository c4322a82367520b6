"""What the checker finds in an inventory plan, in the user's units."""

from dataclasses import dataclass
from typing import Any

import msgspec

from karvan.instances.routing.problem import Id
from karvan.reports.routing.report import Violation


@dataclass(frozen=True)
class InventoryParts:
    travel: float
    customer_holding: float
    depot_holding: float
    opening: float


@dataclass(frozen=True)
class DeliveryReport:
    """A route. `visits` holds ids, and the next three fields one value a visit.

    `stock` is the customer's just after the delivery, and None at a station. `battery` is the charge on
    arrival, before any swap, and None for vehicles without one.
    """

    visits: tuple[Id, ...]
    deliveries: tuple[float, ...]
    stock: tuple[float | None, ...]
    battery: tuple[float | None, ...]
    return_battery: float | None
    load: float
    distance: float
    swaps: int


@dataclass(frozen=True)
class PeriodReport:
    """`stock` is what is left at the end: the depot's, and then each customer's."""

    routes: tuple[DeliveryReport, ...]
    stock: tuple[float, ...]


@dataclass(frozen=True)
class InventoryReport:
    """The verdict on a plan. Empty routes are left out.

    A violation's kind is one of shortage, storage, depot-stock, repeated, fleet, capacity, battery,
    closed-station and station-delivery.
    """

    feasible: bool
    cost: float
    parts: InventoryParts
    violations: tuple[Violation, ...]
    open_stations: tuple[Id, ...]
    periods: tuple[PeriodReport, ...]

    def to_json(self) -> dict[str, Any]:
        """A result file's content, without its "run"."""
        return {"format": 1, **_with_lists(msgspec.to_builtins(self))}


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return list(map(_with_lists, value)) if isinstance(value, tuple | list) else value
