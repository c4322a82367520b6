"""Reading and writing settings in TOML, by the names of `solve`'s options."""

import json
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.text.files import PathLike, located, read_text
from karvan.instances.validation import suggestion
from karvan.launch.run.settings import Settings

FIELDS = tuple(field.name for field in fields(Settings))


def read_settings(path: PathLike) -> dict[str, Any]:
    """Read and check those fields of `Settings` that the file gives."""
    document = read_toml(path)
    with located(path):
        given = with_known_keys(document, FIELDS)
        if "parameters" in given:
            given["parameters"] = checked_parameters(given["parameters"])
        Settings(**given)
    return given


def settings_text(given: Mapping[str, Any]) -> str:
    """Write settings as TOML, which spells numbers, booleans, strings and lists of them as JSON does."""
    lines = [f"{name} = {json.dumps(value)}" for name, value in given.items() if name != "parameters"]
    if parameters := given.get("parameters"):
        lines += ["", "[parameters]", *(f"{key} = {json.dumps(value)}" for key, value in parameters.items())]
    return "\n".join(lines) + "\n"


def read_toml(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.replace("\xa0", " "))  # as in lines that were copied from a web page
    except (ValueError, RecursionError) as error:
        hint = "; text goes in straight quotes, and a path with backslashes in single ones"
        about_text = any(word in str(error) for word in ("Invalid value", "\\", "hex value"))
        raise InputError(f"{path}: bad TOML: {error}{hint if about_text else ''}") from None


def with_known_keys(
    table: Mapping[str, Any], known: Collection[str], synonyms: Mapping[str, str] = {}
) -> dict[str, Any]:
    spelled: dict[str, Any] = {}
    for key, value in table.items():
        name = synonyms.get(spelling(key), spelling(key))
        if name not in known:
            raise InputError(f"unknown key {key!r}; {suggestion(name, known)}")
        if name in spelled:
            raise InputError(f"{name} is given twice, the second time as {key!r}")
        spelled[name] = value
    return spelled


def spelling(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def parameter_table(table: object) -> dict[str, Any]:
    """Check a table of parameters, but not their names, which only an engine knows."""
    if not isinstance(table, dict):
        raise InputError(f"parameters must be a table, as in parameters = {{removed = 12}}, not {table!r}")
    if misplaced := [key for key in table if spelling(key) in FIELDS]:
        raise InputError(f"{misplaced[0]} is a setting and not a parameter: write it above [parameters]")
    return with_known_keys(table, set(map(spelling, table)))


def checked_parameters(table: object) -> dict[str, Any]:
    parameters = parameter_table(table)
    for name, value in parameters.items():
        if not isinstance(value, str | int | float):
            raise InputError(f"parameter {name} must be a number, text, true or false, not {value!r}")
    return parameters
