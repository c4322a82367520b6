"""The annealing schedule: where a step lies in the whole run, and the temperature there."""

import math
from typing import NamedTuple

import numpy as np

from karvan.kernels.backends import Backend
from karvan.kernels.language import Table, device

WHOLE_RUN_BITS = 48
WHOLE_RUN = 1 << WHOLE_RUN_BITS
_STAGE_BITS = 10
_STAGES = 1 << _STAGE_BITS
_QUANTILE_BITS = 12
_FRACTION_BITS = 8
# The last steps cool faster, so that the plan ends in a local optimum.
_QUENCH_SHARE = 0.04
_QUENCH = 0.15


class Round(NamedTuple):
    """Consecutive steps. Step `first_step + k` happens when `progress + k * pace` of `WHOLE_RUN` is spent.

    Under a budget of N iterations `pace` is `WHOLE_RUN // N` and `progress` is `first_step * pace`, so a
    step is the same however the run is cut into rounds.
    """

    first_step: int
    steps: int
    progress: int
    pace: int

    def split(self, steps: int) -> tuple["Round", "Round"]:
        """Returns its first `steps` steps, or all if it has fewer, and the rest."""
        steps = min(steps, self.steps)
        first_step, progress = self.first_step + steps, self.progress + steps * self.pace
        return self._replace(steps=steps), Round(first_step, self.steps - steps, progress, self.pace)

    def within(self, start: int, span: int) -> "Round":
        """Rescales progress so that a span of the run counts as a whole run.

        It counts in whole steps, since rounding must not depend on where a round begins.
        """
        pace = min(WHOLE_RUN * self.pace // span, WHOLE_RUN)
        return self._replace(progress=max(self.progress - start, 0) // max(self.pace, 1) * pace, pace=pace)

    def steps_until(self, progress: int) -> int:
        return max(-((self.progress - progress) // max(self.pace, 1)), 0)


class Cooling(NamedTuple):
    """A cooling schedule. It uses tables, since floating point differs between processors."""

    temperatures: Table[int]  # by stage
    exponentials: Table[int]  # quantiles of -log(uniform)


def cooling(backend: Backend, hot: float, cold: float, quench: float = _QUENCH) -> Cooling:
    """Builds a geometric cooling schedule between two temperatures in units of cost."""
    shares = [stage / (_STAGES - 1) for stage in range(_STAGES)]
    quenched = [quench ** max((share - 1) / _QUENCH_SHARE + 1, 0) for share in shares]
    temperatures = [
        min(hot * (cold / hot) ** share * drop, 2.0**40) for share, drop in zip(shares, quenched, strict=True)
    ]
    count = 1 << _QUANTILE_BITS
    exponentials = [-math.log((quantile + 0.5) / count) for quantile in range(count)]
    return Cooling(
        backend.upload(_fixed(temperatures)),
        backend.upload(_fixed(exponentials).astype(np.int32)),
    )


def _fixed(values: list[float]) -> np.ndarray:
    return np.array([round(value * (1 << _FRACTION_BITS)) for value in values], np.int64)


@device
def stage_at(progress: int) -> int:
    return min(progress >> (WHOLE_RUN_BITS - _STAGE_BITS), _STAGES - 1)


@device
def acceptance_threshold(cooling: Cooling, stage: int, bits: int) -> int:
    """Returns how much worse a step may be by Metropolis' rule. Drawn first, it lets a bad step end early."""
    exponential = cooling.exponentials[bits >> (32 - _QUANTILE_BITS)]
    return cooling.temperatures[stage] * exponential >> (2 * _FRACTION_BITS)
