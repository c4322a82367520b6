"""Declaring and overriding an engine's parameters: frozen dataclasses whose fields carry their range."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

from karvan.instances.errors import InputError

Parameters = TypeVar("Parameters")

_SWITCHES = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}


def parameter(default: float, lowest: float, highest: float) -> Any:
    return dataclasses.field(default=default, metadata={"range": (lowest, highest)})


def choice(*options: str) -> Any:
    """Declare a parameter that is one of `options`. The first is the default."""
    return dataclasses.field(default=options[0], metadata={"options": options})


def with_overrides(defaults: Parameters, overrides: Mapping[str, object], engine: str) -> Parameters:
    """Return `defaults` with the user's values, each checked against its field."""
    fields = {field.name: field for field in dataclasses.fields(defaults)}  # type: ignore[arg-type]
    values = {}
    for name, given in overrides.items():
        field = fields.get(name.replace("-", "_"))
        if field is None:
            known = f"its parameters are {', '.join(fields)}" if fields else "it takes none"
            raise InputError(f"engine {engine} has no parameter {name!r}; {known}")
        values[field.name] = _convert(field, given)
    return dataclasses.replace(defaults, **values)  # type: ignore[type-var]


def _convert(field: dataclasses.Field[Any], given: Any) -> object:
    if options := field.metadata.get("options"):
        if not isinstance(given, str) or given not in options:
            raise InputError(f"parameter {field.name} must be one of {', '.join(options)}, not {given!r}")
        return given
    lowest, highest = field.metadata["range"]
    kind: Any = field.type
    try:
        value = float(_SWITCHES.get(str(given).lower(), given) if kind is bool else given)
    except (TypeError, ValueError, OverflowError):
        value = float("nan")
    if not lowest <= value <= highest or kind(value) != value:
        number = "a whole number" if kind is int else "a number"
        wanted = "true or false" if kind is bool else f"{number} from {lowest:g} to {highest:g}"
        raise InputError(f"parameter {field.name} must be {wanted}, not {given!r}")
    return kind(value)
