"""A job, and what makes it the same job in a later run of the batch."""

import glob
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import karvan
from karvan.instances.errors import InputError
from karvan.launch.batch.sheet import is_sheet
from karvan.launch.settings import Settings

_DEFAULTS = Settings()
# What lies beside instances, and is none.
_OTHER_SUFFIXES = (".sol", ".toml", ".h5", ".hdf5", ".md", ".png", ".svg", ".pdf", ".out", ".sbatch")


@dataclass(frozen=True)
class Instance:
    path: Path
    label: str  # the path as the user wrote it
    content: str  # see `digest`
    round: str | None = None
    vehicles: int | None = None

    def read(self) -> Any:
        problem = karvan.read(self.path, round=self.round, vehicles=self.vehicles)
        if digest(self.path) != self.content:
            raise InputError(f"{self.path}: the file has changed since the batch began")
        return problem


@dataclass(frozen=True)
class Job:
    """`given` holds no default, so that a setting which a later release adds changes no key."""

    instance: Instance
    given: Mapping[str, Any]
    name: str = ""

    @classmethod
    def checked(cls, instance: Instance, asked: Mapping[str, Any], name: str = "") -> "Job":
        settings = Settings(**asked)
        given = {
            field: getattr(settings, field) for field in (*asked, "objectives")
        }  # an engine implies some
        given["parameters"] = {name: _plain(value) for name, value in settings.parameters.items()}
        return cls(instance, {f: value for f, value in given.items() if value != getattr(_DEFAULTS, f)}, name)

    @property
    def settings(self) -> Settings:
        return Settings(**self.given)

    @property
    def description(self) -> dict[str, Any]:
        """All that the result depends on, beside the instance's file."""
        reading = {"round": self.instance.round, "vehicles": self.instance.vehicles}
        return {
            name: _plain(value)
            for name, value in (reading | dict(self.given)).items()
            if value is not None and name != "checkpoint_every"
        }

    @cached_property
    def key(self) -> str:
        identity = self.instance.path.name, self.instance.content, self.description
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]


def instances_at(pattern: str, folder: Path) -> list[Instance]:
    """Of a file, a folder or a glob. A file that is missing is one all the same, whose jobs will fail."""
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
    return [Instance(folder / label, os.path.normpath(label), digest(folder / label)) for label in labels]


def digest(path: Path) -> str:
    """The SHA-256 of a file, or nothing where it cannot be read."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return ""


def _matches(pattern: str, folder: Path) -> list[str]:
    def is_instance(path: Path) -> bool:
        suffix = path.suffix.lower()
        return path.is_file() and suffix not in _OTHER_SUFFIXES and not (suffix == ".csv" and is_sheet(path))

    found = glob.glob(pattern, root_dir=folder, recursive=True)
    return sorted(label for label in found if is_instance(folder / label) and ".h5.work" not in label)


def _plain(value: Any) -> Any:
    """5.0 and 5 are the same setting."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
