"""Where the first rank hands out jobs and takes in their outcomes."""

import math
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from karvan.launch.batch.entries import DONE, FAILED, PENDING, Entry
from karvan.launch.batch.jobs import Job
from karvan.launch.batch.result_store import Ledger
from karvan.launch.batch.worker_pool import Orders, Reply, Report
from karvan.launch.run.signals import Signals
from karvan.reports.text import number, printable


class Desk:
    def __init__(
        self, jobs: Sequence[Job], ledger: Ledger, signals: Signals, tell: Callable[[str], None]
    ) -> None:
        self._ledger, self._signals, self._tell = ledger, signals, tell
        self._waiting = deque(job for job in jobs if ledger.entries[job.key].outcome.status != DONE)
        self._total, self.skipped = len(jobs), len(jobs) - len(self._waiting)
        self._ended = self.skipped
        self._turn = threading.Lock()  # between the rank's own crew and its service to the others
        self._halted = False

    def __call__(self, report: Report) -> Orders:
        with self._turn:
            if report.signal and self._signals.received is None:
                self._signals.received = signal.Signals(report.signal)
            self._halted |= self._signals.received is not None
            for reply in report.replies:
                self._take(reply)
            count = 0 if self._halted else min(report.idle, len(self._waiting))
            return Orders([self._waiting.popleft() for _ in range(count)], self._halted)

    def halt(self) -> None:
        with self._turn:
            self._halted = True

    def _take(self, reply: Reply) -> None:
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=1)
        outcome = reply.outcome
        if self._halted and outcome.status != DONE and not reply.sound:
            return
        if outcome.status == PENDING:
            outcome = replace(outcome, status=FAILED, error="a signal stopped its worker process")
        self._ledger.record(outcome)
        if self._ledger.unsaved:
            self._waiting.clear()
        self._ended += 1
        entry = replace(self._ledger.entries[outcome.key], outcome=outcome)
        self._tell(f"[{self._ended:>{len(str(self._total))}}/{self._total}] {printable(_describe(entry))}")


def _describe(entry: Entry) -> str:
    job = " ".join(
        [entry.instance, *(f"{n.removeprefix('parameters.')}={v}" for n, v in entry.choices.items())]
    )
    if not entry.outcome.feasible:
        return (
            f"{job}: {f'failed: {entry.outcome.error}' if entry.outcome.status == FAILED else 'not feasible'}"
        )
    return f"{job}: {number(entry.outcome.cost)}" + (
        "" if math.isnan(entry.gap) else f", gap {entry.gap:.2f}%"
    )
