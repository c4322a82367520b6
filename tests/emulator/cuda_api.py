"""The calls of CUDA's runtime and driver that CuPy makes, answered by the emulated GPU.

They have CuPy's names. All work is done at once, so streams and events have nothing to do.
"""

import ctypes
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cupy_backends.cuda.api import driver, runtime

from tests.emulator import ptx, timing
from tests.emulator.decoding import Kernel, decode
from tests.emulator.gpu import EmulatedGpu
from tests.emulator.memory import MEMORY

_OUT_OF_MEMORY, _INSUFFICIENT_DRIVER, _INVALID_DEVICE = 2, 35, 101
_UNASKED_SHARED_BYTES = 48 << 10  # a kernel gets more only if it asks
# Those of an A100, whatever the GPU's `capability`: CuPy reads them once, and compiles its kernels for them.
_ATTRIBUTES = {
    75: 8,  # the compute capability, major
    76: 0,  # and minor
    runtime.cudaDevAttrMaxThreadsPerBlock: 1024,
    runtime.cudaDevAttrWarpSize: 32,
    runtime.cudaDevAttrMaxSharedMemoryPerBlock: _UNASKED_SHARED_BYTES,
    runtime.cudaDevAttrMaxSharedMemoryPerBlockOptin: timing.MOST_SHARED_BYTES,
}


class Source(NamedTuple):
    """What stands in for a module's machine code."""

    ptx: bytes
    name: str | None = None  # for messages and timings, in place of the kernel's own
    registers: int = 32  # of a thread


@dataclass
class _Function:
    kernel: Kernel
    registers: int
    device: int
    most_dynamic_shared_bytes: int


def architecture_of(cubin: bytes) -> str:
    """Read it from the ELF header, whose flags hold the capability one byte further since ABI version 8."""
    assert (cubin[:4], cubin[18]) == (b"\x7fELF", 190), "this is no CUDA machine code"
    return f"sm_{cubin[48 if cubin[8] < 8 else 49]}"


@functools.cache
def _decoded(source: Source, entry: str) -> Kernel:
    return decode(ptx.parse(source.ptx.decode()), entry, source.name or entry)


def _ignore() -> int:
    return 0


