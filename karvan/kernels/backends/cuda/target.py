"""The shape of a CUDA launch, and the records that describe compiled code."""

import json
from typing import NamedTuple

LANES = 32
BLOCK_WARPS = 4
BLOCK_THREADS = BLOCK_WARPS * LANES
# Every kernel is held to the share of a multiprocessor's registers that lets this many blocks run on it.
RESIDENT_BLOCKS = 4
# A group kernel has one block for each group, and that block fills a multiprocessor.
GROUP_WARPS = RESIDENT_BLOCKS * BLOCK_WARPS
MAX_REGISTERS = 65536 // (RESIDENT_BLOCKS * BLOCK_THREADS)

INSTALL = "install Karvan with its cuda12 or cuda13 extra, as in: pip install '.[cuda12]'"


class Usage(NamedTuple):
    """A thread's registers and bytes of local memory. Each is None if the linker did not report it."""

    registers: int | None
    spill_stores: int | None
    spill_loads: int | None
    stack: int | None


class MachineCode(NamedTuple):
    cubin: bytes
    usage: Usage

    def to_bytes(self) -> bytes:
        return json.dumps(self.usage).encode() + b"\n" + self.cubin

    @classmethod
    def from_bytes(cls, code: bytes) -> "MachineCode":
        usage, _, cubin = code.partition(b"\n")
        return cls(cubin, Usage(*json.loads(usage)))
