"""Many short launches in a row, without a return to Python between them.

Handing a launch to a thread through Python takes longer than many kernels do. So a *tape* lists the launches,
and every thread plays it, taking its share of each and then waiting for the others.
"""

import ctypes
import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# The words of a tape's head. The threads' count of finished shares has a cache line to itself.
_LINES, _WIDTH, _GIVE_WAY, ABANDONED, _FINISHED, _HEAD = 0, 1, 2, 3, 16, 32
_SPINS = 2000

PLAYER = f"""
define void @karvan_entry(i64 %share, i64 %shares, ptr %tape) {{
begin:
  %at.lines = getelementptr i64, ptr %tape, i64 {_LINES}
  %at.width = getelementptr i64, ptr %tape, i64 {_WIDTH}
  %at.give_way = getelementptr i64, ptr %tape, i64 {_GIVE_WAY}
  %at.abandoned = getelementptr i64, ptr %tape, i64 {ABANDONED}
  %at.finished = getelementptr i64, ptr %tape, i64 {_FINISHED}
  %first_line = getelementptr i64, ptr %tape, i64 {_HEAD}
  %lines = load i64, ptr %at.lines
  %width = load i64, ptr %at.width
  %give_way = load ptr, ptr %at.give_way
  %round_up = sub i64 %shares, 1
  br label %launch
launch:
  %line = phi ptr [%first_line, %begin], [%next_line, %together]
  %played = phi i64 [0, %begin], [%now_played, %together]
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
  %now_played = add i64 %played, 1
  %everyone = mul i64 %now_played, %shares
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
  call i32 %give_way()
  %abandoned = load atomic i64, ptr %at.abandoned monotonic, align 8
  %alone = icmp ne i64 %abandoned, 0
  br i1 %alone, label %end, label %wait
together:
  %next_line = getelementptr i64, ptr %line, i64 %width
  %more = icmp ult i64 %now_played, %lines
  br i1 %more, label %launch, label %end
end:
  ret void
}}
"""


def new_tape(times: int, launches: Sequence[Sequence[int | NDArray[np.int64]]]) -> NDArray[np.int64]:
    """A launch is the kernel's address, its teams and its arguments; an array has a value for each time."""
    width = max(map(len, launches))
    tape = np.zeros(_HEAD + times * len(launches) * width, np.int64)
    tape[[_LINES, _WIDTH, _GIVE_WAY]] = times * len(launches), width, address_of(_give_way())
    lines = tape[_HEAD:].reshape(times, len(launches), width)
    for number, words in enumerate(launches):
        for place, word in enumerate(words):
            lines[:, number, place] = word
    return tape


def address_of(function: object) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0  # type: ignore[arg-type]


def _give_way() -> object:
    """Lets another thread have the core, which may be the one that all are waiting for."""
    if sys.platform == "win32":
        return ctypes.windll.kernel32.SwitchToThread
    return ctypes.pythonapi.sched_yield
