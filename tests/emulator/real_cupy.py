"""The real CuPy, on the emulated GPU. Its pool, its indexing and its own kernels all run.

Importing this module replaces the CUDA runtime and driver beneath CuPy, for the rest of the process.
"""

import ctypes
import math
import sys
from typing import Any

import numpy as np
import pytest
from cupy_backends.cuda.api import driver, runtime
from numpy.typing import NDArray

from karvan.kernels.backends import cache
from tests.emulator.cuda_api import CudaApi
from tests.emulator.cython_exports import replace_exports
from tests.emulator.gpu import EmulatedGpu
from tests.emulator.memory import MEMORY

API = CudaApi()
_MOST_DEVICES = 8


def _import_cupy() -> Any:
    assert "cupy._core" not in sys.modules, "import tests.emulator before CuPy"
    replace_exports(runtime, API.runtime_calls())
    replace_exports(driver, API.driver_calls())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CUPY_COMPILE_WITH_PTX", "1")
        patch.setenv("CUPY_ACCELERATORS", "")  # CUB comes as machine code
        if folder := cache.folder():
            patch.setenv("CUPY_CACHE_DIR", str(folder / "cupy"))
        import cupy

        # CuPy makes a list of each device's stream once, and a test may add devices later.
        patch.setattr(API, "gpu", EmulatedGpu(devices=_MOST_DEVICES))
        cupy.cuda.get_current_stream().use()
    # Thrust comes as machine code too, so NumPy does the sorting.
    vars(cupy.cuda.thrust).update(sort=_sort, argsort=_argsort, lexsort=_lexsort)
    return cupy


def _array_at(address: int, dtype: Any, shape: Any) -> NDArray[Any]:
    memory = (ctypes.c_char * (math.prod(shape) * np.dtype(dtype).itemsize)).from_address(address)
    return np.frombuffer(memory, dtype).reshape(shape)


def _sort(dtype: Any, values: int, scratch: int, shape: Any, descending: bool = False) -> None:
    assert not descending
    _array_at(values, dtype, shape).sort()


def _argsort(
    dtype: Any, result: int, values: int, scratch: int, shape: Any, descending: bool = False
) -> None:
    assert not descending
    _array_at(result, np.intp, shape)[:] = np.argsort(_array_at(values, dtype, shape), kind="stable")


def _lexsort(dtype: Any, result: int, keys: int, key_count: int, length: int) -> None:
    _array_at(result, np.intp, [length])[:] = np.lexsort(_array_at(keys, dtype, (key_count, length)))


cupy = _import_cupy()


class _Lease:
    """Holds an array's part of the pool. Unlike that part, it can be referred to weakly."""

    def __init__(self, pointer: Any) -> None:
        self.pointer = pointer


def _allocate(size: int) -> Any:
    """Take memory from the pool, and note the array's exact bounds, which the pool rounds up."""
    pointer = cupy.get_default_memory_pool().malloc(size)
    if size == 0:
        return pointer
    lease = _Lease(pointer)
    MEMORY.add_array(pointer.ptr, size, lease)
    return cupy.cuda.MemoryPointer(cupy.cuda.UnownedMemory(pointer.ptr, size, lease, pointer.device_id), 0)


cupy.cuda.set_allocator(_allocate)


def connect(gpu: EmulatedGpu, patch: pytest.MonkeyPatch) -> None:
    """Give CuPy this GPU and an empty pool, until `patch` is undone."""
    patch.setattr(API, "gpu", gpu)
    patch.setattr(cupy, "_default_memory_pool", cupy.cuda.MemoryPool())
    patch.setitem(sys.modules, "cupy", cupy)
