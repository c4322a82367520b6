"""Compiles C with the system's compiler on first use, and loads the simulator's core."""

import functools
import hashlib
import os
import platform
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import cffi

_CORE = Path(__file__).with_name("core")
_LIBRARIES = Path(__file__).with_name("__pycache__")
_FLAGS = "-O2", "-fno-strict-aliasing", "-ffp-contract=off", "-shared", "-fPIC"

ffi = cffi.FFI()
ffi.cdef((_CORE / "interface.h").read_text())


def compiled(name: str, sources: dict[str, str]) -> str:
    """Compile files, given by name and text, into a shared library, and return its path."""
    digest = hashlib.sha256(repr((sources, _FLAGS, platform.machine())).encode()).hexdigest()
    library = _LIBRARIES / f"{name}-{digest[:16]}.so"
    if not library.exists():
        _LIBRARIES.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_LIBRARIES) as folder:
            for file, text in sources.items():
                Path(folder, file).write_text(text)
            units = [file for file in sources if file.endswith(".c")]
            command = [os.environ.get("CC", "cc"), *_FLAGS, *units, "-o", library.name, "-lm"]
            subprocess.run(command, cwd=folder, check=True)
            Path(folder, library.name).replace(library)  # so that no other process finds half a file
    return str(library)


@functools.cache
def core() -> Any:
    """The function `run` and the constants of `core/interface.h`."""
    sources = {file.name: file.read_text() for file in sorted(_CORE.glob("*.[ch]"))}
    return ffi.dlopen(compiled("simulator", sources))


def enumeration(name: str) -> dict[str, int]:
    """The values of an enum of `core/interface.h`, by their names in lower case."""
    return {key.lower(): value for key, value in ffi.typeof(name).relements.items()}
