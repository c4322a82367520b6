"""A native loop that runs a list of short launches without returning to Python between them.

Handing a launch to a thread through Python takes longer than many kernels do. So every thread walks the whole
list: it runs its share of each launch, and then waits for the others.
"""

import ctypes
import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends.arguments import ENTRY

# The words of a list's header. The threads' count of finished shares has a cache line to itself.
_LINES, _WIDTH, _YIELD, ABANDONED, _FINISHED, _HEADER = 0, 1, 2, 3, 16, 32
_SPINS = 2000

LAUNCH_LOOP = f"""
define void @{ENTRY}(i64 %share, i64 %shares, ptr %list) {{
begin:
  %at.lines = getelementptr i64, ptr %list, i64 {_LINES}
  %at.width = getelementptr i64, ptr %list, i64 {_WIDTH}
  %at.yield_core = getelementptr i64, ptr %list, i64 {_YIELD}
  %at.abandoned = getelementptr i64, ptr %list, i64 {ABANDONED}
  %at.finished = getelementptr i64, ptr %list, i64 {_FINISHED}
  %first_line = getelementptr i64, ptr %list, i64 {_HEADER}
  %lines = load i64, ptr %at.lines
  %width = load i64, ptr %at.width
  %yield_core = load ptr, ptr %at.yield_core
  %round_up = sub i64 %shares, 1
  br label %launch
launch:
  %line = phi ptr [%first_line, %begin], [%next_line, %together]
  %done = phi i64 [0, %begin], [%now_done, %together]
  %kernel = load ptr, ptr %line
  %at.teams = getelementptr i64, ptr %line, i64 1
  %arguments = getelementptr i64, ptr %line, i64 2
  %teams = load i64, ptr %at.teams
  %before = mul i64 %teams, %share
  %from.scaled = add i64 %before, %round_up
  %to.scaled = add i64 %from.scaled, %teams
  %from = udiv i64 %from.scaled, %shares
  %to = udiv i64 %to.scaled, %shares
  call void %kernel(i64 %from, i64 %to, ptr %arguments)
  atomicrmw add ptr %at.finished, i64 1 acq_rel
  %now_done = add i64 %done, 1
  %everyone = mul i64 %now_done, %shares
  br label %wait
wait:
  %spins = phi i64 [0, %launch], [%more_spins, %spin], [%spins, %yield]
  %finished = load atomic i64, ptr %at.finished acquire, align 8
  %all = icmp uge i64 %finished, %everyone
  br i1 %all, label %together, label %spin
spin:
  %more_spins = add i64 %spins, 1
  %patient = icmp ult i64 %spins, {_SPINS}
  br i1 %patient, label %wait, label %yield
yield:
  call i32 %yield_core()
  %abandoned = load atomic i64, ptr %at.abandoned monotonic, align 8
  %alone = icmp ne i64 %abandoned, 0
  br i1 %alone, label %end, label %wait
together:
  %next_line = getelementptr i64, ptr %line, i64 %width
  %more = icmp ult i64 %now_done, %lines
  br i1 %more, label %launch, label %end
end:
  ret void
}}
"""


def new_launch_list(times: int, launches: Sequence[Sequence[int | NDArray[np.int64]]]) -> NDArray[np.int64]:
    """List `times` repeats of launches: (address, teams, *arguments). An array has a value per repeat."""
    width = max(map(len, launches))
    table = np.zeros(_HEADER + times * len(launches) * width, np.int64)
    table[[_LINES, _WIDTH, _YIELD]] = times * len(launches), width, address_of(_yield_function())
    lines = table[_HEADER:].reshape(times, len(launches), width)
    for number, words in enumerate(launches):
        for place, word in enumerate(words):
            lines[:, number, place] = word
    return table


def address_of(function: object) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0  # type: ignore[arg-type]


def _yield_function() -> object:
    """Return the system call that yields the core, perhaps to the thread that all are waiting for."""
    if sys.platform == "win32":
        return ctypes.windll.kernel32.SwitchToThread
    return ctypes.pythonapi.sched_yield
