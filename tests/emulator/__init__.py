"""A GPU emulator for tests. It runs the real CUDA backend and the IR of its real build on a fake CuPy.

with emulated_gpu("backward") as gpu:
    backend = open_backend("cuda")
"""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import pytest

from karvan.kernels.backends.cuda import pipeline
from karvan.kernels.backends.cuda.backend import CudaBackend
from tests.emulator.fake_cupy import EmulatedGpu, architecture_of
from tests.emulator.retarget import HostKernel, Site, retarget
from tests.emulator.state import differences, state_of
from tests.emulator.warp import ORDERS, DivergenceError, lanes

__all__ = ["ORDERS", "DivergenceError", "Site", "architecture_of", "differences", "emulated_gpu", "state_of"]


@contextlib.contextmanager
def emulated_gpu(order: str = "shuffled") -> Iterator[EmulatedGpu]:
    """Make `import cupy` give the fake within the block. Lanes and warps run in the given order."""
    gpu, prepare = EmulatedGpu(order), CudaBackend._program
    lanes()  # kernels link against it

    def prepare_with_source(backend: CudaBackend, kernel: Any, layouts: Any) -> Any:
        def kernel_of(cubin: bytes) -> HostKernel:
            assert cubin == pipeline.machine_code(kernel, layouts, f"sm_{gpu.capability}").cubin
            return retarget(tuple(pipeline.ir_modules(kernel, layouts)))

        gpu.kernel_of = kernel_of
        return prepare(backend, kernel, layouts)

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", gpu.module())
        patch.setattr(CudaBackend, "_program", prepare_with_source)
        yield gpu
