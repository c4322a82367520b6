"""Measures the time that each device needs to reach a target cost.

Annealing cools over its whole budget, so a long run reaches a cost later than a shorter run that ends at it.
Each device therefore runs a series of doubling budgets, and what counts is where their final costs cross the
target.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from statistics import median

from karvan.instances.problem import Problem
from karvan.kernels.backends import GpuError
from karvan.launch.bench.devices import Device, Notify
from karvan.launch.bench.throughput import rotated
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.result import Result
from karvan.launch.run.runner import Runtime, run_search
from karvan.launch.run.settings import Settings
from karvan.launch.run.signals import Signals
from karvan.reports.experiments.speedups import BudgetResult, TimeToTarget

_SHARES = 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1

BudgetRuns = Sequence[Sequence[Result]]  # by budget and seed


def solve_on(device: Device, problem: Problem, seconds: float, seed: int, signals: Signals) -> Result:
    """Solve on one device alone. A signal raises, since a run that it cut short measures nothing."""
    settings = Settings(seconds=seconds, seed=seed, backend=device.backend, threads=device.threads)
    result = run_search(problem, settings, None, Runtime(signals, Ranks(device.gpu_index)))
    if result.fault:
        raise GpuError(result.fault)
    signals.stop_deferring()
    return result


def interpolated(short: tuple[float, float], enough: tuple[float, float], target: float) -> float:
    """Return the seconds to the target, on a logarithmic scale between two runs' seconds and costs."""
    (fewer, above), (more, below) = short, enough
    share = (above - target) / (above - below) if above < math.inf else 1
    return float(fewer * (more / fewer) ** share)


def run_budgets(
    problem: Problem,
    devices: Sequence[Device],
    longest: Settings,
    repeats: int,
    signals: Signals,
    notify: Notify,
) -> dict[Device, BudgetRuns]:
    """Solve at every budget on every device, with the engine and population that `solve` would choose."""

    def solve(device: Device, share: float, repeat: int) -> Result:
        return solve_on(device, problem, share * (longest.seconds or 0), longest.seed + repeat, signals)

    for device in devices:
        solve(device, _SHARES[0], 0)  # a warm-up
    runs_by_device: dict[Device, list[list[Result]]] = {device: [[] for _ in _SHARES] for device in devices}
    for repeat in range(repeats):
        notify(f"repeat {repeat + 1} of {repeats}")
        for (index, share), device in product(enumerate(_SHARES), rotated(devices, repeat)):
            runs_by_device[device][index].append(solve(device, share, repeat))
    return dict(runs_by_device)


def times_to_target(
    name: str, runs_by_device: dict[Device, BudgetRuns], target: float | None
) -> Iterator[TimeToTarget]:
    """Compare each device with the first, whose cost at a quarter of the top budget is the default target."""
    first = next(iter(runs_by_device.values()))
    if target is None:
        target = next((rung.cost for rung in map(_rung, first[-3:]) if rung.cost is not None), None)
    baseline, _ = _crossing(first, target)
    for device, runs in runs_by_device.items():
        seconds, rung = _crossing(runs, target)
        speedup = baseline / seconds if baseline and seconds else None
        rungs = list(map(_rung, runs))
        yield TimeToTarget(name, str(device), target, seconds, speedup, rung.engine, rung.population, rungs)


def _median_run(results: Sequence[Result]) -> Result:
    ranked = sorted(results, key=lambda result: result.cost if result.feasible else math.inf)
    return ranked[len(ranked) // 2]


def _rung(results: Sequence[Result]) -> BudgetResult:
    median_run, seconds = _median_run(results), median(result.run.seconds for result in results)
    run, cost = median_run.run, median_run.cost if median_run.feasible else None
    return BudgetResult(run.budget.seconds or 0, seconds, cost, run.engine, run.population)


def _crossing(runs: BudgetRuns, target: float | None) -> tuple[float | None, BudgetResult]:
    """Return the seconds to the target, and the first budget that reaches it or else the last."""
    rungs = list(map(_rung, runs))
    for before, rung, results in zip([None, *rungs], rungs, runs, strict=False):
        if target is None or rung.cost is None or rung.cost > target:
            continue
        if before is None or before.cost is None:  # nothing to interpolate from
            return next(seen.seconds for seen in _median_run(results).history if seen.cost <= target), rung
        return interpolated((before.seconds, before.cost), (rung.seconds, rung.cost), target), rung
    return None, rungs[-1]
