"""The emulated GPU: its properties, and launches on the simulator's core."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tests.emulator import timing
from tests.emulator.decoding import Kernel, Site
from tests.emulator.memory import MEMORY
from tests.emulator.native import core, enumeration, ffi
from tests.emulator.opcodes import OPERATIONS

# In these, one lane runs at a time, from one barrier or shuffle to the next.
ORDERS = ("forward", "backward", "shuffled")
# In this, the lanes of a warp run together, and cycles are counted.
LOCKSTEP = "lockstep"

_FAULTS = {
    "OUT_OF_BOUNDS": "reaches outside its memory, at {address:#x}",
    "MISALIGNED": "reaches a misaligned address, {address:#x}",
    "DIVISION_BY_ZERO": "divides by zero",
    "TRAPPED": "traps",
    "NOT_SUPPORTED": "comes to an instruction that the simulator lacks",
    "ENDLESS": "seems never to end",
}
_ORDER_NUMBERS = enumeration("Order")
_one_launch_at_a_time = threading.Lock()


class KernelError(AssertionError):
    """A kernel did what no kernel may do."""


class DivergenceError(KernelError):
    """Lanes of a warp, or warps of a block, wait at different places."""


@dataclass(eq=False)
class EmulatedGpu:
    """Tests may change its attributes at any time."""

    order: str = "shuffled"  # of lanes, warps and blocks
    dropped: Site | None = None  # a barrier to ignore
    watch: Callable[[Site, NDArray[np.uint32]], None] | None = None  # sees shuffles and reductions
    most_branches: int = 1 << 32  # that all lanes take in a launch, before it counts as endless

    # What CuPy is told.
    devices: int = 1
    device: int = 0
    capability: int = 80
    multiprocessors: int = 2
    memory_bytes: int = 1 << 30
    driver_version: int = 12090
    status: int = 0  # the error that counting the devices gives

    # What has happened.
    unawaited_launches: int = 0  # since the host last waited for a stream
    bytes_to_host: int = 0
    waits: Counter[Site] = field(default_factory=Counter)  # how often a warp has passed each site
    timings: list[timing.Timing] = field(default_factory=list)  # of the launches in lockstep
    _random: int = 0

    def launch(
        self,
        kernel: Kernel,
        blocks: int,
        threads: int,
        arguments: Sequence[bytes],
        dynamic_shared_bytes: int = 0,
        registers: int = 32,
    ) -> None:
        """Run a kernel to its end. `registers`, of a thread in machine code, limit the blocks at a time."""
        shared_bytes, warps = kernel.static_shared_bytes + dynamic_shared_bytes, -(-threads // 32)
        assert blocks > 0
        assert 0 < threads <= kernel.most_threads, f"{kernel.name} cannot have {threads} threads in a block"
        assert shared_bytes <= timing.MOST_SHARED_BYTES, f"{kernel.name} has too much shared memory"
        resident_blocks, l1_bytes = timing.occupancy(warps, registers, shared_bytes)
        parameters, bounds = _parameters(kernel, arguments), MEMORY.bounds()
        results = timing.Timing(
            kernel,
            np.zeros(min(blocks, timing.MULTIPROCESSORS), np.int64),
            np.zeros((blocks, warps), timing.TIME),
            np.zeros(len(kernel.code), timing.COUNTS),
        )
        fields = {
            "code": kernel.code,
            "entry": kernel.entry,
            "registers": kernel.registers,
            "local_bytes": kernel.local_bytes,
            "constants": kernel.constants,
            "constant_count": len(kernel.constants),
            "blocks": blocks,
            "threads": threads,
            "shared_bytes": shared_bytes,
            "dynamic_shared_bytes": dynamic_shared_bytes,
            "arguments": ffi.from_buffer(parameters),
            "argument_bytes": len(parameters),
            "arrays": ffi.from_buffer("Array[]", bounds),
            "array_count": len(bounds),
            "order": _ORDER_NUMBERS[self.order],
            "random": self._random,
            "branches_left": self.most_branches,
            "watch": self._watcher(kernel),
            "multiprocessors": timing.MULTIPROCESSORS,
            "resident_blocks": min(resident_blocks, -(-blocks // timing.MULTIPROCESSORS)),
            "l1_bytes": l1_bytes,
            "counts": ffi.from_buffer("Counts[]", results.counts),
            "warp_times": ffi.from_buffer("Time[]", results.warp_times),
            "sm_cycles": ffi.from_buffer("int64_t[]", results.sm_cycles),
        }
        launch = ffi.new("Launch *", fields)
        self._run(kernel, launch)
        self._random = launch.random
        self.unawaited_launches += 1
        if launch.fault:
            raise _error(kernel, launch)
        runs = results.counts["runs"]
        self.waits.update({site: int(runs[place]) for place, site in kernel.sites.items() if runs[place]})
        if self.order == LOCKSTEP:
            self.timings.append(results)

    def _run(self, kernel: Kernel, launch: Any) -> None:
        assert not self.dropped or self.dropped.kind.endswith("barrier")
        dropped = [kernel.code[place] for place, site in kernel.sites.items() if site == self.dropped]
        with _one_launch_at_a_time:
            for instruction in dropped:
                instruction.operation = OPERATIONS["nothing"]
            try:
                core().run(launch)
            finally:
                for instruction in dropped:
                    instruction.operation = OPERATIONS[self.dropped.kind]

    def _watcher(self, kernel: Kernel) -> Any:
        def watch(place: int, offers: Any) -> None:
            self.watch(kernel.sites[place], np.array(ffi.unpack(offers, 32), np.uint32))

        return ffi.callback("void(int32_t, uint32_t *)", watch) if self.watch else ffi.NULL


def _parameters(kernel: Kernel, arguments: Sequence[bytes]) -> bytes:
    packed = b""
    for (offset, size), argument in zip(kernel.parameters, arguments, strict=True):
        assert len(argument) == size
        packed = packed.ljust(offset, b"\0") + argument
    return packed


def _error(kernel: Kernel, launch: Any) -> KernelError:
    fault = ffi.string(ffi.cast("Fault", launch.fault))
    where = f"block {launch.fault_block} of {kernel.name}"
    if fault == "DIVERGED":
        return DivergenceError(
            f"in {where}, {_who_waits_where(kernel, list(launch.places[0 : launch.threads]))}"
        )
    statement = kernel.statements[launch.fault_place]
    deed = _FAULTS[fault].format(address=launch.fault_address)
    return KernelError(f"thread {launch.fault_thread} in {where} {deed}: `{statement}` in {statement.source}")


def _who_waits_where(kernel: Kernel, places: list[int]) -> str:
    """The places are those of all threads or, where the lanes of one warp differ, of that warp only."""
    kind, who = "warps", dict(enumerate(places[::32]))
    if -1 in places or len(places) <= 32:
        kind, who = "lanes", {thread % 32: place for thread, place in enumerate(places) if place >= 0}
    groups: dict[int, list[int]] = {}
    for number, place in who.items():
        groups.setdefault(place, []).append(number)
    told = "; ".join(f"{kind} {group} wait at {kernel.sites[place]}" for place, group in groups.items())
    return told if len(groups) > 1 else f"{told}, but with different masks or by way of different calls"
