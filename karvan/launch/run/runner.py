"""Runs one solve, on every rank: diagnose the problem, create the islands, search, and check the plan."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, cast

from karvan.engines import catalog
from karvan.engines.protocol import Prover, Setup
from karvan.instances.problem import Problem
from karvan.instances.routing.plan import Front, Plan, point_of
from karvan.instances.text.files import PathLike, located
from karvan.kernels.backends import Backend, open_backend
from karvan.launch.classes import class_of
from karvan.launch.islands.creation import create_islands, restore_island
from karvan.launch.islands.island import Island, Placement, gather_best, gather_fault
from karvan.launch.islands.loop import Loop, LoopState
from karvan.launch.ranks.base import SINGLE_PROCESS, Ranks
from karvan.launch.run.budget import Budget, Stopwatch
from karvan.launch.run.checking import baseline_result, checked_front, checked_result, with_proof
from karvan.launch.run.progress import Display, open_display
from karvan.launch.run.result import Result, Run
from karvan.launch.run.settings import Settings
from karvan.launch.run.signals import Signals
from karvan.version import __version__

if TYPE_CHECKING:  # h5py is loaded only for a run that has a checkpoint
    from karvan.launch.checkpoints.layout import SavedIsland, SavedRun
    from karvan.launch.checkpoints.writer import CheckpointWriter


@dataclass(frozen=True)
class Runtime:
    """A run's signals, ranks and outputs. The caller owns the signals, as it has more to do after one."""

    signals: Signals
    ranks: Ranks = SINGLE_PROCESS
    progress: bool = False
    writer: "CheckpointWriter | None" = None


def run_search(
    problem: Problem, settings: Settings, initial: Any, runtime: Runtime, point: int | None = None
) -> Result:
    """Solve a problem. `initial` is a plan, its path, or None; of a front, `point` may choose one plan."""
    ranks = runtime.ranks
    problem, settings = settings.apply_costs(problem)
    settings = replace(settings, islands=settings.islands or ranks.size)
    start = None if initial is None else ranks.broadcast(0, lambda: _warm_start(problem, initial, point))
    if isinstance(start, Front) and not settings.objectives:
        start = Plan(start.routes)
    with _open_backend(settings, runtime) as (backend, display):
        runner = _Runner(problem, settings, start, runtime, backend, display)
        if runner.baseline.impossible:
            return runner.baseline
        runner.settings, islands = create_islands(settings, runner.setup(), runner.numbers, ranks)
        return runner.run(islands, LoopState())


def resume_search(saved: "SavedRun", saved_islands: Sequence["SavedIsland"], runtime: Runtime) -> Result:
    """Go on with a run from its checkpoint."""
    settings, state = saved.settings, saved.loop_state
    with _open_backend(settings, runtime) as (backend, display):
        runner = _Runner(saved.problem, settings, saved.initial, runtime, backend, display)
        left = settings.budget.after(-state.seconds, 0).seconds
        setup = replace(runner.setup(), seconds=left and max(left, 0))
        numbered = zip(runner.numbers, saved_islands, strict=True)
        islands = [restore_island(settings.engine, setup, number, each) for number, each in numbered]
        runner.clock.set(state.seconds)
        return runner.run(islands, state)


def checkpoint_writer(path: PathLike | None, ranks: Ranks, overwrite: bool) -> "CheckpointWriter | None":
    if path is None:
        return None
    from karvan.launch.checkpoints.writer import CheckpointWriter

    return CheckpointWriter(path, ranks, overwrite)


