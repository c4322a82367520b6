"""The warp scheduler. It runs a kernel warp by warp and, between two barriers, lane by lane.

No two lanes ever run at once. A missing barrier shows as a result that depends on their order.
"""

import ctypes
import functools
import random
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from tests.emulator.retarget import HostKernel, Site, host_engine

ORDERS = ("forward", "backward", "shuffled")
_LANES = _SCHEDULER = 32
_STACK_BYTES = 1 << 18
_CONTEXT_BYTES = 8192


class DivergenceError(AssertionError):
    """The lanes of a warp wait at different places."""


class _Context(ctypes.Structure):
    """The start of Linux's `ucontext_t`."""

    _fields_ = tuple(
        (name, ctypes.c_size_t) for name in ("flags", "link", "stack", "stack_flags", "stack_size")
    )


class _Lanes:
    """The functions and variables of lanes.ll."""

    def __init__(self) -> None:
        self._engine = host_engine(llvm.parse_assembly(Path(__file__).with_name("lanes.ll").read_text()))
        for name in ("barrier", "shuffle", "thread", "block", "zero"):
            llvm.add_symbol(f"emulated_{name}", self._engine.get_function_address(f"emulated_{name}"))
        self._stacks = np.empty((_LANES, _STACK_BYTES), np.uint8)
        self.run_round = ctypes.CFUNCTYPE(None)(self._engine.get_function_address("pass_on"))
        self.successors = self._variable("successors", ctypes.c_int32 * (_LANES + 1))
        self.places = self._variable("places", ctypes.c_int64 * _LANES)
        self.offers = np.ctypeslib.as_array(self._variable("offers", ctypes.c_uint32 * _LANES * 2))
        self.row, self.dropped_site, self.block, self.first_thread = (
            self._variable(name, ctypes.c_int32) for name in ("row", "dropped_site", "block", "first_thread")
        )

    def _variable(self, name: str, kind: Any) -> Any:
        return kind.from_address(self._engine.get_global_value_address(name))

    def reset(self, kernel: HostKernel, words: NDArray[np.int64]) -> None:
        self._variable("start", ctypes.c_void_p).value = kernel.engine.get_function_address("start")
        self._variable("words", ctypes.c_void_p).value = words.ctypes.data
        self._variable("unstarted", ctypes.c_int8 * _LANES)[:] = [1] * _LANES
        library, main = ctypes.CDLL(None), ctypes.c_void_p(self._engine.get_function_address("lane_main"))
        for lane, stack in enumerate(self._stacks):
            context = _Context.from_address(
                self._engine.get_global_value_address("contexts") + lane * _CONTEXT_BYTES
            )
            library.getcontext(ctypes.byref(context))
            context.stack, context.stack_size = stack.ctypes.data, _STACK_BYTES
            library.makecontext(ctypes.byref(context), main, 0)


lanes = functools.cache(_Lanes)


class Scheduler:
    def __init__(self, order: str) -> None:
        assert order in ORDERS
        self.order = order
        self.dropped: Site | None = None  # a barrier to ignore
        self.watch: Callable[[Site, NDArray[np.uint32]], None] | None = (
            None  # sees what lanes offer to shuffles
        )
        self.waits: Counter[Site] = Counter()
        self._random = random.Random(0)
        self._chains = [self._chain() for _ in range(200 if order == "shuffled" else 1)]

    def launch(self, kernel: HostKernel, blocks: int, threads: int, words: Sequence[int]) -> None:
        state, arguments = lanes(), np.array(words, np.int64)
        state.reset(kernel, arguments)
        state.dropped_site.value = kernel.sites.index(self.dropped) if self.dropped in kernel.sites else 0
        for warp in self._ordering(blocks * threads // _LANES):
            state.block.value, state.first_thread.value = divmod(warp * _LANES, threads)
            self._run_warp(state, kernel.sites)

    def _ordering(self, count: int) -> list[int]:
        if self.order == "shuffled":
            return self._random.sample(range(count), count)
        return sorted(range(count), reverse=self.order == "backward")

    def _chain(self) -> bytes:
        """Return each lane's successor, in a ring that passes through the scheduler."""
        ring = np.array([_SCHEDULER, *self._ordering(_LANES)])
        successors = np.empty(len(ring), np.int32)
        successors[ring] = np.roll(ring, -1)
        return successors.tobytes()

    def _run_warp(self, state: _Lanes, sites: list[Site]) -> None:
        successors = memoryview(state.successors).cast("B")
        while True:
            successors[:] = self._random.choice(self._chains)
            state.row.value ^= 1
            state.run_round()
            places, number = bytes(state.places), state.places[0] >> 32
            if places != places[:8] * _LANES:
                raise DivergenceError(_describe_divergence(state.places, sites))
            if number == 0:
                return
            assert number > 0, "only barriers and butterfly shuffles of a whole warp are emulated"
            self.waits[sites[number]] += 1
            if self.watch:
                self.watch(sites[number], state.offers[state.row.value].copy())


def _describe_divergence(places: Sequence[int], sites: list[Site]) -> str:
    groups: dict[int, list[int]] = {}
    for lane, place in enumerate(places):
        groups.setdefault(place, []).append(lane)
    return "; ".join(f"lanes {group} wait at {sites[place >> 32]}" for place, group in groups.items())
