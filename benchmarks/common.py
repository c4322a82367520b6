"""Helpers for the benchmarks: finding instances, naming the hardware and printing tables."""

import os
import platform
from collections.abc import Iterable
from pathlib import Path

import karvan
from karvan.launch.bench.devices import processor_name


def instances(places: Iterable[Path]) -> list[Path]:
    """Lists the files given, and every file under the folders given that has a .sol beside it."""
    files = []
    for place in places:
        found = sorted(filter(_has_plan, place.rglob("*"))) if place.is_dir() else [place]
        if not found or not place.exists():
            raise SystemExit(f"{place}: not an instance, nor a folder of instances with their .sol files")
        files += found
    return files


def hardware() -> str:
    return (
        f"{processor_name()}, {os.cpu_count()} logical cores, {platform.system()}, "
        f"Python {platform.python_version()}, Karvan {karvan.__version__}"
    )


def show(first: object, *others: object, width: int = 12) -> None:
    """Prints one line of a table that grows while the benchmark runs."""
    print(f"{first!s:<24}" + "".join(f"{cell!s:>{width}}" for cell in others), flush=True)


def _has_plan(path: Path) -> bool:
    return path.suffix in (".vrp", ".txt", ".json") and path.with_suffix(".sol").exists()
