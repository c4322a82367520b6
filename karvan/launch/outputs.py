"""The files that a command writes."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from karvan.instances.errors import InputError
from karvan.instances.files import PathLike, ensure_writable
from karvan.instances.plan import Plan
from karvan.instances.routing import Routing
from karvan.reports.checker import Report

PLAN_SUFFIXES = (".json", ".sol")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def suffix_of(path: PathLike, allowed: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"{path}: the name must end in {', '.join(allowed[:-1])} or {allowed[-1]}")
    return suffix


def require_outputs(paths: Iterable[Path], suffixes: Sequence[str], instance: Path) -> None:
    """Fail before the search, rather than lose its result."""
    for path in paths:
        suffix_of(path, suffixes)
        if os.path.exists(path) and os.path.exists(instance) and path.samefile(instance):
            raise InputError(f"{path}: writing there would overwrite the instance")
        ensure_writable(path)


def write_picture(path: PathLike, problem: Routing, plan: Plan, report: Report) -> None:
    suffix = suffix_of(path, PICTURE_SUFFIXES)
    ensure_writable(path)
    from karvan.reports.plots import picture  # Matplotlib takes longer to load than a small run

    content = picture(problem, plan, report, suffix[1:])
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
