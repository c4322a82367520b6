"""The time that each device needs to reach a cost.

Annealing cools over its whole budget, so a long run passes a cost late that a shorter one would end at.
Each device therefore climbs a ladder of budgets, and what counts is where the final costs cross the target.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from statistics import median
from typing import Any

from karvan.launch.bench.devices import Device, Notify
from karvan.launch.bench.throughput import in_turn
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.result import Result
from karvan.launch.run.runner import Runtime, run_search
from karvan.launch.run.settings import Settings
from karvan.launch.run.signals import Signals
from karvan.reports.experiments.speedups import Rung, TimeToTarget

_SHARES = 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1

Ladder = Sequence[Sequence[Result]]  # by budget and seed


def climb(
    problem: Any,
    devices: Sequence[Device],
    longest: Settings,
    repeats: int,
    signals: Signals,
    notify: Notify,
) -> dict[Device, Ladder]:
    """Every device has the engine and population that `solve` would give it."""

    def solve(device: Device, share: float, repeat: int) -> Result:
        alone = Ranks()
        alone.local_rank = device.place
        seconds, seed = share * (longest.seconds or 0), longest.seed + repeat
        settings = Settings(seconds=seconds, seed=seed, backend=device.backend, threads=device.threads)
        result = run_search(problem, settings, None, Runtime(signals, alone))
        signals.stop_deferring()
        return result

    for device in devices:
        solve(device, _SHARES[0], 0)  # a warm-up
    ladders: dict[Device, list[list[Result]]] = {device: [[] for _ in _SHARES] for device in devices}
    for repeat in range(repeats):
        notify(f"repeat {repeat + 1} of {repeats}")
        for (rung, share), device in product(enumerate(_SHARES), in_turn(devices, repeat)):
            ladders[device][rung].append(solve(device, share, repeat))
    return dict(ladders)


def times_to_target(name: str, ladders: dict[Device, Ladder], target: float | None) -> Iterator[TimeToTarget]:
    """The first device is the baseline. By default the target is its cost in a quarter of the most time."""
    first = next(iter(ladders.values()))
    if target is None:
        target = next((rung.cost for rung in map(_rung, first[-3:]) if rung.cost is not None), None)
    baseline, _ = _crossing(first, target)
    for device, ladder in ladders.items():
        seconds, rung = _crossing(ladder, target)
        speedup = baseline / seconds if baseline and seconds else None
        rungs = list(map(_rung, ladder))
        yield TimeToTarget(name, str(device), target, seconds, speedup, rung.engine, rung.population, rungs)


def _middle(results: Sequence[Result]) -> Result:
    ranked = sorted(results, key=lambda result: result.cost if result.feasible else math.inf)
    return ranked[len(ranked) // 2]


def _rung(results: Sequence[Result]) -> Rung:
    middle, seconds = _middle(results), median(result.run.seconds for result in results)
    run = middle.run
    return Rung(
        run.budget.seconds or 0, seconds, middle.cost if middle.feasible else None, run.engine, run.population
    )


def _crossing(ladder: Ladder, target: float | None) -> tuple[float | None, Rung]:
    """The seconds, and the first rung that is good enough or else the last."""
    rungs = list(map(_rung, ladder))
    for before, rung, results in zip([None, *rungs], rungs, ladder, strict=False):
        if target is None or rung.cost is None or rung.cost > target:
            continue
        if before is None or before.cost is None:  # nothing to interpolate from
            return next(seen.seconds for seen in _middle(results).history if seen.cost <= target), rung
        share = (before.cost - target) / (before.cost - rung.cost)
        return before.seconds * (rung.seconds / before.seconds) ** share, rung
    return None, rungs[-1]
