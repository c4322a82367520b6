"""Measures what a GPU is worth in cores: one core's time to the GPU's cost, over the GPU's time.

Annealing cools over its whole budget, so only whole runs are compared. The core's budget doubles until its
median cost is as low as the GPU's, or halves while it is.
"""

import functools
import math
from collections.abc import Callable, Iterator
from statistics import median

from karvan.instances.problem import Problem
from karvan.launch.bench.devices import Device, Notify
from karvan.launch.bench.time_to_target import interpolated, solve_on
from karvan.launch.run.signals import Signals
from karvan.reports.experiments.speedup_worth import Runs, Worth

_FEWEST_CORES = 1 / 8
_WARM_UP_SECONDS = 0.05

Measure = Callable[[Device, float], Runs]


def measurer(problem: Problem, seeds: range, signals: Signals, notify: Notify) -> Measure:
    """Return a function that solves with every seed. It remembers its runs, so GPUs share the core's."""

    @functools.cache
    def measure(device: Device, seconds: float) -> Runs:
        notify(f"{device} for {seconds:g} s with each seed")
        solve_on(device, problem, min(seconds, _WARM_UP_SECONDS), seeds[0], signals)
        results = [solve_on(device, problem, seconds, seed, signals) for seed in seeds]
        costs = [result.cost if result.feasible else None for result in results]
        used, run = median(result.run.seconds for result in results), results[0].run
        return Runs(seconds, used, costs, run.engine, run.population)

    return measure


def estimates(on_gpu: Runs, on_core: Callable[[float], Runs], most_cores: float) -> Iterator[Worth]:
    """Yield what is known after each budget of the core. The last estimate is the closest."""
    target, runs = on_gpu.median_cost, list[Runs]()
    if target == math.inf:
        yield Worth(on_gpu, runs, None, "unknown")
        return
    cores = 1.0
    while True:
        runs = sorted([*runs, on_core(cores * on_gpu.budget)], key=lambda each: each.budget)
        short = next((each for each in reversed(runs) if each.median_cost > target), None)
        enough = next((each for each in runs if each.median_cost <= target), None)
        if short and enough:
            seconds = interpolated(
                (short.seconds, short.median_cost), (enough.seconds, enough.median_cost), target
            )
            yield Worth(on_gpu, runs, seconds / on_gpu.seconds, "about")
            return
        closest = runs[-1] if short else runs[0]
        yield Worth(on_gpu, runs, closest.seconds / on_gpu.seconds, "more than" if short else "at most")
        if cores >= most_cores if short else cores <= _FEWEST_CORES:
            return
        cores = min(2 * cores, most_cores) if short else cores / 2
