"""Creates HDF5 files in a way that survives a failed write, such as to a full disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import h5py


class ErrorDeferringFile:
    """A file that records its first error, since HDF5 cannot close a file after one and may then crash."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._file, name)

        def attempt(*arguments: Any) -> Any:
            try:
                return 0 if self.failure else method(*arguments)
            except OSError as error:
                self.failure = error
                return 0

        return attempt

    @contextmanager
    def create(self, **options: Any) -> Iterator[Any]:
        """Yield the root of a new HDF5 file, and raise the recorded error once it is closed."""
        try:
            with h5py.File(self, "w", libver=("v110", "v110"), **options) as root:
                yield root
        finally:
            if self.failure:
                raise self.failure
