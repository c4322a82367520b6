"""The main program of a worker process, which reads jobs from stdin and writes replies to stdout."""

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
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from karvan.engines import catalog
from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend, GpuError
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


class _WorkerRanks(Ranks):
    """A single rank that gives a job its worker's GPU and, unless the job asks for more, one thread."""

    def cores(self) -> int:
        return 1


class _PeriodicWriter(CheckpointWriter):
    """A writer that skips the checkpoints at a run's beginning and end, so that a short job writes none."""

    def __init__(self, path: Path, job: Job, signals: Signals) -> None:
        super().__init__(path, SINGLE_PROCESS, overwrite=True, run=job.key)
        self._signals, self._every, self._due = signals, job.settings.checkpoint_every, math.inf

    def save(
        self, saved: SavedRun, islands: Sequence[Island], placement: Placement, backend: Backend
    ) -> None:
        now = saved.loop_state.seconds
        if self._signals.received is not None or now >= self._due:
            super().save(saved, islands, placement, backend)
            self._due = math.inf
        self._due = min(self._due, now + self._every)


def serve(folder: Path, number: int) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the replies
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=[jobs], daemon=True)
    listener.start()
    with Signals() as signals:
        signals.defer()
        signals.repeat_raises = False  # the batch repeats its signal until it has a reply
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, REASONS)  # blocked since the process began
        while True:
            with warnings.catch_warnings(record=True) as caught:
                outcome, reusable = _try_job(jobs.get(), folder, _WorkerRanks(number), signals)
            # HiGHS may still be in a linear program, and would take the next job's core.
            reusable &= not any(each.daemon and each is not listener for each in threading.enumerate())
            messages = [str(each.message) for each in caught]
            pickle.dump(Reply(outcome, messages, reusable and signals.received is None), replies)
            replies.flush()


def _listen(jobs: queue.SimpleQueue[Job]) -> None:
    """Queue incoming jobs, and exit when the batch ends or is killed, so that no job is left running."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _try_job(job: Job, folder: Path, ranks: _WorkerRanks, signals: Signals) -> tuple[Outcome, bool]:
    """Run a job. Return its outcome, and whether the process can take another job."""
    setup_fault = threading.Event()
    try:
        try:
            signals.stop_deferring()
            result = _run(job, folder / f"{job.key}.h5", ranks, signals, setup_fault.set)
        finally:
            signals.defer()
        if result.fault:
            raise GpuError(result.fault)
        reusable = not (setup_fault.is_set() or any(gpu.fault for gpu in result.run.gpu_islands))
        return Outcome(job.key) if result.run.stopped in REASONS.values() else _done(job, result), reusable
    except BaseException as error:
        if signals.received is not None:  # the signal, perhaps in an error that it caused
            return Outcome(job.key), False
        if isinstance(error, InputError | GpuError):  # only a new process can use a failed GPU again
            return Outcome(job.key, FAILED, printable(error)), isinstance(error, InputError)
        frame = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__} in {Path(frame.filename).name}, line {frame.lineno}: {error}"
        cause = "there is not enough memory" if isinstance(error, MemoryError) else printable(cause)
        return Outcome(job.key, FAILED, cause), False


def _run(
    job: Job, checkpoint: Path, ranks: _WorkerRanks, signals: Signals, on_fault: Callable[[], None]
) -> Result:
    writer = _PeriodicWriter(checkpoint, job, signals)
    runtime = Runtime(signals, ranks, writer=writer, on_gpu_setup_fault=on_fault)
    if checkpoint.exists():
        try:
            resumption = Resumption(checkpoint, ranks, checkpoint_every=job.settings.checkpoint_every)
        except InputError as error:
            warnings.warn(f"{error}; its job begins anew", stacklevel=1)
        else:
            return resumption.run(runtime)
    problem = _problem(job.instance)
    _import_engines(problem.kind)
    return run_search(problem, job.settings, None, runtime)


@functools.cache
def _import_engines(kind: str) -> None:
    """Import a problem class's engines in advance, so that the first job's budget does not pay for it."""
    for path in catalog.ENGINES[kind].values():
        with suppress(ImportError):  # the jobs of that engine will report it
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
