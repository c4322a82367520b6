"""Writes an instance as JSON that reads back the same. Values at their defaults are left out."""

import dataclasses
import math
from typing import Any

import numpy as np

from karvan.instances import catalog
from karvan.instances.routing.fleet import VehicleType, Weights
from karvan.instances.routing.problem import Routing
from karvan.instances.text.files import PathLike, write_text
from karvan.instances.text.json_text import dump


def write_instance(problem: Any, path: PathLike) -> None:
    write_text(path, instance_text(problem))


def instance_text(problem: Any) -> str:
    return dump(plain(document_of(problem)))


def document_of(problem: Any) -> dict[str, Any]:
    """The instance's JSON, but with NumPy's arrays and numbers still in it."""
    return catalog.part(catalog.DOCUMENTS[problem.kind])(problem)  # type: ignore[no-any-return]


def routing_document(problem: Routing) -> dict[str, Any]:
    names = [kind.name for kind in problem.vehicle_types]
    common = _penalties(problem, 1) if problem.num_customers else {}
    return {
        "format": 1,
        "problem": "routing",
        "name": problem.name,
        "rounding": None if problem.rounding == "none" else problem.rounding,
        "depot": _site(problem, 0),
        "vehicle_types": [_vehicle_type(kind) for kind in problem.vehicle_types],
        "listed_vehicles": problem.listed_vehicles and [names[index] for index in problem.listed_vehicles],
        "penalties": common if any(common.values()) else None,
        "weights": None if problem.weights == Weights() else dataclasses.asdict(problem.weights),
        "customers": [_customer(problem, row, common) for row in range(1, len(problem.ids))],
        "distances": problem.distances,
        "times": problem.times,
    }


def _vehicle_type(kind: VehicleType) -> dict[str, Any]:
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
    preferred, penalties = problem.preferred_windows[row], _penalties(problem, row)
    admitted = [problem.vehicle_types[index].name for index in np.flatnonzero(problem.admitted[row])]
    return _site(problem, row) | {
        "demand": problem.demands[row],
        "service": problem.service[row] or None,
        "preferred_window": None if (preferred == problem.allowed_windows[row]).all() else preferred,
        "penalties": None if penalties == common_penalties else penalties,
        "vehicle_types": None if problem.admitted[row].all() else admitted,
    }


def _penalties(problem: Routing, row: int) -> dict[str, float]:
    return {"early": problem.early_penalty[row], "late": problem.late_penalty[row]}


def plain(value: Any) -> Any:
    """JSON's own types, with 5.0 as 5, infinity as null, and no keys without a value."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return None if value == math.inf else int(value) if value.is_integer() else float(value)
    return value
