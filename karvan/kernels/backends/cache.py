"""The disk cache of compiled kernels, keyed by a hash of the code that they were compiled from.

Numba's own cache misses edits in other files, fails where nothing is writable, and is not locked.
"""

import ast
import contextlib
import functools
import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

_DIGEST_BYTES = 32
_KERNELS = Path(__file__).parents[1]
_PARSER_DIGEST = hashlib.sha256(Path(__file__).read_bytes()).digest()


def cached(name: str, key: object, build: Callable[[], bytes]) -> bytes:
    """Return what `build` returns, from disk if it is there. One process builds while the others wait."""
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


def reuse_hint() -> str:
    if folder() is None:
        return "set KARVAN_CACHE to a writable folder to keep them for later runs"
    return "later runs reuse them"


def _read(path: Path) -> bytes | None:
    """Read an entry, or return None if it is damaged: half-written machine code would crash."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else None


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold a file lock. Where the file system has none, processes merely compile side by side."""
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
    """Return a temporary folder that nobody else can write to, since its content gets executed."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir()) / f"karvan-{getpass.getuser()}"
    root = Path(tempfile.gettempdir()) / f"karvan-{os.getuid()}"
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(root)
    return root


@functools.cache
def source_hash(module: str, backend: str) -> str:
    """Hash the code of a module, of one backend, and of all that they import from `karvan.kernels`.

    Comments, docstrings, formatting and the other backends do not count.
    """
    backends = _KERNELS / "backends"
    others = tuple(f"{each}{os.sep}" for each in backends.iterdir() if each.name != backend)
    waiting = [sys.modules[module].__file__ or "", *sorted(map(str, (backends / backend).rglob("*.py")))]
    digests: dict[str, str] = {}
    while waiting:
        if (path := waiting.pop()) not in digests and not path.startswith(others):
            digests[path], *imported = _scan(path)
            waiting += imported
    return hashlib.sha256("".join(digests.values()).encode()).hexdigest()


@functools.cache
def _scan(path: str) -> list[str]:
    """List the digest of a file's code, and then the files that it imports. Cache the slow parsing."""
    source = Path(path).read_bytes()
    key = _PARSER_DIGEST, hashlib.sha256(source).digest()
    digest, *imports = cached("source", key, lambda: _parse(source)).decode().split()
    return [digest, *filter(None, (_imported_file(name, path) for name in imports))]


def _parse(source: bytes) -> bytes:
    """List the digest of the syntax tree without its docstrings, and then the imported names."""
    tree, imports = ast.parse(source), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            prefix = "." * node.level + (f"{node.module}." if node.module else "")
            imports += [prefix + alias.name for alias in node.names]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
    return " ".join([hashlib.sha256(ast.dump(tree).encode()).hexdigest(), *imports]).encode()


def _imported_file(name: str, importer: str) -> str | None:
    """Find the module that a dotted name is, or is defined in. Return None outside `karvan.kernels`."""
    if level := len(name) - len(name.lstrip(".")):
        root = Path(importer).parents[level - 1]
    elif name.startswith("karvan.kernels."):
        root, name = _KERNELS, name.removeprefix("karvan.kernels")
    else:
        return None
    path = os.sep.join([str(root), *name.lstrip(".").split(".")])
    files = (stem + end for stem in (path, os.path.dirname(path)) for end in (".py", f"{os.sep}__init__.py"))
    return next(filter(os.path.isfile, files), None)
