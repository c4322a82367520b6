"""The one place where text is read from and written to disk."""

import codecs
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from karvan.instances.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 1 << 30

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1256", "cp1251", "cp1250", "cp932", "gb18030"]
_END_OF_DOS_FILE = "\x1a"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_text(path: PathLike) -> str:
    """The file's text with plain line ends, in whatever encoding it was saved."""
    with located(path):
        text = _decode(_read_bytes(path), path)
        if "\0" in text:
            raise InputError("this is not a text file")
    return text.replace("\ufeff", "").rstrip(_END_OF_DOS_FILE).replace("\r\n", "\n").replace("\r", "\n")


def is_json(text: str) -> bool:
    """A leading comment counts, so that the parser gets to say what is wrong with it."""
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
    """A new file that takes the place of `path` once it is whole and on the disk."""
    with _writing(path), _draft(path, tag) as draft:
        with draft.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(path):
            draft.chmod(os.stat(path).st_mode)
        draft.replace(os.path.realpath(path))


def remove_drafts(path: PathLike, tag: str) -> None:
    """Those that `replacing` left behind when its process was killed."""
    for draft in Path(os.path.realpath(path)).parent.glob(f".karvan-{tag}*.tmp"):
        with suppress(OSError):
            draft.unlink()


def ensure_writable(path: PathLike) -> None:
    """Fail now if `write_text` would fail later. Leaves nothing behind."""
    with _writing(path):
        if not _is_stream(path):
            with _draft(path) as draft:
                draft.touch()


def _read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            content = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(content) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
    return content


def _decode(content: bytes, path: PathLike) -> str:
    encoding = _wide_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding or b"\0" in content:
            raise InputError("this is not a text file, or it is cut off within a character") from None
    encoding = _code_page(content)
    warnings.warn(f"{path} is not UTF-8 and was read as {encoding}; check its names", stacklevel=2)
    return content.decode(encoding, errors="replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of digits and spaces give UTF-16 away.
    head = content[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # The few lines with names would drown among the numbers.
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return _CODE_PAGES[0]
    equals = {name for match in matches if match.chaos <= best.chaos for name in match.could_be_from_charset}
    return _CODE_PAGES[0] if _CODE_PAGES[0] in equals else best.encoding


def _is_stream(path: PathLike) -> bool:
    """Pipes and devices are written to, never replaced."""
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
def _draft(path: PathLike, tag: str = "") -> Iterator[Path]:
    """A temporary name in the target's folder, as a rename is atomic only within one file system."""
    draft = Path(os.path.realpath(path)).with_name(f".karvan-{tag}{os.urandom(6).hex()}.tmp")
    try:
        yield draft
    finally:
        if draft.exists():
            draft.unlink()
