"""Machine code on disk, filed under a hash of the sources that it was compiled from.

Numba's own cache misses edits in other files, fails where nothing is writable, and is not locked.
"""

import contextlib
import functools
import getpass
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

_DIGEST_BYTES = 32
_KERNEL_IMPORT = re.compile(rb"^ *from karvan\.kernels([\w.]*) import", re.MULTILINE)


def cached(name: str, key: object, build: Callable[[], bytes]) -> bytes:
    """What `build` returns. Of several processes that want the same code, one builds and the others wait."""
    place = folder()
    if place is None:
        return build()
    path = place / f"{name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"
    if code := _read(path):
        return code
    with _locked(path.with_suffix(".lock")):
        if code := _read(path):
            return code
        code = build()
        with contextlib.suppress(OSError):  # a full disk only costs the next run a compilation
            path.write_bytes(hashlib.sha256(code).digest() + code)
        return code


def fate() -> str:
    if folder() is None:
        return "set KARVAN_CACHE to a writable folder to keep them for later runs"
    return "later runs reuse them"


def _read(path: Path) -> bytes | None:
    """None unless the file is whole: running half-written machine code would crash."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else None


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Where the file system has no locks, processes merely compile side by side."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            fcntl.flock(stack.enter_context(path.open("w")), fcntl.LOCK_EX)
        yield


def folder() -> Path | None:
    for root in (_chosen_root, _home_root, _temporary_root):
        with contextlib.suppress(OSError, KeyError, RuntimeError):
            place = root()
            place.mkdir(parents=True, exist_ok=True)
            if os.access(place, os.W_OK):
                return place
    return None


def _chosen_root() -> Path:
    return Path(os.environ["KARVAN_CACHE"] or _home_root())


def _home_root() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "karvan"


def _temporary_root() -> Path:
    """Only a folder that nobody else can write to: what is in it gets executed."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir()) / f"karvan-{getpass.getuser()}"
    root = Path(tempfile.gettempdir()) / f"karvan-{os.getuid()}"
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(root)
    return root


@functools.cache
def source_hash(module: str) -> str:
    """Of a module, the backends, and all in `karvan.kernels` that these import, however indirectly."""
    waiting = [Path(sys.modules[module].__file__ or ""), *Path(__file__).parent.rglob("*.py")]
    sources: dict[Path, bytes] = {}
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()
            for name in _KERNEL_IMPORT.findall(sources[path]):
                imported = Path(__file__).parents[1].joinpath(*name.decode().split("."))
                waiting += imported.glob("*.py") if imported.is_dir() else [imported.with_suffix(".py")]
    return hashlib.sha256(b"\0".join(sorted(sources.values()))).hexdigest()
