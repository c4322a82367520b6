"""The CPU backend: a team is one lane, and each thread takes a share of the teams."""

import ctypes
import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends.arguments import ENTRY, Layout
from karvan.kernels.backends.base import Backend, Kernel, Repeated
from karvan.kernels.backends.cpu.launch_list import ABANDONED, LAUNCH_LOOP, address_of, new_launch_list
from karvan.kernels.backends.cpu.target import host_processor, target_machine

# ctypes releases the interpreter lock during the call.
_Entry = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _load_object(code: bytes) -> Any:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    entry: Any = _Entry(engine.get_function_address(ENTRY))
    entry.engine = engine  # owns the executable memory
    return entry


@functools.cache
def _launch_loop() -> Any:
    return _load_object(target_machine().emit_object(llvm.parse_assembly(LAUNCH_LOOP)))


class CpuBackend(Backend):
    name = "cpu"
    xp = np

    def __init__(self, threads: int | None = None, notify: Callable[[str], None] = lambda line: None) -> None:
        super().__init__(notify)
        self.threads = threads or usable_cores()
        self._workers = ThreadPoolExecutor(max(self.threads - 1, 1), "karvan")

    def divide(self, islands: int) -> int:
        at_once = max(min(islands, self.threads), 1)
        self.threads //= at_once
        return at_once

    def repeat(self, times: int, *launches: Repeated) -> None:
        lines = [(address_of(each.program), each.teams, *each.words, *last) for each, last in launches]
        shares = min(self.threads, max(each.teams for each, _ in launches))
        if not (times and shares):
            return
        launch_list, loop, running = new_launch_list(times, lines), _launch_loop(), []
        start = launch_list.ctypes.data_as(ctypes.c_void_p)  # keeps the list alive
        try:
            for share in range(1, shares):
                running.append(self._workers.submit(loop, share, shares, start))
            loop(0, shares, start)
        finally:
            launch_list[ABANDONED] = 1  # else, after a signal, the other threads would wait for ever
            for each in running:
                each.result()

    def teams(self, bytes_each: int) -> int:
        return max(1, min(self.threads, self.free_bytes() // bytes_each))

    def free_bytes(self) -> int:
        """Return all of the machine's memory: what is in use is mostly file cache, which can be evicted."""
        if not hasattr(os, "sysconf"):
            return 1 << 40
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")

    def to_host(self, array: Any) -> NDArray[Any]:
        return np.asarray(array)

    def close(self) -> None:
        self._workers.shutdown()

    def _allocate(self, copies: int, size: int) -> Any:
        # NumPy aligns to 16 bytes only.
        memory = np.zeros(copies * size + 128, np.uint8)
        start = -memory.ctypes.data % 128
        return memory[start : start + copies * size].reshape(copies, size)

    def _target(self) -> object:
        # llvmlite's version identifies Numba's, and importing Numba would take longer than a small run.
        return host_processor(), llvmlite.__version__

    def _compile(self, kernel: Kernel, layouts: Sequence[Layout]) -> bytes:
        from karvan.kernels.backends.cpu.compiler import compile_kernel

        return compile_kernel(kernel, layouts)

    def _load(self, code: bytes) -> Any:
        return _load_object(code)

    def _run(self, program: Any, teams: int, words: Sequence[int]) -> None:
        block = (ctypes.c_int64 * len(words))(*words)
        shares = min(self.threads, teams)
        edges = [teams * share // shares for share in range(shares + 1)]
        running = [self._workers.submit(program, *edges[k : k + 2], block) for k in range(1, shares)]
        try:
            program(0, edges[1], block)
        finally:
            for share in running:
                share.result()
