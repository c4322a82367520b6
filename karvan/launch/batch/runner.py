"""A batch from end to end, on every rank. Each has a crew, and the first also keeps the desk."""

import functools
import math
import signal
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

from karvan.instances.errors import InputError
from karvan.kernels.backends.cuda.devices import visible_gpus
from karvan.launch.batch.entries import Entry, Outcome
from karvan.launch.batch.instances import Instance
from karvan.launch.batch.jobs import Job
from karvan.launch.batch.result_store import Ledger
from karvan.launch.batch.scheduler import Desk
from karvan.launch.batch.worker_pool import Crew, Orders, Report
from karvan.launch.classes import class_of
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.progress import Display
from karvan.launch.run.runner import Runtime
from karvan.launch.run.settings import Settings

_PATIENCE_SECONDS = 0.2
_REPORTS_A_SECOND = 200  # of all ranks together, beside those of finished jobs


class Tally(NamedTuple):
    results: Path
    entries: dict[str, Entry]  # of the jobs that were asked for, by key
    skipped: int  # as they were done before


class _Needs(NamedTuple):
    folder: Path
    threads: int
    gpu: bool


def run_batch(
    plan: Callable[[], tuple[Sequence[Job], Path]], runtime: Runtime, workers: int | None = None
) -> Tally | None:
    """Only the first rank calls `plan`, for the jobs and their results file, and only it gets the tally."""
    if workers is not None and not 1 <= workers <= 4096:
        raise InputError(f"workers must be a whole number from 1 to 4,096, not {workers}")
    ranks, signals = runtime.ranks, runtime.signals
    opened: list[tuple[Ledger, Desk]] = []
    with ExitStack() as stack:

        def prepare() -> _Needs:
            jobs, results = plan()
            jobs = list({job.key: job for job in jobs}.values())
            ledger = stack.enter_context(closing(Ledger(results)))
            ledger.open(_entries(jobs))
            opened.append(
                (ledger, Desk(jobs, ledger, signals, Display().notify if runtime.progress else _hush))
            )
            threads = max(job.given.get("threads") or 1 for job in jobs)
            return _Needs(ledger.folder, threads, any(job.settings.backend != "cpu" for job in jobs))

        # The first rank may be writing, and the others would give up on it after a few seconds.
        if ranks.size > 1:
            signals.defer()
        needs = ranks.broadcast(0, prepare)
        signals.defer()
        signals.repeat_raises = False
        patience = max(_PATIENCE_SECONDS, ranks.size / _REPORTS_A_SECOND)
        crew = stack.enter_context(closing(Crew(needs.folder, _places(ranks, needs, workers), signals)))
        if ranks.size == 1:
            crew.work(opened[0][1], patience)
        elif ranks.first:
            _work_and_serve(crew, opened[0][1], ranks, patience)
        else:
            crew.work(functools.partial(_ask, ranks), patience)
    if number := int(ranks.allreduce_max([signals.received or 0])[0]):
        signals.received = signal.Signals(number)
    if not ranks.first:
        return None
    ledger, desk = opened[0]
    return Tally(
        ledger.path, {key: each for key, each in ledger.entries.items() if each.current}, desk.skipped
    )


def _hush(line: str) -> None:
    pass


def _places(ranks: Ranks, needs: _Needs, workers: int | None) -> range:
    """One for each worker of this rank. Workers take the GPUs of their machine in turn."""
    if workers is None and needs.gpu:
        with suppress(InputError):
            gpus = len(visible_gpus())
            workers = gpus if ranks.size == 1 else 1
    workers = workers or max(ranks.cores() // needs.threads, 1)
    first = (ranks.local_rank or 0) * workers
    return range(first, first + workers)


def _ask(ranks: Ranks, report: Report) -> Orders:
    ranks.send((ranks.rank, report), 0)
    orders: Orders = ranks.receive(0)
    return orders


def _work_and_serve(crew: Crew, desk: Desk, ranks: Ranks, patience: float) -> None:
    """The crew goes on a thread, since many an MPI may be called from the main one only."""
    with ThreadPoolExecutor(1) as thread:
        own = thread.submit(crew.work, desk, patience)
        try:
            others = ranks.size - 1
            while others:
                rank, report = ranks.receive()
                orders = desk(report)
                ranks.send(orders, rank)
                others -= not (orders.jobs or report.busy)
            own.result()
        finally:
            desk.halt()


def _entries(jobs: Sequence[Job]) -> list[Entry]:
    reference = functools.cache(_reference)
    return [
        Entry(
            Outcome(job.key),
            job.instance.label,
            job.instance.content,
            job.name,
            job.description,
            reference(job.instance, job.given.get("costs"), job.given.get("objectives")),
        )
        for job in jobs
    ]


def _reference(instance: Instance, costs: str | None, objectives: tuple[str, ...] | None) -> float:
    """What the plan beside the instance costs by the checker, whatever its file says."""
    best = instance.path.with_suffix(".sol")
    if not best.is_file():
        return math.nan
    try:
        problem, _ = Settings(costs=costs, objectives=objectives).apply_costs(instance.read())
        report = class_of(problem).check(problem, class_of(problem).read_plan(best, problem))
        if not report.feasible:
            raise InputError(f"{best}: the plan is not feasible")
    except Exception as error:  # no instance may stop the others
        warnings.warn(f"{error}; {instance.label} gets no gaps", stacklevel=1)
        return math.nan
    return float(report.cost)
