"""One run from end to end: diagnosis, engine, loop, and the checker's last word."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from itertools import takewhile

import karvan
from karvan.engines import catalog
from karvan.engines.exact import Proof, Prover
from karvan.engines.protocol import Setup
from karvan.instances.errors import InputError
from karvan.instances.files import PathLike
from karvan.instances.plan import Plan, PlanLike, as_plan
from karvan.instances.plan_files import read_plan
from karvan.instances.routing import Routing
from karvan.kernels.backends import Backend, open_backend
from karvan.launch.budget import Budget
from karvan.launch.loop import Improvement, Loop, Stopwatch
from karvan.launch.progress import Display, open_display
from karvan.launch.result import Result, Run
from karvan.launch.settings import Settings
from karvan.launch.signals import Signals
from karvan.reports.checker import check
from karvan.reports.diagnosis import why_impossible

_DISPROVED = "the exact engine proved that the constraints cannot all be met together"


def solve(
    problem: Routing,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    engine: str = "auto",
    preset: str | None = None,
    parameters: Mapping[str, object] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    population: int | None = None,
    initial: PlanLike | PathLike | None = None,
    progress: bool = False,
) -> Result:
    """Search for the cheapest plan.

    The search ends after `seconds` (compilation excluded) or `iterations` steps per member of the
    population, whichever comes first; with neither, after 10 s or at a preset's own end. Under `iterations`
    alone, the same `seed` and `population` give the same plan. `initial` is a plan, or a plan's file, to
    start from; a feasible one is never made worse. Ctrl-C returns the best plan so far, and says so in
    `result.run.stopped`.
    """
    if not isinstance(problem, Routing):
        raise InputError(f"solve takes a Routing, not a {type(problem).__name__}; karvan.read opens a file")
    settings = Settings(
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        engine=engine,
        preset=preset,
        parameters={} if parameters is None else parameters,
        backend=backend,
        threads=threads,
        population=population,
    )
    with Signals() as signals:
        return conduct(problem, settings, initial, signals, progress)


def conduct(
    problem: Routing,
    settings: Settings,
    initial: PlanLike | PathLike | None,
    signals: Signals,
    progress: bool,
) -> Result:
    """`solve` for a caller that holds the signals, because it has more to do after one."""
    start = None if initial is None else _warm_start(problem, initial)
    display = open_display(progress)

    def announce_compilation(line: str) -> None:
        signals.hasten()
        display.notify(line)

    backend = open_backend(settings.backend, settings.threads, announce_compilation)
    with closing(backend), closing(display):
        before = _before_search(problem, settings, backend, start)
        return before if before.impossible else _search(before, settings, backend, signals, display)


def _warm_start(problem: Routing, initial: PlanLike | PathLike) -> Plan:
    plan = (
        read_plan(initial, problem) if isinstance(initial, str | os.PathLike) else as_plan(problem, initial)
    )
    for route in plan.routes:
        for row in route.visits:
            if not 1 <= row <= problem.num_customers:
                raise InputError(
                    f"the initial plan visits row {row}, but customers are rows 1 to {problem.num_customers}"
                )
    return plan


def _before_search(problem: Routing, settings: Settings, backend: Backend, start: Plan | None) -> Result:
    """The result if there were to be no search, as there is not where no plan can exist."""
    run = Run(
        engine=settings.engine,
        preset=settings.preset,
        backend=backend.name,
        threads=backend.threads,
        seed=settings.seed,
        budget=settings.budget,
        warm_start=start is not None,
        stopped="impossible",
        version=karvan.__version__,
    )
    plan = start or Plan(())
    report = check(problem, plan)
    if report.feasible:
        return Result(problem, plan, report, run, history=(Improvement(0.0, 0, report.cost),))
    return Result(problem, plan, report, run, impossible=tuple(why_impossible(problem)))


def _search(
    before: Result, settings: Settings, backend: Backend, signals: Signals, display: Display
) -> Result:
    clock = Stopwatch(backend)
    engine = catalog.create(settings.engine, _setup(before, settings, backend))
    if isinstance(engine, Prover):
        loop = Loop(engine, Budget(settings.budget.seconds), clock, signals, display.show, counts_steps=False)
    else:
        loop = Loop(engine, settings.budget, clock, signals, display.show)
    try:
        stopped = loop.run()
    finally:
        proof = engine.close() if isinstance(engine, Prover) else None
    run = replace(
        before.run,
        engine=engine.name,
        parameters=asdict(engine.parameters),  # type: ignore[call-overload]
        population=engine.population,
        iterations=loop.iterations,
        seconds=clock(),
        stopped=stopped,
    )
    plan = engine.plan()
    signals.defer()
    result = _judged(before, plan, replace(run, compile_seconds=backend.compile_seconds), loop.history)
    return result if proof is None else _proved(result, proof)


def _setup(before: Result, settings: Settings, backend: Backend) -> Setup:
    return Setup(
        problem=before.problem,
        backend=backend,
        seed=settings.seed,
        population=settings.population,
        initial=before.plan if before.run.warm_start else None,
        preset=settings.preset,
        overrides=settings.parameters,
        seconds=settings.budget.seconds,
        iterations=settings.budget.iterations,
    )


def _judged(before: Result, plan: Plan, run: Run, seen: Sequence[Improvement]) -> Result:
    """The engine's plan as the checker sees it, unless the warm start was as good."""
    report = check(before.problem, plan)
    if before.feasible and not (report.feasible and report.cost < before.cost):
        return replace(before, run=run)
    if not report.feasible:
        return Result(before.problem, plan, report, run)
    # An engine's own arithmetic is rounded, so its last entry gives way to the checker's cost.
    seen = [entry for entry in seen if not before.feasible or entry.cost < before.cost]
    earlier = list(takewhile(lambda entry: entry.cost > report.cost, seen[:-1]))
    last = seen[len(earlier)] if seen else Improvement(run.seconds, run.iterations, report.cost)
    history = (*before.history, *earlier, last._replace(cost=report.cost))
    return Result(before.problem, plan, report, run, history)


def _proved(result: Result, proof: Proof) -> Result:
    run = replace(result.run, iterations=proof.nodes)
    if proof.bound == math.inf and not result.feasible:
        return replace(result, impossible=(_DISPROVED,), run=replace(run, stopped="impossible"))
    bound = 0.0 if proof.bound == math.inf else proof.bound  # a disproof cannot stand against a checked plan
    result = replace(result, bound=min(bound, result.cost) if result.feasible else bound)
    if run.stopped == "finished" and not result.optimal:
        run = replace(run, stopped=run.budget.spent(run.seconds, proof.nodes) or "finished")
    return replace(result, run=run)
