"""A fake `cupy` module. It offers few calls, and launches on the warp emulator."""

import contextlib
import weakref
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from tests.emulator.arrays import CREATORS, FUNCTIONS, DeviceArray, on_device
from tests.emulator.retarget import HostKernel
from tests.emulator.warp import Scheduler

_TYPES = "bool_ int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64"


class CUDARuntimeError(RuntimeError):
    def __init__(self, status: int) -> None:
        super().__init__(f"CUDA error {status}")
        self.status = status


class OutOfMemoryError(MemoryError):
    pass


def architecture_of(cubin: bytes) -> str:
    """Read the architecture from the ELF header, where it lies one byte further on since ABI version 8."""
    assert (cubin[:4], cubin[18]) == (b"\x7fELF", 190), "this is no CUDA machine code"
    return f"sm_{cubin[48 if cubin[8] < 8 else 49]}"


class EmulatedGpu(Scheduler):
    """The state of the emulated GPU. Tests may change its attributes at any time."""

    def __init__(self, order: str) -> None:
        super().__init__(order)
        self.devices, self.device = 1, 0
        self.streams_awaited = 0
        self.capability = 80
        self.multiprocessors = 2
        self.driver_version = 12090
        self.status = 0  # the error that counting the devices gives
        self.memory_bytes = 1 << 30
        self.pool_limit = 0
        self.used_bytes = 0  # of what was made from nothing or came from the host; results are not counted
        self.pooled_bytes = 0  # freed, but not yet given back to the driver
        self.kernel_of: Callable[[bytes], HostKernel]  # finds the IR that a cubin was made from

    def module(self) -> ModuleType:
        cupy = ModuleType("cupy")
        cupy.__spec__ = ModuleSpec("cupy", None)
        vars(cupy).update(
            {name: on_device(getattr(np, name)) for name in FUNCTIONS.split()},
            **{name: self._counted(on_device(getattr(np, name))) for name in CREATORS.split()},
            **{name: getattr(np, name) for name in _TYPES.split()},
            ndarray=DeviceArray,
            asarray=self._asarray,
            asnumpy=lambda array: array.get(),
            RawModule=self._raw_module,
            get_default_pinned_memory_pool=lambda: SimpleNamespace(free_all_blocks=lambda: None),
            get_default_memory_pool=self._pool,
            cuda=SimpleNamespace(
                Device=self._on_device,
                get_current_stream=lambda: SimpleNamespace(synchronize=self._wait),
                runtime=self._runtime(),
                memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            ),
        )
        return cupy

    def _runtime(self) -> Any:
        return SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            driverGetVersion=lambda: self.driver_version,
            getDevice=lambda: self.device,
            setDevice=self._set_device,
            getDeviceCount=self._device_count,
            getDeviceProperties=lambda device: {
                "name": b"Emulated GPU",
                "major": self.capability // 10,
                "minor": self.capability % 10,
                "multiProcessorCount": self.multiprocessors,
                "totalGlobalMem": self.memory_bytes,
            },
            memGetInfo=lambda: (self.memory_bytes - self.used_bytes - self.pooled_bytes, self.memory_bytes),
        )

    def _device_count(self) -> int:
        if self.status:
            raise CUDARuntimeError(self.status)
        return self.devices

    @contextlib.contextmanager
    def _on_device(self, device: int) -> Iterator[None]:
        before = self.device
        self._set_device(device)
        try:
            yield
        finally:
            self.device = before

    def _wait(self) -> None:
        self.streams_awaited += 1

    def _set_device(self, device: int) -> None:
        assert device in range(self.devices)
        self.device = device

    def _pool(self) -> Any:
        return SimpleNamespace(
            free_bytes=lambda: self.pooled_bytes,
            used_bytes=lambda: self.used_bytes,
            get_limit=lambda: self.pool_limit,
            free_all_blocks=lambda: setattr(self, "pooled_bytes", 0),
        )

    def _asarray(self, source: Any, dtype: Any = None) -> DeviceArray:
        if isinstance(source, DeviceArray):
            return source if dtype in (None, source.dtype) else source.astype(dtype)
        return self._counted(DeviceArray)(np.array(source, dtype))

    def _counted(self, create: Callable[..., DeviceArray]) -> Callable[..., DeviceArray]:
        def allocate(*arguments: Any, **keywords: Any) -> DeviceArray:
            array = create(*arguments, **keywords)
            if self.used_bytes + array.nbytes > (self.pool_limit or self.memory_bytes):
                raise OutOfMemoryError(array.nbytes)
            array.device = SimpleNamespace(id=self.device)
            self.used_bytes += array.nbytes
            self.pooled_bytes = max(self.pooled_bytes - array.nbytes, 0)
            weakref.finalize(array._values, self._release, array.nbytes)
            return array

        return allocate

    def _release(self, size: int) -> None:
        self.used_bytes -= size
        self.pooled_bytes += size

    def _raw_module(self, *, path: str) -> Any:
        assert type(path) is str

        def get_function(name: str) -> Callable[..., None]:
            cubin = Path(path).read_bytes()
            assert architecture_of(cubin) == f"sm_{self.capability}"
            assert f"\0.text.{name}\0".encode() in cubin, f"the module has no kernel {name}"
            return self._raw_kernel(self.kernel_of(cubin), self.device)

        return SimpleNamespace(get_function=get_function)

    def _raw_kernel(self, kernel: HostKernel, device: int) -> Callable[..., None]:
        def call(grid: tuple[int], block: tuple[int], arguments: tuple[Any, ...]) -> None:
            """Check the arguments and launch. CuPy itself would not notice a wrong count or width."""
            assert type(grid) is type(block) is type(arguments) is tuple
            assert [type(argument) for argument in arguments] == [np.int64] * kernel.parameters
            (blocks,), (threads,) = grid, block
            assert blocks > 0
            assert self.device == device, "CuPy would look for the file again, and the tables are elsewhere"
            assert threads in range(32, kernel.max_threads + 1, 32)
            self.launch(kernel, blocks, threads, arguments)

        return call
