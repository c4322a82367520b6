"""Reads and writes the HDF5 results file (see docs/batch.md), with one result in memory at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.text.files import located
from karvan.launch.batch.entries import DONE, Entry, Outcome
from karvan.launch.hdf5 import ErrorDeferringFile
from karvan.version import __version__

FORMAT = 1
_KIND = b"Karvan batch results"
_TEXT = h5py.string_dtype()
_IMPROVEMENT = np.dtype([("seconds", "f8"), ("iterations", "i8"), ("cost", "f8")])
_OUTCOME_COLUMNS = {
    **dict.fromkeys(("key", "status", "error", "engine"), _TEXT),
    **dict.fromkeys(("cost", "bound", "seconds", "compile_seconds"), "f8"),
    "iterations": "i8",
    "feasible": "?",
}
_ENTRY_COLUMNS = {"instance": _TEXT, "content": _TEXT, "name": _TEXT, "reference": "f8", "current": "?"}


def write(file: BinaryIO, entries: Mapping[str, Entry], outcomes: Iterable[Outcome]) -> None:
    """Write the file, and update `entries` with `outcomes`. A job's last outcome counts."""
    output, rows = ErrorDeferringFile(file), {key: row for row, key in enumerate(entries)}
    with output.create() as root:
        root.attrs.update(kind=np.bytes_(_KIND), format=FORMAT, version=np.bytes_(__version__))
        jobs = root.create_group("jobs")
        results = jobs.create_dataset("result", (len(rows),), _TEXT)
        fronts = jobs.create_dataset("front", (len(rows),), _TEXT)
        histories = jobs.create_dataset("history", (len(rows),), h5py.vlen_dtype(_IMPROVEMENT))
        for outcome in outcomes:
            if (row := rows.get(outcome.key)) is not None and not output.failure:
                entries[outcome.key].outcome = outcome.without_details()
                results[row] = outcome.result
                if outcome.front:
                    fronts[row] = json.dumps(outcome.front)
                if outcome.history:
                    histories[row] = np.array(list(map(tuple, outcome.history)), _IMPROVEMENT)
        for name, kind in _OUTCOME_COLUMNS.items():
            jobs[name] = _column((getattr(entry.outcome, name) for entry in entries.values()), kind)
        for name, kind in (_ENTRY_COLUMNS | {"gap": "f8"}).items():
            jobs[name] = _column((getattr(entry, name) for entry in entries.values()), kind)
        jobs["settings"] = _column((json.dumps(entry.settings) for entry in entries.values()), _TEXT)


def read_entries(path: Path, detailed: bool = False) -> dict[str, Entry]:
    """Read the entries by key. With `detailed`, they include their histories and fronts."""
    with _opened(path) as jobs:
        outcomes = _outcomes(jobs)
        if detailed:
            outcomes = [_detailed(each, jobs, row) for row, each in enumerate(outcomes)]
        return {
            outcome.key: Entry(outcome, **row | {"settings": json.loads(row["settings"])})
            for outcome, row in zip(outcomes, _rows(jobs, [*_ENTRY_COLUMNS, "settings"]), strict=True)
        }


def read_outcomes(path: Path) -> Iterator[Outcome]:
    """Yield every outcome in full."""
    with _opened(path) as jobs:
        for row, outcome in enumerate(_outcomes(jobs)):
            if outcome.status == DONE:
                yield replace(_detailed(outcome, jobs, row), result=jobs["result"][row].decode())
            else:
                yield outcome


@contextmanager
def _opened(path: Path) -> Iterator[Mapping[str, Any]]:
    with located(path):
        try:
            file = path.open("rb")  # as a file object, on which HDF5 takes no lock
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        try:
            with file, h5py.File(file, "r") as root:
                if root.attrs.get("kind") != _KIND:
                    raise InputError("this is HDF5, but not the results of a batch")
                if root.attrs["format"] > FORMAT:
                    raise InputError(
                        f"the results have format {root.attrs['format']}, which is newer than the format "
                        f"{FORMAT} that this version reads; upgrade Karvan"
                    )
                yield dict(root["jobs"])
        except InputError:
            raise
        except Exception as error:  # damage may raise anything
            raise InputError(
                f"this is not the results of a batch, or is cut off or damaged: {error}"
            ) from None


def _column(values: Iterable[Any], kind: Any) -> Any:
    if kind is _TEXT:
        values = (text.encode(errors="backslashreplace") for text in values)  # file names need not be Unicode
    return np.array(list(values), kind)


def _rows(jobs: Mapping[str, Any], names: Iterable[str]) -> Iterator[dict[str, Any]]:
    columns = {n: (jobs[n].asstr() if jobs[n].dtype == object else jobs[n])[()].tolist() for n in names}
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _outcomes(jobs: Mapping[str, Any]) -> list[Outcome]:
    return [Outcome(**row) for row in _rows(jobs, _OUTCOME_COLUMNS)]


def _detailed(outcome: Outcome, jobs: Mapping[str, Any], row: int) -> Outcome:
    front = json.loads(jobs["front"][row] or "[]")
    return replace(outcome, history=jobs["history"][row].tolist(), front=front)
