"""Finds a batch's instance files, and identifies each by its content and its reading options."""

import glob
import hashlib
import inspect
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.geometry import ROUNDINGS
from karvan.instances.problem import Problem
from karvan.instances.reading import read
from karvan.instances.routing.tables.options import TableOptions
from karvan.launch.batch.results_csv import is_results_csv

READ_OPTIONS = (
    *(name for name, each in inspect.signature(read).parameters.items() if each.kind == each.KEYWORD_ONLY),
    *TableOptions.__annotations__,
)
_FILE_OPTIONS = ("fleet", "distances", "times")  # each names a file, or else a sheet
# Files that often lie beside instances, and are not instances.
_OTHER_SUFFIXES = (".sol", ".toml", ".h5", ".hdf5", ".md", ".png", ".svg", ".pdf", ".out", ".sbatch")


@dataclass(frozen=True)
class Instance:
    path: Path
    label: str  # the path as the user wrote it
    content: str  # the digests of its file and of its `parts`
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)  # of `read`, as they were written
    parts: Mapping[str, Path] = field(default_factory=dict, hash=False)  # the files that those name

    def read(self) -> Problem:
        problem: Problem = read(self.path, **{**self.options, **self.parts})
        if "".join(map(_digest, (self.path, *self.parts.values()))) != self.content:
            raise InputError(f"{self.path}: the file has changed since the batch began")
        return problem


def with_options(instances: Sequence[Instance], options: Mapping[str, Any], folder: Path) -> list[Instance]:
    """Attach reading options to instances, and drop the files that the options name but a glob matched."""
    options = {name: value for name, value in options.items() if value is not None}
    _check_options(options)
    named = {key: folder / os.path.expanduser(str(options[key])) for key in _FILE_OPTIONS if key in options}
    parts = {name: path for name, path in named.items() if os.path.isfile(path)}
    digests, taken = "".join(map(_digest, parts.values())), set(map(os.path.realpath, parts.values()))
    own = [each for each in instances if not taken or os.path.realpath(each.path) not in taken] or instances
    return [replace(each, content=each.content + digests, options=options, parts=parts) for each in own]


def find_instances(pattern: str, folder: Path) -> list[Instance]:
    """List the instances of a file, a folder or a glob. A missing file is listed, and its jobs fail."""
    if "\0" in pattern or not pattern.strip():
        raise InputError(f"{pattern!r} is not a path")
    pattern = os.path.expanduser(pattern)
    if os.path.isdir(folder / pattern):
        labels = _matches(os.path.join(glob.escape(pattern), "*"), folder)
    elif os.path.exists(folder / pattern) or not any(sign in pattern for sign in "*?["):
        labels = [pattern]
    else:
        labels = _matches(pattern, folder)
    if not labels:
        raise InputError(f"no instance matches {folder / pattern}")
    return [Instance(folder / label, os.path.normpath(label), _digest(folder / label)) for label in labels]


def _digest(path: Path) -> str:
    """Return the SHA-256 of a file, or "" if it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _matches(pattern: str, folder: Path) -> list[str]:
    def is_instance(path: Path) -> bool:
        suffix = path.suffix.lower()
        return (
            path.is_file()
            and suffix not in _OTHER_SUFFIXES
            and not (suffix == ".csv" and is_results_csv(path))
        )

    found = glob.glob(pattern, root_dir=folder, recursive=True)
    return sorted(label for label in found if is_instance(folder / label) and ".h5.work" not in label)


def _check_options(options: Mapping[str, Any]) -> None:
    """Check the options that hold for every format. The readers check the rest for each instance."""
    rounding, vehicles = options.get("round", "none"), options.get("vehicles", 1)
    if rounding not in tuple(ROUNDINGS):
        raise InputError(f"round must be one of {', '.join(ROUNDINGS)}, not {rounding!r}")
    if type(vehicles) is not int or vehicles < 1:
        raise InputError(f"vehicles must be a whole number of at least 1, not {vehicles!r}")
    for name, value in options.items():
        try:
            json.dumps(value)
        except TypeError:  # one of TOML's dates and times
            raise InputError(f'{name} must be in quotes, as in "{value}"') from None
