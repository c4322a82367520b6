"""A rank's pool of worker processes. Jobs run only in those, so that a crash fails just one job."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from karvan.launch.batch.entries import FAILED, Outcome
from karvan.launch.batch.jobs import Job
from karvan.launch.run.signals import REASONS, Signals


class Reply(NamedTuple):
    outcome: Outcome  # still pending, if a signal stopped the job
    warnings: Sequence[str] = ()
    reusable: bool = False  # whether the process can take another job


class PoolStatus(NamedTuple):
    """A pool's message to the scheduler: its finished jobs, and how many workers are idle and busy."""

    replies: list[Reply]
    idle: int
    busy: int
    signal: int


class Assignment(NamedTuple):
    jobs: list[Job]
    stop: bool


class Worker:
    """A process that is started when first needed, and again after it has died."""

    def __init__(self, folder: Path, number: int) -> None:
        self._command = [sys.executable, "-P", "-m", "karvan.launch.batch.worker", str(folder), str(number)]
        self._process: Any = None

    def run(self, job: Job) -> Reply:
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
        except OSError as error:
            return Reply(Outcome(job.key, FAILED, f"no worker process could be started: {error.strerror}"))
        try:
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()
            reply: Reply = pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return Reply(Outcome(job.key, FAILED, f"its worker process {_describe_exit(self.close())}"))
        if not reply.reusable:
            self.close()
        return reply

    def stop(self) -> None:
        """Ask the running job to write a checkpoint and reply."""
        if self._process is not None:
            self._process.terminate()

    def close(self) -> int:
        """End the process by closing its input, and return its exit status."""
        if (process := self._process) is None:
            return 0
        with suppress(OSError):
            process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(2)
        process.kill()
        process.stdout.close()
        return int(process.wait())

    def _start(self) -> None:
        self.close()
        # Each of a hundred workers would otherwise start a hundred threads that it never uses.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        self._process = subprocess.Popen(
            self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )


class WorkerPool:
    def __init__(self, folder: Path, numbers: Sequence[int], signals: Signals) -> None:
        self._workers, self._signals = [Worker(folder, number) for number in numbers], signals
        self._threads = ThreadPoolExecutor(len(numbers), "karvan-worker", _block_signals)

    def work(self, scheduler: Callable[[PoolStatus], Assignment], interval: float) -> None:
        """Run jobs until there are no more. Report whenever a job ends, and else every `interval` seconds."""
        idle = self._workers[::-1]
        replies: list[Reply] = []
        running: dict[Future[Reply], Worker] = {}
        while True:
            assignment = scheduler(PoolStatus(replies, len(idle), len(running), self._signals.received or 0))
            for job in assignment.jobs:
                worker = idle.pop()
                running[self._threads.submit(worker.run, job)] = worker
            if not running:
                return
            for worker in running.values() if assignment.stop else ():
                worker.stop()
            ended = wait(running, interval, FIRST_COMPLETED).done
            replies = [future.result() for future in ended]
            idle += map(running.pop, ended)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()


def _block_signals() -> None:
    """Block signals in this thread. A worker inherits the mask, and so gets none before it is ready."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, REASONS)


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    hint = ", perhaps for lack of memory" if status == -9 else ""
    return f"died of signal {-status} ({signal.strsignal(-status)}){hint}"
