"""The stages of a CUDA compilation: NVVM IR, then PTX, then machine code. No stage needs a driver.

Each stage is cached, so a further architecture costs only the last one.
"""

import functools
import importlib.util
import re
from collections.abc import Sequence

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.base import Kernel, cached_code
from karvan.kernels.backends.cuda.target import INSTALL, MachineCode

_OLDEST = 70  # before Volta, lanes that have branched apart cannot wait for each other
_COMMON = 80  # PTX for this capability serves every later one, under CUDA 12 and 13


def capability_of(architecture: str) -> int:
    named = re.fullmatch(r"sm_([1-9][0-9]{1,2})", architecture)
    if named is None:
        raise InputError(f"{architecture!r} is no CUDA architecture; name one like sm_80 or sm_90")
    if int(named[1]) < _OLDEST:
        raise InputError(f"{architecture} is too old: Karvan needs sm_{_OLDEST} (Volta) or newer")
    return int(named[1])


def target_key(architecture: str) -> tuple[str, ...]:
    """Return all that machine code depends on beside the kernel. Refuse an unsupported architecture."""
    capability, versions = capability_of(architecture), _versions()
    from karvan.kernels.backends.cuda import linker

    linker.require_support(capability)
    return architecture, *versions


def machine_code(kernel: Kernel, layouts: Sequence[Layout], architecture: str) -> MachineCode:
    """Return a kernel's machine code, from the same cache entry as the backend uses."""
    build = functools.partial(assemble, kernel, layouts, architecture)
    return MachineCode.from_bytes(cached_code("cuda", target_key(architecture), kernel, layouts, build))


def assemble(kernel: Kernel, layouts: Sequence[Layout], architecture: str) -> bytes:
    """Compile a kernel, and return its `MachineCode` as bytes."""
    from karvan.kernels.backends.cuda import linker

    capability = capability_of(architecture)
    return linker.link(ptx(kernel, layouts, min(capability, _COMMON)), capability).to_bytes()


def ptx(kernel: Kernel, layouts: Sequence[Layout], capability: int = _COMMON) -> bytes:
    def build() -> bytes:
        from karvan.kernels.backends.cuda.compiler import to_ptx

        return to_ptx(ir_modules(kernel, layouts), capability)

    return cached_code("cuda", ("ptx", capability, _versions()), kernel, layouts, build)


def ir_modules(kernel: Kernel, layouts: Sequence[Layout]) -> list[str]:
    def build() -> bytes:
        from karvan.kernels.backends.cuda.compiler import to_modules

        return "\0".join(to_modules(kernel, layouts)).encode()

    return cached_code("cuda", ("ir", _versions()), kernel, layouts, build).decode().split("\0")


def _versions() -> tuple[str, ...]:
    if importlib.util.find_spec("numba_cuda") is None:
        raise InputError(f"numba-cuda is not installed; {INSTALL}")
    return _installed_versions()


@functools.cache
def _installed_versions() -> tuple[str, ...]:
    """Read the compilers' versions without importing Numba, which a run from the cache never needs."""
    from importlib import metadata

    from karvan.kernels.backends.cuda import linker, nvvm

    return *map(metadata.version, ("numba", "numba-cuda")), nvvm.version(), linker.version()
