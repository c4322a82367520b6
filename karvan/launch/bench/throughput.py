"""Measures one operation's throughput on several devices, each of which does the same work."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any, TypeVar

from karvan.engines.protocol import Setup
from karvan.kernels.backends import Backend
from karvan.launch.bench.devices import Device
from karvan.launch.bench.operations import OPERATIONS
from karvan.reports.experiments.speedups import Throughput

Item = TypeVar("Item")


def rotated(items: Sequence[Item], repeat: int) -> list[Item]:
    """Rotate the items by one for each repeat, so that a drift in the machine's speed favours none."""
    first = repeat % len(items)
    return [*items[first:], *items[:first]]


class _Timer:
    def __init__(self, operation: str, setup: Setup[Any], device: Device) -> None:
        self.device, self._backend = device, setup.backend
        device.select(setup.backend)
        self.work = OPERATIONS[operation](setup)
        self._token = setup.backend.xp.zeros(1, "int64")  # fetching it waits for all that is queued

    def seconds(self, turns: range) -> float:
        self.device.select(self._backend)
        self._backend.to_host(self._token)
        started = time.perf_counter()
        self.work.run(turns)
        self._backend.to_host(self._token)
        return time.perf_counter() - started

    def result(self) -> dict[str, bytes]:
        self.device.select(self._backend)
        return {name: array.tobytes() for name, array in self.work.result().items()}


def measure_throughput(
    name: str,
    operation: str,
    setup: Setup[Any],
    backends: Mapping[Device, Backend],
    repeats: int,
    sample: float,
) -> Iterator[Throughput]:
    """Time each device against the first. A repeat takes about `sample` seconds on the slowest."""
    timers = [_Timer(operation, replace(setup, backend=backends[device]), device) for device in backends]
    turns = _warm_up(timers, sample)
    seconds: dict[_Timer, list[float]] = {timer: [] for timer in timers}
    for repeat in range(repeats):
        for timer in rotated(timers, repeat):
            seconds[timer].append(timer.seconds(turns))
        turns = _after(turns, len(turns))
    baseline, expected = timers[0], timers[0].result()
    work = len(turns) * baseline.work.units_per_turn
    for timer, own in seconds.items():
        speedups = [base / each for base, each in zip(seconds[baseline], own, strict=True)]
        yield Throughput(
            instance=name,
            customers=setup.problem.num_customers,
            operation=operation,
            population=setup.population or 1,
            device=str(timer.device),
            work=work,
            unit=timer.work.unit,
            seconds=own,
            per_second=work / median(own),
            speedup=median(speedups),
            speedups=speedups,
            same=timer is baseline or timer.result() == expected,
        )


def _warm_up(timers: Sequence[_Timer], sample: float) -> range:
    """Warm up, and return the turns of the first repeat. Turn 0 may compile, so its time is ignored."""
    for timer in timers:
        timer.seconds(range(1))
    turns = range(1, 2)
    while (slowest := max(timer.seconds(turns) for timer in timers)) < sample / 5:
        turns = _after(turns, 4 * len(turns))
    return _after(turns, math.ceil(len(turns) * sample / slowest))


def _after(turns: range, count: int) -> range:
    return range(turns.stop, turns.stop + count)
