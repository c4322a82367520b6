"""Reads an instance in any format, which it tells from the content."""

from pathlib import Path

from karvan.instances.errors import InputError
from karvan.instances.files import PathLike, is_json, located, read_text
from karvan.instances.routing import Routing
from karvan.instances.routing_json import parse_routing
from karvan.instances.solomon import is_solomon, parse_solomon
from karvan.instances.vrplib import parse_vrplib
from karvan.instances.vrplib_syntax import is_vrplib


def read(path: PathLike, *, round: str | None = None, vehicles: int | None = None) -> Routing:
    """Read a VRPLIB, Solomon or JSON instance.

    `round` is "nearest", "dimacs", "none", "up" or "down", and replaces the format's own convention.
    `vehicles` limits the fleet, and replaces the file's count if there is one vehicle type.
    """
    text = read_text(path)
    with located(path):
        return _parse(text, Path(path).stem, round, vehicles)


def _parse(text: str, name: str, rounding: str | None, vehicles: int | None) -> Routing:
    if not text.strip():
        raise InputError("the file is empty")
    if is_json(text):
        return parse_routing(text, name, rounding, vehicles)
    if is_solomon(text):
        return parse_solomon(text, name, rounding, vehicles)
    if is_vrplib(text):
        return parse_vrplib(text, name, rounding, vehicles)
    if text.lstrip().lower().startswith("route"):
        raise InputError("this is a plan, not an instance")
    raise InputError("this is not an instance in a known format (VRPLIB, Solomon or JSON)")
