"""Stores a running batch's results: each goes into the journal at once, and later into HDF5 and CSV."""

import hashlib
import itertools
import os
import tempfile
import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from karvan.instances.errors import InputError
from karvan.instances.text.files import ensure_writable, remove_temporaries, replacing
from karvan.launch.batch import results_csv, results_file
from karvan.launch.batch.entries import DONE, Entry, Outcome
from karvan.launch.batch.journal import Journal, encode, read_journal
from karvan.launch.outputs import suffix_of

# Rewriting the file takes time in proportion to its size, so it waits until there is as much to add.
_REWRITE_SHARE = 0.25
_REWRITE_SECONDS = 60.0


def read_results(path: Path) -> list[Entry]:
    """Read the current jobs with their histories and fronts, also of a running or killed batch."""
    recent = {outcome.key: replace(outcome, result="") for outcome in read_journal(path)}
    entries = results_file.read_entries(path, detailed=True)
    for key in recent.keys() & entries.keys():
        entries[key].outcome = recent[key]
    return [entry for entry in entries.values() if entry.current]


class ResultStore:
    def __init__(self, path: Path) -> None:
        suffix_of(path, (".h5",))
        ensure_writable(path)
        self.path, self._csv = path, path.with_suffix(".csv")
        results_csv.require_replaceable(self._csv)
        self._journal = Journal(path)
        self.folder = self._journal.path.parent
        self.entries: dict[str, Entry] = {}
        self.unsaved: list[Outcome] = []  # outcomes that the journal could not take
        self._unwritten, self._stored, self._rewritten_at = 0, 0, 0.0

    def open(self, wanted: Iterable[Entry]) -> None:
        """Begin with the entries of `wanted`. Jobs that are no longer asked for keep their results."""
        self.entries = {entry.outcome.key: entry for entry in wanted}
        done = {outcome.key for outcome in self._journal.outcomes() if outcome.status == DONE}
        for key, entry in (results_file.read_entries(self.path) if self._exists() else {}).items():
            if key not in self.entries and (entry.outcome.status == DONE or key in done):
                self.entries[key], entry.current = entry, False
        remove_temporaries(self._journal.path, "")
        self._rewrite()

    def record(self, outcome: Outcome) -> None:
        self._unwritten += 1
        try:
            self._journal.append(outcome)
        except OSError as error:
            self.unsaved.append(outcome)
            warnings.warn(f"{self._journal.path}: {error.strerror}; no further job is begun", stacklevel=1)
            return
        self._drop_checkpoint(outcome)
        due = time.monotonic() > self._rewritten_at + _REWRITE_SECONDS
        if due and self._unwritten > _REWRITE_SHARE * self._stored:
            try:
                self._rewrite()
            except InputError as error:
                warnings.warn(f"{error}; finished jobs are kept in {self._journal.path}", stacklevel=1)

    def close(self) -> None:
        try:
            if self._unwritten or self.unsaved:
                self._rewrite()
        except InputError as error:
            raise InputError(f"{error}. {self._rescue()}") from None
        finally:
            self._journal.close(remove=not self.unsaved)

    def _exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def _rewrite(self) -> None:
        self._rewritten_at = time.monotonic()
        tag = hashlib.sha256(os.fsencode(self.folder.name)).hexdigest()[:16]
        remove_temporaries(self.path, tag)
        stored = results_file.read_outcomes(self.path) if self._exists() else ()
        outcomes = itertools.chain(stored, self._journal.outcomes(), self.unsaved)
        with replacing(self.path, tag) as file:
            results_file.write(file, self.entries, outcomes)
        _sync_folder(self.folder.parent)
        self._journal.clear()
        self._unwritten, self.unsaved = 0, []
        self._stored = sum(entry.outcome.status == DONE for entry in self.entries.values())
        for checkpoint in self.folder.glob("*.h5"):
            if entry := self.entries.get(checkpoint.stem):
                self._drop_checkpoint(entry.outcome)
        results_csv.write(self._csv, [entry for entry in self.entries.values() if entry.current])

    def _drop_checkpoint(self, outcome: Outcome) -> None:
        if outcome.status == DONE:
            with suppress(OSError):
                (self.folder / f"{outcome.key}.h5").unlink()

    def _rescue(self) -> str:
        """Write the unsaved outcomes elsewhere, and return a message on where the finished jobs are."""
        if not self.unsaved:
            return "No finished job is lost: put that right, and run the batch again"
        lines = b"".join(map(encode, self.unsaved))
        try:
            with tempfile.NamedTemporaryFile(prefix="karvan-", suffix=".journal", delete=False) as file:
                file.write(lines)
            place = file.name
        except OSError:
            print(lines.decode(), flush=True)
            place = "the standard output"
        return f"Make room, append {place} to {self._journal.path} for the last jobs, and run again"


def _sync_folder(folder: Path) -> None:
    """Flush renames to the disk, where the system can. This must precede emptying the journal."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
