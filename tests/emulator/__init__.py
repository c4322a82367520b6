"""A GPU for tests: the real CUDA backend and the real CuPy, on a simulator of PTX.

    with emulated_gpu("backward") as gpu:
        backend = open_backend("cuda")

A kernel is compiled to machine code and loaded as on a GPU, but the PTX that the code was made from is what
runs. Every access is checked against the bounds of CuPy's arrays, and of shared and local memory.

- `ptx`, `control_flow`, `opcodes` and `decoding` turn PTX into instructions, which the C in `core` runs.
- `gpu` launches them. `timing` has the cycle model's assumptions and results; `line_info` serves profiles.
- `real_cupy` puts `cuda_api` and `memory` in the place of CUDA's runtime and driver.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import pytest

from karvan.kernels.backends.cuda import pipeline
from karvan.kernels.backends.cuda.backend import CudaBackend
from tests.emulator import real_cupy, timing
from tests.emulator.cuda_api import Source, architecture_of
from tests.emulator.decoding import Site
from tests.emulator.gpu import LOCKSTEP, ORDERS, DivergenceError, EmulatedGpu, KernelError
from tests.emulator.line_info import ptx_with_line_info
from tests.emulator.state import differences, state_of

__all__ = [
    "LOCKSTEP",
    "ORDERS",
    "DivergenceError",
    "KernelError",
    "Site",
    "architecture_of",
    "differences",
    "emulated_gpu",
    "modelled_a100",
    "state_of",
]


@contextlib.contextmanager
def emulated_gpu(order: str = "shuffled", line_info: bool = False) -> Iterator[EmulatedGpu]:
    """While it is open, CuPy sees a GPU, whose lanes, warps and blocks run in the given order.

    With `line_info`, kernels are compiled once more, so that profiles and errors name inlined functions.
    """
    gpu, load = EmulatedGpu(order), CudaBackend._program

    def load_with_source(backend: CudaBackend, kernel: Any, layouts: Any) -> Any:
        cubin, usage = pipeline.machine_code(kernel, layouts, backend.gpu.architecture)
        ptx = pipeline.ptx(kernel, layouts, min(gpu.capability, 80))
        if line_info:
            ptx = ptx_with_line_info(pipeline.ir_modules(kernel, layouts))
        real_cupy.API.sources[cubin] = Source(ptx, kernel.__name__, usage.registers)
        return load(backend, kernel, layouts)

    with pytest.MonkeyPatch.context() as patch:
        real_cupy.connect(gpu, patch)
        patch.setattr(CudaBackend, "_program", load_with_source)
        yield gpu


@contextlib.contextmanager
def modelled_a100(line_info: bool = False) -> Iterator[EmulatedGpu]:
    """An emulated GPU of an A100's size, which adds a `timing.Timing` to its `timings` for each launch."""
    with emulated_gpu(LOCKSTEP, line_info) as gpu:
        gpu.multiprocessors, gpu.memory_bytes = timing.MULTIPROCESSORS, 40 << 30
        yield gpu
