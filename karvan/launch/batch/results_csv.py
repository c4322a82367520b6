"""Writes the CSV beside a results file: a line for each job, and a column for each setting in use."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from karvan.instances.errors import InputError
from karvan.instances.text.files import ensure_writable, write_text
from karvan.instances.text.spreadsheet import csv_text
from karvan.launch.batch.entries import DONE, Entry

_FIRST = ("instance", "name", "engine", "seed")
_LAST = (
    *("status", "feasible", "cost", "reference", "gap", "bound"),
    *("used_engine", "used_seconds", "used_iterations", "error", "key"),
)


def write(path: Path, entries: Sequence[Entry]) -> None:
    chosen = dict.fromkeys(name for entry in entries for name in entry.choices if name not in _FIRST)
    names = [*_FIRST, *sorted(chosen, key=lambda name: "." in name), *_LAST]
    write_text(path, csv_text([names, *(map(_cells(entry).get, names) for entry in entries)]))


def require_replaceable(path: Path) -> None:
    ensure_writable(path)
    if path.is_file() and path.stat().st_size and not is_results_csv(path):
        raise InputError(f"{path} is not a batch's table, and would be overwritten; give another --out")


def is_results_csv(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return b"used_engine" in file.readline(1 << 16)
    return False


def _cells(entry: Entry) -> dict[str, object]:
    outcome, done = entry.outcome, entry.outcome.status == DONE
    return {
        "instance": entry.instance,
        "name": entry.name,
        "engine": "auto",
        "seed": 0,
        **entry.choices,
        "status": outcome.status,
        "feasible": outcome.feasible if done else None,
        "cost": outcome.cost if outcome.feasible else None,  # an infeasible one would lower a mean
        "reference": entry.reference,
        "gap": entry.gap,
        "bound": outcome.bound,
        "used_engine": outcome.engine,
        "used_seconds": round(outcome.seconds, 4),
        "used_iterations": outcome.iterations if done else None,
        "error": outcome.error,
        "key": outcome.key,
    }
