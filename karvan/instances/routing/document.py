"""A routing instance in Karvan's own JSON."""

import dataclasses
import math
from typing import Any

import msgspec
import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.routing.fleet import VehicleType, Weights, limited
from karvan.instances.routing.problem import Routing
from karvan.instances.text import json_text
from karvan.instances.validation import amount, suggestion

# A window that closes at null never closes.
Window = tuple[float, float | None]
Matrix = list[list[float]]


class _Record(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    pass


class _Penalties(_Record, kw_only=True):
    early: float | None = None
    late: float | None = None


class _Weights(_Record, kw_only=True):
    travel: float = 1
    fleet: float = 1
    windows: float = 1


class _Site(_Record, kw_only=True):
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    allowed_window: Window | None = None


class _Depot(_Site, kw_only=True):
    id: int | str = "depot"


class _Customer(_Site, kw_only=True):
    id: int | str
    demand: float
    service: float = 0
    preferred_window: Window | None = None
    penalties: _Penalties | None = None
    vehicle_types: list[str] | None = None


class _VehicleType(_Record, kw_only=True):
    name: str
    capacity: float
    count: int | None = None
    fixed_cost: float = 0
    distance_cost: float = 1
    time_cost: float = 0
    load_cost: float = 0
    speed: float = 1
    max_duration: float | None = None
    distances: Matrix | None = None
    times: Matrix | None = None


class _Instance(_Record, kw_only=True):
    format: int = 1
    problem: str = "routing"
    name: str | None = None
    rounding: str = "none"
    depot: _Depot = msgspec.field(default_factory=_Depot)
    vehicle_types: list[_VehicleType]
    listed_vehicles: list[str] | None = None
    customers: list[_Customer]
    penalties: _Penalties | None = None
    weights: _Weights = msgspec.field(default_factory=_Weights)
    distances: Matrix | None = None
    times: Matrix | None = None


_NESTED: dict[str, type[msgspec.Struct]] = {
    "depot": _Depot,
    "customers": _Customer,
    "vehicle_types": _VehicleType,
    "penalties": _Penalties,
    "weights": _Weights,
}


def parse(document: dict[str, Any], name: str, rounding: str | None, vehicles: int | None) -> Routing:
    instance = json_text.convert(document, _Instance, _NESTED)
    customers = instance.customers
    sites: list[_Depot | _Customer] = [instance.depot, *customers]
    geographic = any(site.lat is not None or site.lon is not None for site in sites)
    allowed = [_window(site.allowed_window, (0, math.inf)) for site in sites]
    preferred = [None, *(customer.preferred_window for customer in customers)]
    problem = Routing(
        name=name if instance.name is None else instance.name,
        ids=[site.id for site in sites],
        coordinates=_coordinates(sites, geographic),
        geographic=geographic,
        distances=instance.distances,
        times=instance.times,
        demands=[0, *(customer.demand for customer in customers)],
        service=[0, *(customer.service for customer in customers)],
        allowed_windows=allowed,
        preferred_windows=list(map(_window, preferred, allowed)),
        early_penalty=_penalties(instance, "early"),
        late_penalty=_penalties(instance, "late"),
        vehicle_types=limited([_vehicle_type(kind) for kind in instance.vehicle_types], vehicles),
        listed_vehicles=_listing(instance),
        admitted_types=[None, *(customer.vehicle_types for customer in customers)],
        weights=Weights(**msgspec.structs.asdict(instance.weights)),
        rounding=rounding or instance.rounding,
    )
    problem.priced = True
    return problem


def _window(given: Window | None, default: tuple[float, float]) -> tuple[float, float]:
    if given is None:
        return default
    return given[0], default[1] if given[1] is None else given[1]


def _coordinates(sites: list[_Depot | _Customer], geographic: bool) -> list[Any] | None:
    planar = [(site.x, site.y) for site in sites]
    if not geographic and all(point == (None, None) for point in planar):
        return None
    points = [(site.lon, site.lat) for site in sites] if geographic else planar
    for site, point in zip(sites, points, strict=True):
        label = "the depot" if isinstance(site, _Depot) else f"customer {site.id!r}"
        if geographic and (site.x, site.y) != (None, None):
            raise InputError(f"{label} has x or y, but the file also uses lat and lon; keep to one")
        if None in point:
            raise InputError(f"{label} needs both {'lat and lon' if geographic else 'x and y'}")
    return points


def _penalties(instance: _Instance, side: str) -> list[float]:
    common = amount(getattr(instance.penalties, side, None) or 0, f"the {side} penalty")
    own = (getattr(customer.penalties, side, None) for customer in instance.customers)
    return [0, *(common if penalty is None else penalty for penalty in own)]


def _vehicle_type(record: _VehicleType) -> VehicleType:
    return VehicleType(**msgspec.structs.asdict(record))


def _listing(instance: _Instance) -> list[int] | None:
    names = [kind.name for kind in instance.vehicle_types]
    for name in instance.listed_vehicles or ():
        if name not in names:
            raise InputError(f"listed_vehicles: unknown vehicle type {name!r}; {suggestion(name, names)}")
    if instance.listed_vehicles is None or len(names) == 1:
        return None
    return [names.index(name) for name in instance.listed_vehicles]


def document_of(problem: Routing) -> dict[str, Any]:
    names = [kind.name for kind in problem.vehicle_types]
    common = _rates(problem, 1) if problem.num_customers else {}
    return {
        "format": 1,
        "problem": "routing",
        "name": problem.name,
        "rounding": None if problem.rounding == "none" else problem.rounding,
        "depot": _site(problem, 0),
        "vehicle_types": [_type_fields(kind) for kind in problem.vehicle_types],
        "listed_vehicles": problem.listed_vehicles and [names[index] for index in problem.listed_vehicles],
        "penalties": common if any(common.values()) else None,
        "weights": None if problem.weights == Weights() else dataclasses.asdict(problem.weights),
        "customers": [_customer(problem, row, common) for row in range(1, len(problem.ids))],
        "distances": problem.distances,
        "times": problem.times,
    }


def _type_fields(kind: VehicleType) -> dict[str, Any]:
    defaults = {field.name: field.default for field in dataclasses.fields(kind)}
    return {
        name: value for name, value in vars(kind).items() if defaults[name] is None or value != defaults[name]
    }


def _site(problem: Routing, row: int) -> dict[str, Any]:
    axes = ("lon", "lat") if problem.geographic else ("x", "y")
    position = {} if problem.coordinates is None else dict(zip(axes, problem.coordinates[row], strict=True))
    allowed = problem.allowed_windows[row].tolist()
    return {
        "id": problem.ids[row],
        **position,
        "allowed_window": None if allowed == [0, math.inf] else allowed,
    }


def _customer(problem: Routing, row: int, common_penalties: dict[str, float]) -> dict[str, Any]:
    preferred, penalties = problem.preferred_windows[row], _rates(problem, row)
    admitted = [problem.vehicle_types[index].name for index in np.flatnonzero(problem.admitted[row])]
    return _site(problem, row) | {
        "demand": problem.demands[row],
        "service": problem.service[row] or None,
        "preferred_window": None if (preferred == problem.allowed_windows[row]).all() else preferred,
        "penalties": None if penalties == common_penalties else penalties,
        "vehicle_types": None if problem.admitted[row].all() else admitted,
    }


def _rates(problem: Routing, row: int) -> dict[str, float]:
    return {"early": problem.early_penalty[row], "late": problem.late_penalty[row]}