class _Runner:
    """One rank's part of a run."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        start: Any,
        runtime: Runtime,
        backend: Backend,
        display: Display,
    ) -> None:
        self.problem, self.settings, self.start = problem, settings, start
        self.runtime, self.ranks, self.backend, self.display = runtime, runtime.ranks, backend, display
        self.placement = Placement(settings.islands or 1, self.ranks.size)
        self.numbers = self.placement.islands_of(self.ranks.rank)
        self.concurrency = backend.divide(len(self.numbers))
        self._warn_of_unused_hardware()
        self.baseline = baseline_result(problem, self._record(), start)
        self.clock = Stopwatch(backend)

    def run(self, islands: Sequence[Island], state: LoopState) -> Result:
        """Search until the loop stops, gather the best plan of all ranks, and have it checked."""
        proves = catalog.capabilities(self.settings.engine).proves_bounds
        try:
            stopped = self._loop(islands, state, proves).run()
        finally:
            proofs = [cast(Prover, island.engine).close() for island in islands if proves]
        plan, iterations, history = gather_best(islands, self.placement, self.ranks)
        fronts = self.ranks.allgather([each.engine.plan() for each in islands if self.settings.objectives])
        fault = gather_fault(islands, self.ranks)
        run = replace(
            self._record(),
            parameters=self.settings.parameters,
            population=self.settings.population or 0,
            migrations=state.migrations,
            iterations=iterations,
            seconds=state.seconds,
            compile_seconds=self.backend.compile_seconds,
            stopped="failed" if fault else stopped,
        )
        if self.settings.objectives:
            return replace(checked_front(self.baseline, [plan, *chain(*fronts)], run, history), fault=fault)
        result = replace(checked_result(self.baseline, plan, run, history), fault=fault)
        return with_proof(result, self.ranks.broadcast(0, proofs.pop)) if proves else result

    def setup(self) -> Setup[Problem]:
        """Return the engines' setup. Islands that take turns share the seconds."""
        settings, turns = self.settings, max(math.ceil(len(self.numbers) / self.concurrency), 1)
        return Setup(
            problem=self.problem,
            backend=self.backend,
            seed=settings.seed,
            population=settings.population,
            initial=self.start,
            preset=settings.preset,
            overrides=settings.parameters,
            seconds=settings.budget.seconds and settings.budget.seconds / turns,
            iterations=settings.budget.iterations,
            objectives=tuple(settings.objectives or ()),
            max_cost=settings.max_cost,
            check=partial(class_of(self.problem).check, self.problem),
        )

    def _loop(self, islands: Sequence[Island], state: LoopState, proves: bool) -> Loop:
        settings, writer = self.settings, self.runtime.writer
        return Loop(
            islands,
            self.placement,
            Budget(settings.budget.seconds) if proves else settings.budget,  # a prover counts its own nodes
            self.clock,
            self.runtime.signals,
            self.display.show,
            self.ranks,
            self.concurrency,
            settings.migration_rules,
            partial(self._save, writer, islands, state) if writer else None,
            settings.checkpoint_every,
            state,
        )

    def _record(self) -> Run:
        """Describe the run as it is before any search."""
        settings = self.settings
        return Run(
            engine=settings.engine,
            preset=settings.preset,
            backend=self.backend.name,
            threads=self.backend.threads,
            islands=self.placement.islands,
            ranks=self.placement.ranks,
            migration=settings.migration_rules if self.placement.islands > 1 else None,
            seed=settings.seed,
            budget=settings.budget,
            warm_start=self.start is not None,
            objectives=tuple(settings.objectives or Run.objectives),
            max_cost=settings.max_cost,
            costs=settings.costs or Run.costs,
            stopped="impossible",
            version=__version__,
        )

    def _save(self, writer: "CheckpointWriter", islands: Sequence[Island], state: LoopState) -> None:
        from karvan.launch.checkpoints.layout import SavedRun

        saved = SavedRun(writer.run, self.problem, self.settings, self.start, state)
        writer.save(saved, islands, self.placement, self.backend)

    def _warn_of_unused_hardware(self) -> None:
        ranks, idle = self.ranks, self.placement.ranks - self.placement.busy_ranks
        on_gpu, on_cpu = ranks.allreduce_max([self.backend.name == "cuda", self.backend.name == "cpu"])
        if on_gpu and on_cpu and ranks.first:
            message = "some ranks have a GPU and others run on the CPU; --backend cuda says why"
            warnings.warn(message, stacklevel=1)
        if idle and ranks.first:
            message = f"there are fewer islands than ranks, which leaves {idle} of {ranks.size} idle"
            warnings.warn(message, stacklevel=1)


def _warm_start(problem: Problem, initial: Any, point: int | None) -> Any:
    if isinstance(initial, str | os.PathLike):
        plan = class_of(problem).read_plan(initial, problem)
        with located(initial):
            initial = point_of(plan, point)
    return class_of(problem).warm_start(problem, initial)


@contextmanager
def _open_backend(settings: Settings, runtime: Runtime) -> Iterator[tuple[Backend, Display]]:
    ranks, signals = runtime.ranks, runtime.signals
    display = open_display(runtime.progress and ranks.first)
    signals.repeat_raises = runtime.writer is None

    def announce_compilation(line: str) -> None:
        if signals.repeat_raises and ranks.size == 1:
            signals.stop_deferring()
        if ranks.first:
            display.notify(line)

    threads = settings.threads or ranks.cores()
    backend = open_backend(settings.backend, threads, announce_compilation, ranks.local_rank)
    with closing(backend), closing(display), backend.naming_faults():
        yield backend, display
