"""A checkpoint's checksummed text header, in the HDF5 user block. It is verified before HDF5 reads on."""

import hashlib
import os
import re
from typing import BinaryIO

from karvan.instances.errors import InputError
from karvan.instances.text.files import PathLike

FORMAT = 1
HEADER_BYTES = 512
_TITLE = b"Karvan checkpoint\n"
_HDF5 = b"\x89HDF\r\n\x1a\n"
_LINE = re.compile(rb"^(\w+) (\w+)$", re.MULTILINE)


def write(file: BinaryIO, run: str) -> None:
    size = file.seek(0, os.SEEK_END)
    lines = _TITLE + f"format {FORMAT}\nrun {run}\nbytes {size}\n".encode()
    block = _block(lines, file)
    file.seek(0)
    file.write(block)


def verify(file: BinaryIO) -> None:
    block = file.read(HEADER_BYTES)
    size, fields = file.seek(0, os.SEEK_END), _fields(block)
    if size < HEADER_BYTES and _TITLE.startswith(block[: len(_TITLE)]):
        raise InputError(f"the checkpoint is cut off: it has only {size} bytes")
    if not block.startswith(_TITLE):
        other = "; it is HDF5, but not written by karvan solve" if block.startswith(_HDF5) else ""
        raise InputError(f"this is not a checkpoint{other}")
    require_format(fields.get("format"))
    if (expected := fields.get("bytes", "")).isdecimal() and size < int(expected):
        raise InputError(f"the checkpoint is cut off: it has {size:,} of its {int(expected):,} bytes")
    if block != _block(block.partition(b"sha256 ")[0], file):
        raise AlteredError("the checkpoint has been altered or damaged: its checksum does not match")


class AlteredError(InputError):
    pass


def require_format(number: object) -> None:
    if str(number).isdecimal() and int(str(number)) > FORMAT:
        raise InputError(
            f"the checkpoint has format {number}, which is newer than the format {FORMAT} that this version "
            "reads; upgrade Karvan"
        )


def run_of(path: PathLike) -> str | None:
    """Return the id of the run that wrote the file, or None."""
    try:
        with open(path, "rb") as file:
            return _fields(file.read(HEADER_BYTES)).get("run")
    except OSError:
        return None


def _fields(block: bytes) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in _LINE.findall(block)}


def _block(lines: bytes, file: BinaryIO) -> bytes:
    """Build the header. Its checksum covers `lines` and everything in the file after the header."""
    digest = hashlib.sha256(lines)
    file.seek(HEADER_BYTES)
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return (lines + f"sha256 {digest.hexdigest()}\n".encode()).ljust(HEADER_BYTES, b"\0")
