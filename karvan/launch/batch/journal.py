"""The journal of outcomes, one line of JSON each. Unlike HDF5, it survives a kill during a write."""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from karvan.instances.errors import InputError
from karvan.launch.batch.entries import Outcome


def work_folder(results: Path) -> Path:
    """Return the folder that holds the journal and the checkpoints of unfinished jobs."""
    return Path(f"{os.path.realpath(results)}.work")


def read_journal(results: Path) -> Iterator[Outcome]:
    with suppress(FileNotFoundError), (work_folder(results) / "journal").open("rb") as file:
        yield from _outcomes(file)


def encode(outcome: Outcome) -> bytes:
    """Encode an outcome. The leading line end separates it from a line that was cut off."""
    return f"\n{json.dumps(asdict(outcome))}\n".encode()


class Journal:
    """An open journal. Its lock keeps a second batch out, and ends with the process that holds it."""

    def __init__(self, results: Path) -> None:
        self.path = work_folder(results) / "journal"
        while True:
            with suppress(FileNotFoundError):  # a batch that is just ending removes the file
                self.path.parent.mkdir(exist_ok=True)
                self._file = self.path.open("a+b", buffering=0)
                if not _lock(self._file, results):
                    self._file.close()
                    raise InputError(
                        f"{results}: another batch is writing there; wait, or give another --out"
                    )
                if os.path.samestat(os.fstat(self._file.fileno()), self.path.stat()):
                    return
            if not self.path.parent.parent.is_dir():
                raise InputError(f"{results}: the folder does not exist")

    def append(self, outcome: Outcome) -> None:
        line = memoryview(encode(outcome))
        while line:
            line = line[self._file.write(line) :]
        os.fsync(self._file.fileno())

    def outcomes(self) -> Iterator[Outcome]:
        # Through the same descriptor: on NFS, closing another may give up the lock.
        with open(self._file.fileno(), "rb", closefd=False) as file:
            file.seek(0)
            yield from _outcomes(file)

    def clear(self) -> None:
        self._file.truncate(0)

    def close(self, remove: bool) -> None:
        """Close the file. With `remove`, also delete it if it is empty."""
        with self._file, suppress(OSError):
            if remove and not os.fstat(self._file.fileno()).st_size:
                self.path.unlink()
        with suppress(OSError):
            self.path.parent.rmdir()


def _outcomes(file: BinaryIO) -> Iterator[Outcome]:
    for line in file:
        try:
            outcome = Outcome(**json.loads(line))
        except (ValueError, TypeError):
            continue  # cut off, so the job is run again
        yield outcome


def _lock(file: BinaryIO, results: Path) -> bool:
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (OSError, ImportError):
        warnings.warn(
            f"{results} lies where there are no file locks; run one batch on it at a time", stacklevel=1
        )
    return True
