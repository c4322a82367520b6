"""Reads an instance in any format, which it tells from the content."""

import re
from pathlib import Path
from typing import Any

from karvan.instances import catalog, json_text
from karvan.instances.errors import InputError
from karvan.instances.files import PathLike, is_json, located, read_text
from karvan.instances.solomon import is_solomon, parse_solomon
from karvan.instances.validation import require_size, suggestion
from karvan.instances.vrplib import parse_vrplib
from karvan.instances.vrplib_syntax import is_vrplib

_EVRP = re.compile(r"^\s*(ENERGY_CAPACITY|STATIONS_COORD_SECTION)\b", re.IGNORECASE | re.MULTILINE)
# A line of three or four numbers, and then the depot's six.
_IRP = re.compile(r"\s*(?:[-\d.,]+[ \t]+){2,3}[-\d.,]+[ \t]*\n\s*(?:[-\d.,]+[ \t]+){5}[-\d.,]+[ \t]*\n")


def read(path: PathLike, *, round: str | None = None, vehicles: int | None = None) -> Any:
    """Read a VRPLIB, Solomon or JSON instance.

    `round` is "nearest", "dimacs", "none", "up" or "down", and replaces the format's own convention.
    `vehicles` limits the fleet, and replaces the file's count if there is one vehicle type.
    """
    text = read_text(path)
    with located(path):
        return _parse(text, Path(path).stem, round, vehicles)


def from_document(document: Any, name: str, rounding: str | None = None, vehicles: int | None = None) -> Any:
    """An instance from parsed JSON. What it is comes first: its keys mean nothing if it is something else."""
    if not isinstance(document, dict):
        raise InputError('an instance is a JSON object with "customers" and "vehicle_types"')
    json_text.require_format(document)
    kind = str(document.get("problem", "routing")).strip().lower()
    if kind not in catalog.PARSERS:
        raise InputError(
            f"problem {document['problem']!r} is not supported; {suggestion(kind, catalog.PARSERS)}"
        )
    if "customers" not in document and document.keys() & {"routes", "feasible"}:
        raise InputError("this is a plan, not an instance")
    if isinstance(document.get("customers"), list):
        require_size(len(document["customers"]))
    return catalog.part(catalog.PARSERS[kind])(document, name, rounding, vehicles)


def _parse(text: str, name: str, rounding: str | None, vehicles: int | None) -> Any:
    if not text.strip():
        raise InputError("the file is empty")
    if is_json(text):
        return from_document(json_text.load(text), name, rounding, vehicles)
    if _EVRP.search(text):
        return catalog.part("inventory.evrp.parse")(text, name, rounding, vehicles)
    if _IRP.match(text):
        return catalog.part("inventory.irp.parse")(text, name, rounding, vehicles)
    if is_solomon(text):
        return parse_solomon(text, name, rounding, vehicles)
    if is_vrplib(text):
        return parse_vrplib(text, name, rounding, vehicles)
    if text.lstrip().lower().startswith("route"):
        raise InputError("this is a plan, not an instance")
    raise InputError("this is not an instance in a known format (VRPLIB, Solomon or JSON)")
