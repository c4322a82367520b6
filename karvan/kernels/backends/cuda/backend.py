"""The CUDA backend: a team is a warp. CuPy owns the memory, and queues all work on its current stream."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import ENTRY, Layout
from karvan.kernels.backends.base import Backend, Kernel
from karvan.kernels.backends.cuda import cupy_compilation, faults, pipeline
from karvan.kernels.backends.cuda.devices import current_gpu, load_cupy
from karvan.kernels.backends.cuda.target import (
    BLOCK_THREADS,
    BLOCK_WARPS,
    GROUP_WARPS,
    LANES,
    RESIDENT_BLOCKS,
    MachineCode,
)
from karvan.kernels.language import Table, device
from karvan.kernels.team import lane, leader, team_sum

# The rest is for whole-array steps, the threads' stacks and the kernels' code.
_POPULATION_SHARE = 0.8


class CudaBackend(Backend):
    """Runs kernels on a GPU. Creating it raises an `InputError` unless a test kernel runs there.

    The GPU is CuPy's current device, unless the process has a `place` among those of its machine.
    """

    name = "cuda"
    threads = 1
    group_teams = GROUP_WARPS
    can_fail = True

    def __init__(self, notify: Callable[[str], None] = lambda line: None, place: int | None = None) -> None:
        super().__init__(notify)
        self.xp = load_cupy()
        cupy_compilation.book_to(self)
        self._islands = 1
        try:
            if place is not None:
                self.xp.cuda.runtime.setDevice(place % self.xp.cuda.runtime.getDeviceCount())
            self.device = self.xp.cuda.runtime.getDevice()
            self.gpu = current_gpu(self.xp)
            self._self_test()
        except InputError:
            raise
        except Exception as error:  # the driver, the toolkit and both compilers each have errors of their own
            faults.ABANDONED.append(self)
            raise InputError(f"the GPU cannot run a kernel: {faults.one_line(error)}") from error

    @contextlib.contextmanager
    def on_device(self) -> Iterator[None]:
        with self.xp.cuda.Device(self.device):
            yield
            self.xp.cuda.get_current_stream().synchronize()

    def divide(self, islands: int) -> int:
        """Divide only the memory: islands take turns on all the multiprocessors."""
        self._islands = max(islands, 1)
        return 1

    def teams(self, bytes_each: int) -> int:
        resident = self.gpu.multiprocessors * RESIDENT_BLOCKS * BLOCK_WARPS
        budget = int(self.free_bytes() * _POPULATION_SHARE) // self._islands
        return max(1, min(resident, budget // bytes_each))

    def free_bytes(self) -> int:
        """Return the free memory, including CuPy's idle pool, which the driver counts as used."""
        pool = self.xp.get_default_memory_pool()
        free = self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        return int(min(free, pool.get_limit() - pool.used_bytes()) if pool.get_limit() else free)

    def upload(self, table: NDArray[Any]) -> Any:
        with self._allocating(table.nbytes):
            return super().upload(table)

    def prepare(self, kernel: Kernel, teams: int, *arguments: Any, integers: int = 0) -> Callable[..., None]:
        if any(isinstance(argument, np.ndarray) for argument in arguments):
            raise TypeError(f"kernel {kernel.__name__} cannot reach an array on the host")
        return super().prepare(kernel, teams, *arguments, integers=integers)

    def to_host(self, array: Any) -> NDArray[Any]:
        if self.sleeps_while_waiting:  # a copy would spin until the launches before it are done
            done = self.xp.cuda.Event(block=True, disable_timing=True)
            done.record()
            done.synchronize()
        return self.xp.asnumpy(array)  # type: ignore[no-any-return]

    def close(self) -> None:
        if faults.context_error(self.xp, self.device):
            faults.ABANDONED.append(self)
            return
        with self.xp.cuda.Device(self.device):
            self.xp.get_default_memory_pool().free_all_blocks()
        self.xp.get_default_pinned_memory_pool().free_all_blocks()  # where uploads were staged

    def _fault_behind(self, error: Exception) -> str | None:
        return faults.cause_of(error, self.xp, self.device)

    def _allocate(self, copies: int, size: int) -> Any:
        with self._allocating(copies * size):
            return super()._allocate(copies, size)

    @contextlib.contextmanager
    def _allocating(self, size: int) -> Iterator[None]:
        try:
            yield
        except self.xp.cuda.memory.OutOfMemoryError as error:
            raise InputError(
                f"the GPU is out of memory: {size / 1e6:,.0f} MB more are needed and "
                f"{self.free_bytes() / 1e6:,.0f} MB are free; choose a smaller population, or the cpu backend"
            ) from error

    def _target(self) -> object:
        return pipeline.target_key(self.gpu.architecture)

    def _compile(self, kernel: Kernel, layouts: Sequence[Layout]) -> bytes:
        return pipeline.assemble(kernel, layouts, self.gpu.architecture)

    def _load(self, code: bytes) -> Any:
        """Load code from a file, the only way CuPy documents. `get_function` reads it, once for each GPU."""
        with tempfile.TemporaryDirectory(prefix="karvan-") as folder:
            path = Path(folder) / "kernel.cubin"
            path.write_bytes(MachineCode.from_bytes(code).cubin)
            return self.xp.RawModule(path=str(path)).get_function(ENTRY)

    def _run(self, program: Any, teams: int, words: Sequence[int]) -> None:
        # CuPy passes a NumPy scalar by value, at its own width.
        blocks = (teams + BLOCK_WARPS - 1) // BLOCK_WARPS
        program((blocks,), (BLOCK_THREADS,), tuple(map(np.int64, (teams, *words))))

    def _run_groups(self, program: Any, groups: int, words: Sequence[int]) -> None:
        program((groups,), (GROUP_WARPS * LANES,), tuple(map(np.int64, (groups, *words))))

    def _self_test(self) -> None:
        """Run a small kernel, to detect an old driver or a partial toolkit while the CPU can take over."""
        table = self.zeros(np.int64, 1, copies=2)
        self.write(table, np.array([1]))  # a strided copy, for which CuPy compiles a kernel of its own
        self.launch(_add_up_lanes, 1, table)
        if self.download(table).tolist() != [[1 + sum(range(LANES))], [1]]:
            raise RuntimeError("a warp's sum came out wrong")


@device
def _add_up_lanes(number: int, table: Table[int]) -> None:
    total = team_sum(lane())
    if leader():
        table[number] += total
