"""Reads and writes files, with atomic replacement and errors that name the file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from karvan.instances.errors import InputError
from karvan.instances.text.decoding import decode

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 1 << 30


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """Return the file's text with plain line ends, in whatever encoding it was saved."""
    with located(path):
        return decode(read_bytes(path), path, encoding)


def is_json(text: str) -> bool:
    """Detect JSON. A leading comment counts, so that the parser gets to say what is wrong with it."""
    return text.lstrip().startswith(("{", "[", "//", "/*"))


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: PathLike, content: bytes) -> None:
    """Write so that a reader sees the old file or the new one, never a part."""
    if _is_stream(path):
        with _writing(path):
            Path(path).write_bytes(content)
    else:
        with replacing(path) as file:
            file.write(content)


@contextmanager
def replacing(path: PathLike, tag: str = "") -> Iterator[BinaryIO]:
    """Open a new file that replaces `path` once it is complete and on the disk."""
    with _writing(path), _temporary(path, tag) as temporary:
        with temporary.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(path):
            temporary.chmod(os.stat(path).st_mode)
        temporary.replace(os.path.realpath(path))


def remove_temporaries(path: PathLike, tag: str) -> None:
    """Remove the temporary files that `replacing` left behind when its process was killed."""
    for temporary in Path(os.path.realpath(path)).parent.glob(f".karvan-{tag}*.tmp"):
        with suppress(OSError):
            temporary.unlink()


def ensure_writable(path: PathLike) -> None:
    """Fail now if `write_text` would fail later. Leaves nothing behind."""
    with _writing(path):
        if not _is_stream(path):
            with _temporary(path) as temporary:
                temporary.touch()


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            content = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(content) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
    return content


def _is_stream(path: PathLike) -> bool:
    """Detect a pipe or a device, which is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    with located(f"{path}: cannot be written"):
        if Path(path).is_dir():
            raise InputError("it is a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError("it is read-only")
        try:
            yield
        except FileNotFoundError:
            raise InputError(f"the folder {Path(path).parent} does not exist") from None
        except OSError as error:
            raise InputError(error.strerror) from None


@contextmanager
def _temporary(path: PathLike, tag: str = "") -> Iterator[Path]:
    """Yield a temporary name in the target's folder, as a rename is atomic only within one file system."""
    temporary = Path(os.path.realpath(path)).with_name(f".karvan-{tag}{os.urandom(6).hex()}.tmp")
    try:
        yield temporary
    finally:
        if temporary.exists():
            temporary.unlink()
