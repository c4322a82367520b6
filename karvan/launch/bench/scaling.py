"""Measures strong scaling (the same islands on more ranks) and weak scaling (an island for each rank)."""

import signal
from contextlib import suppress
from dataclasses import replace
from statistics import median
from typing import Any

from karvan.instances.problem import Problem
from karvan.kernels.backends import GpuError
from karvan.launch.bench.devices import Device, Notify
from karvan.launch.bench.throughput import rotated
from karvan.launch.run.result import Result
from karvan.launch.run.runner import Runtime, run_search
from karvan.launch.run.settings import Settings
from karvan.launch.run.signals import Interrupted
from karvan.reports.experiments.speedups import Scaling


def rank_counts(size: int) -> list[int]:
    """List rank counts that divide `size`, so that islands are shared evenly, and at least double."""
    counts = [1]
    for count in range(2, size + 1):
        if size % count == 0 and count >= 2 * counts[-1]:
            counts.append(count)
    return counts


def scaling(
    name: str, problem: Problem, pilot: Settings, repeats: int, runtime: Runtime, notify: Notify
) -> list[Scaling]:
    """Measure scaling; every rank must call this. Each island does as much work as in the pilot run."""
    size = runtime.ranks.size
    _on_ranks(size, problem, replace(pilot, seconds=0), runtime)  # a warm-up
    run = _on_ranks(size, problem, pilot, runtime).run
    settings = replace(
        pilot,
        seconds=None,
        iterations=max(run.iterations, 1),
        engine=run.engine,
        population=run.population,
        parameters=run.parameters,
    )
    shapes = {  # ranks and islands
        "strong": [(count, size) for count in rank_counts(size)],
        "weak": [(count, count) for count in rank_counts(size)],
    }
    results: dict[tuple[int, int], list[Result]] = {shape: [] for own in shapes.values() for shape in own}
    for repeat in range(repeats):
        notify(f"repeat {repeat + 1} of {repeats}")
        for count, islands in rotated(list(results), repeat):
            result = _on_ranks(count, problem, replace(settings, islands=islands), runtime)
            results[count, islands].append(result)
    if not runtime.ranks.first:
        return []
    plans = {islands: own[0].plan for (_, islands), own in results.items()}
    device = str(Device("cpu", pilot.threads or 1)) if run.backend == "cpu" else "a GPU"
    return [
        _row(name, kind, device, results[shape], results[own[0]], plans[shape[1]])
        for kind, own in shapes.items()
        for shape in own
    ]


def _on_ranks(count: int, problem: Problem, settings: Settings, runtime: Runtime) -> Any:
    """Solve on the first `count` ranks. The others sleep meanwhile, and return None."""
    signals, result = runtime.signals, None
    with suppress(Interrupted), runtime.ranks.subgroup(count) as ranks:
        result = ranks and run_search(problem, settings, None, Runtime(signals, ranks, hybrid=False))
    if received := max(runtime.ranks.allgather(signals.received or 0)):
        signals.received = signal.Signals(received)
        raise Interrupted(signals.received)
    if fault := runtime.ranks.broadcast(0, lambda: result and result.fault):
        raise GpuError(fault)
    return result


def _row(
    name: str, kind: str, device: str, results: list[Result], on_one_rank: list[Result], plan: Any
) -> Scaling:
    first, run = results[0], results[0].run
    speedup = median(_speed(own) / _speed(base) for own, base in zip(results, on_one_rank, strict=True))
    return Scaling(
        instance=name,
        kind=kind,
        ranks=run.ranks,
        islands=run.islands,
        device=device,
        engine=run.engine,
        population=run.population,
        iterations=run.iterations,
        seconds=[result.run.seconds for result in results],
        per_second=median(map(_speed, results)),
        speedup=speedup,
        efficiency=speedup / run.ranks,
        cost=first.cost if first.feasible else None,
        same=all(result.plan == plan for result in results),
    )


def _speed(result: Result) -> float:
    run = result.run
    return run.iterations * run.population * run.islands / run.seconds
