"""A cross-docking instance in JSON."""

import math
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from karvan.instances.cross_dock.goods import by_name, units_of
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.instances.errors import InputError
from karvan.instances.text import json_text
from karvan.instances.text.files import located
from karvan.instances.validation import Floats, amount

Time = float | list[float]
Window = tuple[float, float | None]  # one that closes at null never closes
Goods = dict[str, float] | list[float]
_MOST_ALIKE = 10_000


class _Record(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    pass


class _Product(_Record, kw_only=True):
    name: int | str
    weight: float = 1
    loading: Time = 0
    unloading: Time = 0
    crossing: Time = 0


class _Trucks(_Record, kw_only=True):
    name: int | str
    capacity: float
    count: int | None = None


class _Rates(_Record, kw_only=True):
    early: float | None = None
    late: float | None = None


class _Dock(_Record, kw_only=True):
    id: int | str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


class _Supplier(_Dock, kw_only=True):
    supply: Goods


class _Customer(_Dock, kw_only=True):
    demand: Goods
    allowed_window: Window | None = None
    preferred_window: Window | None = None
    penalties: _Rates | None = None


class _Instance(_Record, kw_only=True):
    format: int = 1
    problem: str
    name: str | None = None
    objective: str = "total-time"
    beta: float = 0.5
    rounding: str = "none"
    pace: Time = 1
    products: list[_Product]
    inbound_trucks: list[_Trucks]
    outbound_trucks: list[_Trucks] = []
    penalties: _Rates | None = None
    docks: list[_Dock]
    suppliers: list[_Supplier]
    customers: list[_Customer]
    times: list[list[Time]] | None = None


_NESTED: dict[str, type[msgspec.Struct]] = {
    "products": _Product,
    "inbound_trucks": _Trucks,
    "outbound_trucks": _Trucks,
    "penalties": _Rates,
    "docks": _Dock,
    "suppliers": _Supplier,
    "customers": _Customer,
}


def parse(document: dict[str, Any], name: str, rounding: str | None, vehicles: int | None) -> CrossDocking:
    if vehicles is not None:
        raise InputError("--vehicles does not say which trucks to keep; edit the file's lists of trucks")
    given = json_text.convert(document, _Instance, _NESTED)
    sites, products = (
        [*given.docks, *given.suppliers, *given.customers],
        [each.name for each in given.products],
    )
    inbound, outbound = _fleet(given.inbound_trucks), _fleet(given.outbound_trucks)
    allowed = [_window(each.allowed_window, (0, math.inf)) for each in given.customers]
    geographic = any((site.lat, site.lon) != (None, None) for site in sites)

    def table(owners: Sequence[_Dock], role: str, field: str) -> Floats:
        rows = np.zeros((len(owners), len(products)))
        for row, owner in zip(rows, owners, strict=True):
            with located(f"{role} {owner.id!r}: {field}"):
                row[:] = units_of(getattr(owner, field), products)
        return rows

    def penalties(side: str) -> list[float]:
        common = amount(getattr(given.penalties, side, None) or 0, f"the {side} penalty")
        return [
            common if (own := getattr(each.penalties, side, None)) is None else own
            for each in given.customers
        ]

    return CrossDocking(
        name=name if given.name is None else given.name,
        objective=given.objective,
        beta=given.beta,
        rounding=rounding or given.rounding,
        ids=[site.id for site in sites],
        products=products,
        trucks=[truck for truck, _ in inbound + outbound],
        docks=len(given.docks),
        supplies=table(given.suppliers, "supplier", "supply"),
        demands=table(given.customers, "customer", "demand"),
        inbound=[capacity for _, capacity in inbound],
        outbound=[capacity for _, capacity in outbound],
        weights=[each.weight for each in given.products],
        loading=[each.loading for each in given.products],
        unloading=[each.unloading for each in given.products],
        crossing=[each.crossing for each in given.products],
        coordinates=_points(sites, geographic),
        geographic=geographic,
        pace=given.pace,
        times=None if given.times is None else _triples(given.times),
        allowed_windows=allowed,
        preferred_windows=[
            _window(each.preferred_window, outer)
            for each, outer in zip(given.customers, allowed, strict=True)
        ],
        early_penalty=penalties("early"),
        late_penalty=penalties("late"),
    )


def _fleet(records: list[_Trucks]) -> list[tuple[int | str, float]]:
    trucks: list[tuple[int | str, float]] = []
    for record in records:
        if record.count is None:
            trucks.append((record.name, record.capacity))
        elif 0 <= record.count <= _MOST_ALIKE:
            trucks += [(f"{record.name}-{number + 1}", record.capacity) for number in range(record.count)]
        else:
            raise InputError(
                f"truck {record.name!r}: count must be from 0 to {_MOST_ALIKE:,}, not {record.count}"
            )
    return trucks


def _window(given: Window | None, default: tuple[float, float]) -> tuple[float, float]:
    opens, closes = given or default
    return opens, default[1] if closes is None else closes


def _points(sites: list[_Dock], geographic: bool) -> list[Any] | None:
    planar = any((site.x, site.y) != (None, None) for site in sites)
    if planar and geographic:
        raise InputError("the file uses both x and y, and lat and lon; keep to one")
    points = [(site.lon, site.lat) if geographic else (site.x, site.y) for site in sites]
    for site, point in zip(sites, points, strict=True):
        if None in point and (planar or geographic):
            raise InputError(f"site {site.id!r} needs both {'lat and lon' if geographic else 'x and y'}")
    return points if planar or geographic else None


def _triples(times: list[list[Time]]) -> list[list[list[float]]]:
    for row, line in enumerate(times):
        for column, time in enumerate(line):
            if isinstance(time, list) and len(time) != 3:
                raise InputError(
                    f"times[{row}][{column}] must be a number or [optimistic, likely, pessimistic]"
                )
    return [[time if isinstance(time, list) else [time] * 3 for time in line] for line in times]


def document_of(problem: CrossDocking) -> dict[str, Any]:
    penalties = [
        {"early": early, "late": late}
        for early, late in zip(problem.early_penalty, problem.late_penalty, strict=True)
    ]
    common = penalties[0] if penalties else {}
    axes = ("lon", "lat") if problem.geographic else ("x", "y")
    sites: list[dict[str, Any]] = [{"id": name} for name in problem.ids]
    for site, point in zip(sites, () if problem.coordinates is None else problem.coordinates, strict=False):
        site |= zip(axes, point, strict=True)
    for site, units in zip(sites[problem.num_docks :], problem.supplies.tolist(), strict=False):
        site["supply"] = by_name(units, problem.products)
    for row, site in enumerate(sites[problem.first_customer :]):
        allowed, preferred = problem.allowed_windows[row].tolist(), problem.preferred_windows[row].tolist()
        site["demand"] = by_name(problem.demands[row].tolist(), problem.products)
        site["preferred_window"] = None if preferred == allowed else preferred
        site["allowed_window"] = None if allowed == [0, math.inf] else allowed
        site["penalties"] = None if penalties[row] == common else penalties[row]
    trucks = [
        {"name": name, "capacity": room}
        for name, room in zip(problem.trucks, problem.capacities, strict=True)
    ]
    return {
        "format": 1,
        "problem": problem.kind,
        "name": problem.name,
        "objective": problem.objective,
        "beta": problem.beta,
        "rounding": None if problem.rounding == "none" else problem.rounding,
        "pace": None if problem.times is not None else _brief(problem.pace),
        "products": [
            {"name": name, "weight": problem.weights[row]}
            | {field: _brief(getattr(problem, field)[row]) for field in ("loading", "unloading", "crossing")}
            for row, name in enumerate(problem.products)
        ],
        "inbound_trucks": trucks[: problem.num_inbound],
        "outbound_trucks": trucks[problem.num_inbound :],
        "penalties": common if any(common.values()) else None,
        "docks": sites[: problem.num_docks],
        "suppliers": sites[problem.num_docks : problem.first_customer],
        "customers": sites[problem.first_customer :],
        "times": None if problem.times is None else _brief(problem.times),
    }


def _brief(times: Floats) -> Any:
    """Crisp times as plain numbers."""
    return times[..., 0][()] if (times[..., 0] == times[..., 2]).all() else times
