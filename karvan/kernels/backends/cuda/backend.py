"""The CUDA backend: a team is a warp. CuPy owns the memory, and queues all work on its current stream."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.base import Backend, Kernel
from karvan.kernels.backends.cuda import code as cuda_code
from karvan.kernels.backends.cuda.code import BLOCK_THREADS, BLOCK_WARPS, ENTRY, RESIDENT_BLOCKS, MachineCode
from karvan.kernels.backends.cuda.devices import current_gpu, load_cupy
from karvan.kernels.language import Table, device
from karvan.kernels.team import lane, leader, team_sum

# The rest is for whole-array steps, the threads' stacks and the kernels' code.
_POPULATION_SHARE = 0.8


class CudaBackend(Backend):
    """Making one raises an `InputError` unless a kernel does run on the GPU.

    That is CuPy's current device, unless the process has a `place` among those of its machine.
    """

    name = "cuda"
    threads = 1

    def __init__(self, notify: Callable[[str], None] = lambda line: None, place: int | None = None) -> None:
        super().__init__(notify)
        self.xp = load_cupy()
        self._islands = 1
        try:
            if place is not None:
                self.xp.cuda.runtime.setDevice(place % self.xp.cuda.runtime.getDeviceCount())
            self.device = self.xp.cuda.runtime.getDevice()
            self.gpu = current_gpu(self.xp)
            self._try_out()
        except InputError:
            raise
        except Exception as error:  # the driver, the toolkit and both compilers each have errors of their own
            raise InputError(
                f"the GPU cannot run a kernel: {type(error).__name__}: {error!s:.300}"
            ) from error

    @contextlib.contextmanager
    def visited(self) -> Iterator[None]:
        with self.xp.cuda.Device(self.device):
            yield
            self.xp.cuda.get_current_stream().synchronize()

    def divide(self, islands: int) -> int:
        """They take turns on all the multiprocessors, but stay in memory together."""
        self._islands = max(islands, 1)
        return 1

    def teams(self, bytes_each: int) -> int:
        resident = self.gpu.multiprocessors * RESIDENT_BLOCKS * BLOCK_WARPS
        room = int(self.free_bytes() * _POPULATION_SHARE) // self._islands
        return max(1, min(resident, room // bytes_each))

    def free_bytes(self) -> int:
        """The driver counts as used what CuPy's pool merely keeps for later."""
        pool = self.xp.get_default_memory_pool()
        free = self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        return int(min(free, pool.get_limit() - pool.used_bytes()) if pool.get_limit() else free)

    def upload(self, table: NDArray[Any]) -> Any:
        with self._room_for(table.nbytes):
            return super().upload(table)

    def prepare(self, kernel: Kernel, teams: int, *arguments: Any, integers: int = 0) -> Callable[..., None]:
        if any(isinstance(argument, np.ndarray) for argument in arguments):
            raise TypeError(f"kernel {kernel.__name__} cannot reach an array on the host")
        return super().prepare(kernel, teams, *arguments, integers=integers)

    def to_host(self, array: Any) -> NDArray[Any]:
        return self.xp.asnumpy(array)  # type: ignore[no-any-return]

    def close(self) -> None:
        with self.xp.cuda.Device(self.device):
            self.xp.get_default_memory_pool().free_all_blocks()
        self.xp.get_default_pinned_memory_pool().free_all_blocks()  # where uploads were staged

    def _allocate(self, copies: int, size: int) -> Any:
        with self._room_for(copies * size):
            return super()._allocate(copies, size)

    @contextlib.contextmanager
    def _room_for(self, size: int) -> Iterator[None]:
        try:
            yield
        except self.xp.cuda.memory.OutOfMemoryError as error:
            raise InputError(
                f"the GPU is out of memory: {size / 1e6:,.0f} MB more are needed and "
                f"{self.free_bytes() / 1e6:,.0f} MB are free; choose a smaller population, or the cpu backend"
            ) from error

    def _target(self) -> object:
        return cuda_code.target(self.gpu.architecture)

    def _compile(self, kernel: Kernel, layouts: Sequence[Layout]) -> bytes:
        return cuda_code.assemble(kernel, layouts, self.gpu.architecture)

    def _load(self, code: bytes) -> Any:
        """CuPy documents loading from a file only. It reads that in `get_function`, once for each GPU."""
        with tempfile.TemporaryDirectory(prefix="karvan-") as folder:
            path = Path(folder) / "kernel.cubin"
            path.write_bytes(MachineCode.unpacked(code).cubin)
            return self.xp.RawModule(path=str(path)).get_function(ENTRY)

    def _run(self, program: Any, teams: int, words: Sequence[int]) -> None:
        # CuPy passes a NumPy scalar by value, at its own width.
        blocks = (teams + BLOCK_WARPS - 1) // BLOCK_WARPS
        program((blocks,), (BLOCK_THREADS,), tuple(map(np.int64, (teams, *words))))

    def _try_out(self) -> None:
        """Finds a driver that is too old, or half a toolkit, while the CPU can still take over."""
        table = self.zeros(np.int64, 1, copies=2)
        self.write(table, np.array([1]))  # a strided copy, for which CuPy compiles a kernel of its own
        self.launch(_add_up_lanes, 1, table)
        if self.download(table).tolist() != [[1 + sum(range(cuda_code.LANES))], [1]]:
            raise RuntimeError("a warp's sum came out wrong")


@device
def _add_up_lanes(number: int, table: Table[int]) -> None:
    total = team_sum(lane())
    if leader():
        table[number] += total
