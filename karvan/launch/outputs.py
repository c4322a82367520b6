"""The files that a command writes."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.text.files import PathLike, ensure_writable, write_bytes
from karvan.launch.classes import class_of
from karvan.reports.routing.front.checker import Point

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def suffix_of(path: PathLike, allowed: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        choices = " or ".join(filter(None, (", ".join(allowed[:-1]), allowed[-1])))
        raise InputError(f"{path}: the name must end in {choices}")
    return suffix


def result_suffixes(problem: Any, front: bool) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*class_of(problem).suffixes, *[".csv"] * front)))


def require_outputs(paths: Iterable[Path], suffixes: Sequence[str], instance: Path) -> None:
    """Fail before the search, rather than lose its result."""
    for path in paths:
        suffix_of(path, suffixes)
        if os.path.exists(path) and os.path.exists(instance) and path.samefile(instance):
            raise InputError(f"{path}: writing there would overwrite the instance")
        ensure_writable(path)


def write_picture(path: PathLike, problem: Any, plan: Any, report: Any, front: Sequence[Point] = ()) -> None:
    suffix = suffix_of(path, PICTURE_SUFFIXES)
    ensure_writable(path)
    if front:
        from karvan.reports.routing.front import (
            plots as plots_front,  # Matplotlib takes longer to load than a small run
        )

        write_bytes(path, plots_front.picture(problem, front, suffix[1:]))
    else:
        write_bytes(path, class_of(problem).picture(problem, plan, report, suffix[1:]))
