"""A kernel on its way to a GPU: NVVM IR, then PTX, then machine code. No stage needs a driver.

Each stage is cached, so a further architecture costs only the last one.
"""

import functools
import importlib.util
import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.base import Kernel, cached_code

ENTRY = "karvan_entry"
LANES = 32
BLOCK_WARPS = 4
BLOCK_THREADS = BLOCK_WARPS * LANES
# Every kernel is held to the share of a multiprocessor's registers that lets this many blocks run on it.
RESIDENT_BLOCKS = 4
MOST_REGISTERS = 65536 // (RESIDENT_BLOCKS * BLOCK_THREADS)

INSTALL = "install Karvan with its cuda12 or cuda13 extra, as in: pip install '.[cuda12]'"
_OLDEST = 70  # before Volta, lanes that have branched apart cannot wait for each other
_COMMON = 75  # PTX for this capability serves every later one, under CUDA 12 and 13


class Usage(NamedTuple):
    """What a thread needs: registers, and bytes of local memory. None if the linker did not say."""

    registers: int | None
    spill_stores: int | None
    spill_loads: int | None
    stack: int | None


class MachineCode(NamedTuple):
    cubin: bytes
    usage: Usage

    def packed(self) -> bytes:
        return json.dumps(self.usage).encode() + b"\n" + self.cubin

    @classmethod
    def unpacked(cls, code: bytes) -> "MachineCode":
        usage, _, cubin = code.partition(b"\n")
        return cls(cubin, Usage(*json.loads(usage)))


def capability_of(architecture: str) -> int:
    named = re.fullmatch(r"sm_([1-9][0-9]{1,2})", architecture)
    if named is None:
        raise InputError(f"{architecture!r} is no CUDA architecture; name one like sm_80 or sm_90")
    if int(named[1]) < _OLDEST:
        raise InputError(f"{architecture} is too old: Karvan needs sm_{_OLDEST} (Volta) or newer")
    return int(named[1])


def target(architecture: str) -> tuple[str, ...]:
    """All that machine code depends on beside the kernel. Refuses what the toolkit cannot compile for."""
    capability, versions = capability_of(architecture), _versions()
    from karvan.kernels.backends.cuda import linker as cuda_linker

    cuda_linker.require_support(capability)
    return architecture, *versions


def machine_code(kernel: Kernel, layouts: Sequence[Layout], architecture: str) -> MachineCode:
    """The very code that the backend finds in the cache."""
    build = functools.partial(assemble, kernel, layouts, architecture)
    return MachineCode.unpacked(cached_code("cuda", target(architecture), kernel, layouts, build))


def assemble(kernel: Kernel, layouts: Sequence[Layout], architecture: str) -> bytes:
    """A packed `MachineCode`."""
    from karvan.kernels.backends.cuda import linker as cuda_linker

    capability = capability_of(architecture)
    return cuda_linker.link(ptx(kernel, layouts, min(capability, _COMMON)), capability).packed()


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
    """Without importing Numba, which a run that finds its code in the cache never needs."""
    from importlib import metadata

    from karvan.kernels.backends.cuda import linker as cuda_linker

    return *map(metadata.version, ("numba", "numba-cuda")), cuda_linker.version()
