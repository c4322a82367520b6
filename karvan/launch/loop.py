"""The run loop. It owns the budget, the history and the signals, so that no engine has to."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from karvan.engines.protocol import Engine, Standing
from karvan.kernels.backends import Backend
from karvan.launch.budget import Budget, Pacer
from karvan.launch.signals import REASONS, Interrupted, Signals


class Improvement(NamedTuple):
    """The moment at which a cheaper feasible plan was first seen."""

    seconds: float
    iterations: int
    cost: float


class Status(NamedTuple):
    seconds: float
    iterations: int
    share: float | None  # of the budget
    best: Standing


class Stopwatch:
    """Seconds since it was made, without those that the backend spent compiling."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._start = time.perf_counter() - backend.compile_seconds

    def __call__(self) -> float:
        return time.perf_counter() - self._backend.compile_seconds - self._start


@dataclass
class Loop:
    engine: Engine
    budget: Budget
    clock: Callable[[], float]
    signals: Signals
    show: Callable[[Status], None]
    counts_steps: bool = True  # not for an engine that works in the background, whose steps only wait

    def __post_init__(self) -> None:
        self.iterations = 0
        self._best = self.engine.standing()
        self.history: list[Improvement] = []
        self._pacer = Pacer(self.budget, self.clock())

    def run(self) -> str:
        """Search until something says stop, and return what it was."""
        try:
            while True:
                self._observe()
                now = self.clock()
                if reason := self._reason_to_stop(now):
                    return reason
                self._advance(now)
                # Only now: the first round may compile, which a signal must be able to cut short.
                self.signals.defer()
        except Interrupted as interruption:
            return REASONS[interruption.number]
        finally:
            self.signals.defer()

    def _reason_to_stop(self, now: float) -> str | None:
        if self.signals.received is not None:
            return REASONS[self.signals.received]
        return "finished" if self.engine.finished() else self.budget.spent(now, self.iterations)

    def _advance(self, now: float) -> None:
        round = self._pacer.next_round(now, self.iterations)
        self.engine.step(round)
        self._best = self.engine.standing()  # waits for a device, whose time belongs to this round
        self.iterations += round.steps if self.counts_steps else 0
        self._pacer.record(round.steps, self.clock() - now)

    def _observe(self) -> None:
        best, now = self._best, self.clock()
        if best.feasible and (not self.history or best.cost < self.history[-1].cost):
            self.history.append(Improvement(now, self.iterations, best.cost))
        self.show(Status(now, self.iterations, self.budget.share(now, self.iterations), best))
