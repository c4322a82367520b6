"""A search's budget, its clock, and the pacing that cuts the budget into rounds."""

import math
import time
from dataclasses import dataclass

from karvan.kernels.backends import Backend
from karvan.kernels.schedule import WHOLE_RUN, Round

# Long enough to hide the cost of a launch, short enough to answer a signal at once.
ROUND_SECONDS = 0.03
_FASTEST_GROWTH = 4
_MOST_STEPS = 1 << 24


@dataclass(frozen=True)
class Budget:
    """A search's limits. The first one reached ends it; with neither, the engine has to end by itself."""

    seconds: float | None = None
    iterations: int | None = None

    def spent(self, seconds: float, iterations: float) -> str | None:
        """The name of the limit that has been reached, if any."""
        if self.iterations is not None and iterations >= self.iterations:
            return "iterations"
        if self.seconds is not None and seconds >= self.seconds:
            return "seconds"
        return None

    def share(self, seconds: float, iterations: int) -> float | None:
        """How much is used, from 0 to 1, or None where there is no limit."""
        pairs = ((seconds, self.seconds), (iterations, self.iterations))
        shares = [used / limit if used < limit else 1.0 for used, limit in pairs if limit is not None]
        return max(shares, default=None)

    def part(self, share: float) -> "Budget":
        return Budget(
            None if self.seconds is None else self.seconds * share,
            None if self.iterations is None else max(round(self.iterations * share), 1),
        )

    def after(self, seconds: float, iterations: int) -> "Budget":
        """Return the same limits, counted from the given point."""
        return Budget(
            None if self.seconds is None else seconds + self.seconds,
            None if self.iterations is None else iterations + self.iterations,
        )

    def sooner(self, other: "Budget") -> "Budget":
        return Budget(
            min((each.seconds for each in (self, other) if each.seconds is not None), default=None),
            min((each.iterations for each in (self, other) if each.iterations is not None), default=None),
        )


class Stopwatch:
    """Counts the seconds since it was made, without those that the backend spent compiling."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self.set(0.0)

    def __call__(self) -> float:
        return time.perf_counter() - self._backend.compile_seconds - self._start

    def set(self, seconds: float) -> None:
        self._start = time.perf_counter() - self._backend.compile_seconds - seconds


class Pacer:
    """Sizes each round from the speed of the last one, and places it in the schedule."""

    def __init__(self, budget: Budget, start: float) -> None:
        self._budget = budget
        self._start = start  # a slow construction must not use up the schedule's hot end
        self._steps = 1
        self._step_seconds = ROUND_SECONDS

    def next_round(self, seconds: float, iterations: int, until: Budget = Budget()) -> Round:
        """Plan the round that begins now and ends by `until`. It and the budget must have iterations left."""
        steps, places = self._steps, []
        if until.seconds is not None:
            steps = max(min(steps, math.ceil((until.seconds - seconds) / self._step_seconds)), 1)
        if until.iterations is not None:
            steps = min(steps, until.iterations - iterations)
        if self._budget.iterations is not None:
            steps = min(steps, self._budget.iterations - iterations)
            pace = WHOLE_RUN // self._budget.iterations
            places.append((iterations * pace, pace))
        if self._budget.seconds is not None:
            span = max(self._budget.seconds - self._start, 1e-9)
            progress = min(int(WHOLE_RUN * ((seconds - self._start) / span)), WHOLE_RUN - 1)
            pace = int(WHOLE_RUN * min(self._step_seconds / span, 1))
            steps = max(1, min(steps, (WHOLE_RUN - progress) // max(pace, 1)))
            places.append((progress, pace))
        return Round(iterations, steps, *max(places, key=lambda place: place[0], default=(0, 0)))

    def record(self, steps: int, seconds: float) -> None:
        self._step_seconds = max(seconds, 1e-9) / steps
        fitting = round(ROUND_SECONDS / self._step_seconds)
        self._steps = max(1, min(fitting, max(steps * _FASTEST_GROWTH, self._steps), _MOST_STEPS))
