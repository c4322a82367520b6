"""Timing one operation on several devices."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import TypeVar

from karvan.engines.protocol import Setup
from karvan.kernels.backends import Backend
from karvan.launch.bench.devices import Device
from karvan.launch.bench.operations import OPERATIONS
from karvan.reports.experiments.speedups import Throughput

Item = TypeVar("Item")


def in_turn(items: Sequence[Item], repeat: int) -> list[Item]:
    """Each repeat begins with another, so that a drift in the machine's speed favours none."""
    first = repeat % len(items)
    return [*items[first:], *items[:first]]


class _Runner:
    def __init__(self, operation: str, setup: Setup, device: Device) -> None:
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


def equal_work(
    name: str, operation: str, setup: Setup, backends: Mapping[Device, Backend], repeats: int, sample: float
) -> Iterator[Throughput]:
    """The first device is the baseline. A repeat takes about `sample` seconds on the slowest."""
    runners = [_Runner(operation, replace(setup, backend=backends[device]), device) for device in backends]
    turns = _warm_up(runners, sample)
    seconds: dict[_Runner, list[float]] = {runner: [] for runner in runners}
    for repeat in range(repeats):
        for runner in in_turn(runners, repeat):
            seconds[runner].append(runner.seconds(turns))
        turns = _after(turns, len(turns))
    baseline, expected = runners[0], runners[0].result()
    work = len(turns) * baseline.work.each_turn
    for runner, own in seconds.items():
        speedups = [base / each for base, each in zip(seconds[baseline], own, strict=True)]
        yield Throughput(
            instance=name,
            customers=setup.problem.num_customers,
            operation=operation,
            population=setup.population or 1,
            device=str(runner.device),
            work=work,
            unit=runner.work.unit,
            seconds=own,
            per_second=work / median(own),
            speedup=median(speedups),
            speedups=speedups,
            same=runner is baseline or runner.result() == expected,
        )


def _warm_up(runners: Sequence[_Runner], sample: float) -> range:
    """Returns the turns of the first repeat. The very first turn may compile, so its time tells nothing."""
    for runner in runners:
        runner.seconds(range(1))
    turns = range(1, 2)
    while (slowest := max(runner.seconds(turns) for runner in runners)) < sample / 5:
        turns = _after(turns, 4 * len(turns))
    return _after(turns, math.ceil(len(turns) * sample / slowest))


def _after(turns: range, count: int) -> range:
    return range(turns.stop, turns.stop + count)
