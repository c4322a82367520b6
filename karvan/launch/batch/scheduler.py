"""The scheduler, which runs on rank 0, hands out jobs and records their outcomes."""

import math
import signal
import threading
import warnings
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from karvan.launch.batch.entries import DONE, FAILED, PENDING, Entry
from karvan.launch.batch.jobs import Job
from karvan.launch.batch.result_store import ResultStore
from karvan.launch.batch.worker_pool import Assignment, PoolStatus, Reply
from karvan.launch.run.progress import Display
from karvan.launch.run.signals import Signals
from karvan.reports.text import number, printable


class Scheduler:
    def __init__(self, jobs: Sequence[Job], store: ResultStore, signals: Signals, progress: bool) -> None:
        self._store, self._signals, self._progress = store, signals, progress
        self._waiting = deque(job for job in jobs if store.entries[job.key].outcome.status != DONE)
        self._total, self.skipped = len(jobs), len(jobs) - len(self._waiting)
        self._ended = self.skipped
        self._lock = threading.Lock()  # rank 0's own pool calls from another thread
        self._halted = False

    def __call__(self, status: PoolStatus) -> Assignment:
        with self._lock:
            if status.signal and self._signals.received is None:
                self._signals.received = signal.Signals(status.signal)
            self._halted |= self._signals.received is not None
            for reply in status.replies:
                self._record(reply)
            count = 0 if self._halted else min(status.idle, len(self._waiting))
            return Assignment([self._waiting.popleft() for _ in range(count)], self._halted)

    def halt(self) -> None:
        with self._lock:
            self._halted = True

    def _record(self, reply: Reply) -> None:
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=1)
        outcome = reply.outcome
        if self._halted and outcome.status != DONE and not reply.reusable:
            return
        if outcome.status == PENDING:
            outcome = replace(outcome, status=FAILED, error="a signal stopped its worker process")
        self._store.record(outcome)
        if self._store.unsaved:
            self._waiting.clear()
        self._ended += 1
        if self._progress:
            line = printable(_describe(replace(self._store.entries[outcome.key], outcome=outcome)))
            Display().notify(f"[{self._ended:>{len(str(self._total))}}/{self._total}] {line}")


def _describe(entry: Entry) -> str:
    choices = (f"{name.removeprefix('parameters.')}={value}" for name, value in entry.choices.items())
    job, outcome = " ".join([entry.instance, *choices]), entry.outcome
    if not outcome.feasible:
        return f"{job}: failed: {outcome.error}" if outcome.status == FAILED else f"{job}: not feasible"
    return f"{job}: {number(outcome.cost)}" + ("" if math.isnan(entry.gap) else f", gap {entry.gap:.2f}%")
