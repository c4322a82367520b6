"""One run from end to end, on every rank: diagnosis, islands, loop, and the checker's last word."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import karvan
from karvan.engines.exact import Prover
from karvan.engines.protocol import Setup
from karvan.instances.routing.plan import Front, Plan, point_of
from karvan.instances.text.files import PathLike, located
from karvan.kernels.backends import Backend, open_backend
from karvan.launch.classes import class_of
from karvan.launch.islands.creation import found, revived
from karvan.launch.islands.island import Improvement, Island, Placement, joint_history
from karvan.launch.islands.loop import Loop, LoopState
from karvan.launch.ranks.base import SINGLE_PROCESS, Ranks
from karvan.launch.run.budget import Budget, Stopwatch
from karvan.launch.run.checking import before_search, checked_result, judged_front, proved
from karvan.launch.run.progress import Display, open_display
from karvan.launch.run.result import Result, Run
from karvan.launch.run.settings import Settings
from karvan.launch.run.signals import Signals

if TYPE_CHECKING:  # h5py is loaded only for a run that has a checkpoint
    from karvan.launch.checkpoints.layout import SavedIsland, SavedRun
    from karvan.launch.checkpoints.writer import CheckpointWriter


@dataclass(frozen=True)
class Runtime:
    """Where a run takes place. The caller holds the signals, because it has more to do after one."""

    signals: Signals
    ranks: Ranks = SINGLE_PROCESS
    progress: bool = False
    keeper: "CheckpointWriter | None" = None


def run_search(
    problem: Any, settings: Settings, initial: Any, runtime: Runtime, point: int | None = None
) -> Result:
    """`initial` is a plan, the path of one, or None. If it is a front, `point` may choose among its plans."""
    problem, settings = settings.apply_costs(problem)
    start = (
        None if initial is None else runtime.ranks.broadcast(0, lambda: _warm_start(problem, initial, point))
    )
    if isinstance(start, Front) and not settings.objectives:
        start = Plan(start.routes)
    settings = replace(settings, islands=settings.islands or runtime.ranks.size)
    with _opened(problem, settings, start, runtime) as search:
        if search.before.impossible:
            return search.before
        return search.run(
            *found(settings, search.setup(settings), search.numbers, runtime.ranks), LoopState()
        )


def resume_search(head: "SavedRun", saved: Sequence["SavedIsland"], runtime: Runtime) -> Result:
    settings = head.settings
    with _opened(head.problem, settings, head.initial, runtime) as search:
        left = settings.budget.after(-head.course.seconds, 0).seconds
        setup = replace(search.setup(settings), seconds=left and max(left, 0))
        islands = [revived(settings.engine, setup, *each) for each in zip(search.numbers, saved, strict=True)]
        search.clock.set(head.course.seconds)
        return search.run(settings, islands, head.course)


def keeper_for(path: PathLike | None, ranks: Ranks, overwrite: bool) -> "CheckpointWriter | None":
    if path is None:
        return None
    from karvan.launch.checkpoints.writer import CheckpointWriter

    return CheckpointWriter(path, ranks, overwrite)


def _warm_start(problem: Any, initial: Any, point: int | None) -> Any:
    kind = class_of(problem)
    if isinstance(initial, str | os.PathLike):
        plan = kind.read_plan(initial, problem)
        with located(initial):
            initial = point_of(plan, point)
    return kind.warm_start(problem, initial)


@contextmanager
def _opened(problem: Any, settings: Settings, start: Any, runtime: Runtime) -> Iterator["_Search"]:
    ranks, signals = runtime.ranks, runtime.signals
    display = open_display(runtime.progress and ranks.first)
    signals.repeat_raises = runtime.keeper is None

    def announce_compilation(line: str) -> None:
        if signals.repeat_raises and ranks.size == 1:
            signals.stop_deferring()
        if ranks.first:
            display.notify(line)

    backend = open_backend(
        settings.backend, settings.threads or ranks.cores(), announce_compilation, ranks.local_rank
    )
    with closing(backend), closing(display):
        yield _Search(problem, settings, start, runtime, backend, display)


class _Search:
    def __init__(
        self,
        problem: Any,
        settings: Settings,
        start: Any,
        runtime: Runtime,
        backend: Backend,
        display: Display,
    ) -> None:
        self._start, self._runtime, self._backend, self._display = start, runtime, backend, display
        self._placement = Placement(settings.islands or 1, runtime.ranks.size)
        self.numbers = self._placement.islands_of(runtime.ranks.rank)
        self._at_once = backend.divide(len(self.numbers))
        self._warn_of_waste()
        self.before = before_search(problem, self._record(settings), start)
        self.clock = Stopwatch(backend)

    def setup(self, settings: Settings) -> Setup:
        seconds, turns = settings.budget.seconds, math.ceil(len(self.numbers) / self._at_once)
        return Setup(
            problem=self.before.problem,
            backend=self._backend,
            seed=settings.seed,
            population=settings.population,
            initial=self._start,
            preset=settings.preset,
            overrides=settings.parameters,
            seconds=seconds and seconds / max(turns, 1),
            iterations=settings.budget.iterations,
            objectives=tuple(settings.objectives or ()),
            max_cost=settings.max_cost,
            check=partial(class_of(self.before.problem).check, self.before.problem),
        )

    def run(self, settings: Settings, islands: Sequence[Island], course: LoopState) -> Result:
        runtime, proves = self._runtime, settings.engine == "exact"
        loop = Loop(
            islands,
            self._placement,
            Budget(settings.budget.seconds) if proves else settings.budget,
            self.clock,
            runtime.signals,
            self._display.show,
            runtime.ranks,
            self._at_once,
            settings.migration_rules,
            (lambda: self._save(settings, islands, course)) if runtime.keeper else None,
            settings.checkpoint_every,
            course,
        )
        try:
            stopped = loop.run()
        finally:
            proofs = [island.engine.close() for island in islands if isinstance(island.engine, Prover)]
        plan, iterations, history = self._outcome(islands)
        run = replace(
            self._record(settings),
            parameters=settings.parameters,
            population=settings.population or 0,
            migrations=course.migrations,
            iterations=iterations,
            seconds=course.seconds,
            compile_seconds=self._backend.compile_seconds,
            stopped=stopped,
        )
        if settings.objectives:
            fronts = runtime.ranks.allgather([island.engine.plan() for island in islands])
            return judged_front(self.before, [plan, *chain(*fronts)], run, history)
        result = checked_result(self.before, plan, run, history)
        return proved(result, runtime.ranks.broadcast(0, proofs.pop)) if proves else result

    def _record(self, settings: Settings) -> Run:
        return Run(
            engine=settings.engine,
            preset=settings.preset,
            backend=self._backend.name,
            threads=self._backend.threads,
            islands=self._placement.islands,
            ranks=self._placement.ranks,
            migration=settings.migration_rules if self._placement.islands > 1 else None,
            seed=settings.seed,
            budget=settings.budget,
            warm_start=self._start is not None,
            objectives=tuple(settings.objectives or Run.objectives),
            max_cost=settings.max_cost,
            costs=settings.costs or Run.costs,
            stopped="impossible",
            version=karvan.__version__,
        )

    def _warn_of_waste(self) -> None:
        ranks, idle = self._runtime.ranks, self._placement.ranks - self._placement.busy_ranks
        (on_gpu, on_cpu) = ranks.allreduce_max([self._backend.name == "cuda", self._backend.name == "cpu"])
        if on_gpu and on_cpu and ranks.first:
            warnings.warn(
                "some ranks have a GPU and others run on the CPU; --backend cuda says why", stacklevel=1
            )
        if idle and ranks.first:
            warnings.warn(
                f"there are fewer islands than ranks, which leaves {idle} of {ranks.size} idle", stacklevel=1
            )

    def _save(self, settings: Settings, islands: Sequence[Island], course: LoopState) -> None:
        from karvan.launch.checkpoints.layout import SavedRun

        keeper = self._runtime.keeper
        assert keeper is not None
        keeper.save(
            SavedRun(keeper.run, self.before.problem, settings, self._start, course),
            islands,
            self._placement,
            self._backend,
        )

    def _outcome(self, islands: Sequence[Island]) -> tuple[Any, int, list[Improvement]]:
        """The best plan of any island, their mean number of iterations, and their joint history."""
        ranks, several = self._runtime.ranks, self._placement.islands > 1
        own = [
            (
                each.engine.emigrants(1).scores[0].tolist() if several else [],
                each.number,
                each.iterations,
                each.history,
            )
            for each in islands
        ]
        _, numbers, iterations, histories = zip(
            *sorted(each for of_rank in ranks.allgather(own) for each in of_rank), strict=True
        )
        best = numbers[0]
        plan = ranks.broadcast(
            self._placement.rank_of(best), lambda: islands[self.numbers.index(best)].engine.plan()
        )
        return plan, sum(iterations) // len(iterations), joint_history(histories)