class CudaApi:
    """There is one for the process, since CuPy keeps its kernels for as long."""

    def __init__(self) -> None:
        self.gpu = EmulatedGpu(status=_INSUFFICIENT_DRIVER, driver_version=0)  # as where there is none
        self.sources: dict[bytes, Source] = {}  # by machine code
        self._modules: list[Source] = []
        self._functions: list[_Function] = []

    def runtime_calls(self) -> dict[str, Callable[..., Any]]:
        idle = "_ensure_context deviceSynchronize streamIsCapturing"
        events = "eventCreate eventCreateWithFlags eventDestroy eventQuery eventRecord eventSynchronize"
        return {
            **dict.fromkeys([*idle.split(), *events.split()], _ignore),
            "driverGetVersion": lambda: self.gpu.driver_version,
            "runtimeGetVersion": lambda: 12090,
            "getDeviceCount": self._count_devices,
            "getDevice": lambda: self.gpu.device,
            "setDevice": self._set_device,
            "getDeviceProperties": self._properties,
            "deviceGetAttribute": lambda attribute, device: _ATTRIBUTES.get(attribute, 0),
            "streamSynchronize": self._await_stream,
            "memGetInfo": lambda: (self._free_bytes(), self.gpu.memory_bytes),
            "malloc": self._allocate,
            "hostAlloc": lambda size: MEMORY.allocate(size, "host"),
            "free": MEMORY.free,
            "freeHost": MEMORY.free,
            "pointerGetMemoryType": lambda: runtime.memoryTypeUnregistered,  # asked of the host's arrays
            "memcpy": self._copy,
            "memcpyAsync": self._copy,
            **dict.fromkeys(["memset", "memsetAsync"], lambda to, byte, size: ctypes.memset(to, byte, size)),
        }

    def driver_calls(self) -> dict[str, Callable[..., Any]]:
        return {
            "moduleLoad": lambda path: self._load(Path(path).read_bytes()),
            "moduleLoadData": self._load,
            "moduleUnload": _ignore,
            "moduleGetFunction": self._get_function,
            "funcGetAttribute": self._get_attribute,
            "funcSetAttribute": self._set_attribute,
            "launchKernel": self._launch,
        }

    def _count_devices(self) -> int:
        if self.gpu.status:
            raise runtime.CUDARuntimeError(self.gpu.status)
        return self.gpu.devices

    def _set_device(self, device: int) -> None:
        if device not in range(self.gpu.devices):
            raise runtime.CUDARuntimeError(_INVALID_DEVICE)
        self.gpu.device = device

    def _properties(self, device: int) -> dict[str, Any]:
        return {
            "name": b"Emulated GPU",
            "major": self.gpu.capability // 10,
            "minor": self.gpu.capability % 10,
            "multiProcessorCount": self.gpu.multiprocessors,
            "totalGlobalMem": self.gpu.memory_bytes,
            "sharedMemPerBlock": _UNASKED_SHARED_BYTES,
            "sharedMemPerBlockOptin": timing.MOST_SHARED_BYTES,
        }

    def _await_stream(self) -> None:
        self.gpu.unawaited_launches = 0

    def _free_bytes(self) -> int:
        return self.gpu.memory_bytes - MEMORY.bytes_of((self.gpu, self.gpu.device))

    def _allocate(self, size: int) -> int:
        if size > self._free_bytes():
            raise runtime.CUDARuntimeError(_OUT_OF_MEMORY)
        return MEMORY.allocate(size, (self.gpu, self.gpu.device))

    def _copy(self, target: int, source: int, size: int, direction: int) -> None:
        ctypes.memmove(target, source, size)
        self.gpu.bytes_to_host += size if direction == runtime.memcpyDeviceToHost else 0

    def _load(self, code: bytes) -> int:
        """Handles count from 1. CuPy's own kernels come as PTX."""
        is_machine_code = code.startswith(b"\x7fELF")
        assert not is_machine_code or architecture_of(code) == f"sm_{self.gpu.capability}"
        self._modules.append(self.sources[code] if is_machine_code else Source(code))
        return len(self._modules)

    def _get_function(self, module: int, name: str) -> int:
        source = self._modules[module - 1]
        kernel = _decoded(source, name)
        unasked = _UNASKED_SHARED_BYTES - kernel.static_shared_bytes
        self._functions.append(_Function(kernel, source.registers, self.gpu.device, unasked))
        return len(self._functions)

    def _get_attribute(self, attribute: int, handle: int) -> int:
        function = self._functions[handle - 1]
        return {
            driver.CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK: function.kernel.most_threads,
            driver.CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES: function.kernel.static_shared_bytes,
            driver.CU_FUNC_ATTRIBUTE_NUM_REGS: function.registers,
            driver.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES: function.most_dynamic_shared_bytes,
        }[attribute]

    def _set_attribute(self, handle: int, attribute: int, value: int) -> None:
        function = self._functions[handle - 1]
        assert attribute == driver.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES
        assert function.kernel.static_shared_bytes + value <= timing.MOST_SHARED_BYTES
        function.most_dynamic_shared_bytes = value

    def _launch(
        self, handle, blocks, grid_y, grid_z, threads, block_y, block_z, shared_bytes, stream, pointers
    ):
        function = self._functions[handle - 1]
        kernel = function.kernel
        assert (grid_y, grid_z, block_y, block_z) == (1, 1, 1, 1), "only one dimension is supported"
        assert function.device == self.gpu.device, f"{kernel.name} was loaded on another GPU"
        assert shared_bytes <= function.most_dynamic_shared_bytes, "set max_dynamic_shared_size_bytes first"
        addresses = (ctypes.c_void_p * len(kernel.parameters)).from_address(pointers)
        sizes = [size for _, size in kernel.parameters]
        arguments = list(map(ctypes.string_at, addresses, sizes))
        self.gpu.launch(kernel, blocks, threads, arguments, shared_bytes, function.registers)
