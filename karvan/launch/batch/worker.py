"""The program of a worker process: jobs arrive on standard input, and replies leave on standard output."""

import functools
import importlib
import json
import math
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from karvan.engines import catalog
from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend
from karvan.launch.batch.entries import DONE, FAILED, Outcome
from karvan.launch.batch.instances import Instance
from karvan.launch.batch.jobs import Job
from karvan.launch.batch.worker_pool import Reply
from karvan.launch.checkpoints.layout import SavedRun
from karvan.launch.checkpoints.writer import CheckpointWriter
from karvan.launch.islands.island import Island, Placement
from karvan.launch.ranks.base import SINGLE_PROCESS, Ranks
from karvan.launch.run.result import Result
from karvan.launch.run.resuming import Resumption
from karvan.launch.run.runner import Runtime, run_search
from karvan.launch.run.signals import REASONS, Signals
from karvan.reports.text import printable

_problem = functools.lru_cache(1)(Instance.read)  # jobs come instance by instance


class _Seat(Ranks):
    """A job runs alone, on its worker's GPU and, unless it asks for more, on one thread."""

    def __init__(self, place: int) -> None:
        self.local_rank = place

    def cores(self) -> int:
        return 1


class _ThriftyKeeper(CheckpointWriter):
    """Skips the checkpoints at a run's beginning and end, so that a short job writes none."""

    def __init__(self, path: Path, job: Job, signals: Signals) -> None:
        super().__init__(path, SINGLE_PROCESS, overwrite=True, run=job.key)
        self._signals, self._every, self._due = signals, job.settings.checkpoint_every, math.inf

    def save(self, head: SavedRun, islands: Sequence[Island], placement: Placement, backend: Backend) -> None:
        now = head.course.seconds
        if self._signals.received is not None or now >= self._due:
            super().save(head, islands, placement, backend)
            self._due = math.inf
        self._due = min(self._due, now + self._every)


def serve(folder: Path, place: int) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the replies
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=[jobs], daemon=True)
    listener.start()
    with Signals() as signals:
        signals.defer()
        signals.repeat_raises = False  # the batch repeats its signal until it has a reply
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, REASONS)  # held back since the process began
        while True:
            with warnings.catch_warnings(record=True) as caught:
                outcome, sound = _attempt(jobs.get(), folder, _Seat(place), signals)
            # HiGHS may still be in a linear program, and would take the next job's core.
            sound &= not any(each.daemon and each is not listener for each in threading.enumerate())
            remarks = [str(each.message) for each in caught]
            pickle.dump(Reply(outcome, remarks, sound and signals.received is None), replies)
            replies.flush()


def _listen(jobs: queue.SimpleQueue[Job]) -> None:
    """Ends the process with the batch, even one that was killed, so that no job runs on unseen."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _attempt(job: Job, folder: Path, seat: _Seat, signals: Signals) -> tuple[Outcome, bool]:
    """The outcome, and whether the process is fit for another job."""
    try:
        try:
            signals.stop_deferring()
            result = _run(job, folder / f"{job.key}.h5", seat, signals)
        finally:
            signals.defer()
        return Outcome(job.key) if result.run.stopped in REASONS.values() else _done(job, result), True
    except BaseException as error:
        if signals.received is not None:  # the signal, perhaps in an error that it caused
            return Outcome(job.key), False
        if isinstance(error, InputError):
            return Outcome(job.key, FAILED, printable(error)), True
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__} in {Path(place.filename).name}, line {place.lineno}: {error}"
        cause = "there is not enough memory" if isinstance(error, MemoryError) else printable(cause)
        return Outcome(job.key, FAILED, cause), False


def _run(job: Job, checkpoint: Path, seat: _Seat, signals: Signals) -> Result:
    runtime = Runtime(signals, seat, keeper=_ThriftyKeeper(checkpoint, job, signals))
    if checkpoint.exists():
        try:
            resumption = Resumption(checkpoint, seat, checkpoint_every=job.settings.checkpoint_every)
        except InputError as error:
            warnings.warn(f"{error}; its job begins anew", stacklevel=1)
        else:
            return resumption.run(runtime)
    problem = _problem(job.instance)
    _import_engines(problem.kind)
    return run_search(problem, job.settings, None, runtime)


@functools.cache
def _import_engines(kind: str) -> None:
    """Or the time for that would come out of the budget of whichever job is first."""
    for path in catalog.ENGINES[kind].values():
        with suppress(ImportError):  # which is for the jobs of that engine to report
            importlib.import_module(f"karvan.engines.{path.rpartition('.')[0]}")


def _done(job: Job, result: Result) -> Outcome:
    run = result.run
    return Outcome(
        job.key,
        DONE,
        error=printable(f"no plan can exist: {result.impossible[0]}") if result.impossible else "",
        engine=run.engine,
        feasible=result.feasible,
        cost=result.cost,
        bound=math.nan if result.bound is None else result.bound,
        seconds=run.seconds,
        iterations=run.iterations,
        compile_seconds=run.compile_seconds,
        history=[tuple(each) for each in result.history],
        front=[point.values for point in result.front],
        result=json.dumps(result.to_json(), separators=(",", ":")),
    )


if __name__ == "__main__":
    serve(Path(sys.argv[1]), int(sys.argv[2]))
