"""Taguchi's analysis of a design: a signal-to-noise ratio for each trial, and their mean for each level."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from karvan.reports.experiments.samples import Experiment

_DECIMALS = 9


class Response(NamedTuple):
    ratio: float  # signal to noise, in dB; higher is better
    gap: float


class Effect(NamedTuple):
    factor: str
    levels: Sequence[Any]
    responses: list[Response]  # the mean at each level

    @property
    def best(self) -> int:
        """Return the level with the best ratio; of equal levels, the one nearest the middle."""
        places = sorted(range(len(self.levels)), key=lambda place: abs(2 * place - len(self.levels) + 1))
        return max(places, key=lambda place: round(self.responses[place].ratio, _DECIMALS))

    @property
    def delta(self) -> float:
        ratios = [response.ratio for response in self.responses]
        return max(ratios) - min(ratios)


def smaller_is_better(values: Sequence[float]) -> float:
    return -10 * math.log10(fmean(value**2 for value in values))


def responses(experiment: Experiment) -> dict[str, Response]:
    """Rate each configuration by cost over reference, which weighs instances alike and is above 0.

    A run without a feasible plan counts as worse than the worst: by the range of the gaps, and 1% more.
    """
    gaps: dict[str, list[float]] = {name: [] for name in experiment.configurations}
    for instance in experiment.instances:
        if seen := [gap for name in gaps for gap in experiment.feasible_gaps(name, instance)]:
            worst = 2 * max(seen) - min(seen) + 1
            for name in gaps:
                gaps[name] += [min(gap, worst) for gap in experiment.gaps(name, instance)]
    return {
        name: Response(smaller_is_better([1 + gap / 100 for gap in each]), fmean(each))
        for name, each in gaps.items()
        if each
    }


def main_effects(
    factors: Mapping[str, Sequence[Any]], rows: Sequence[Sequence[int]], trials: Sequence[Response]
) -> list[Effect]:
    """Return each factor's mean response at each level. `rows` holds each trial's levels."""

    def mean(column: int, level: int) -> Response:
        chosen = [trial for row, trial in zip(rows, trials, strict=True) if row[column] == level]
        return Response(*map(fmean, zip(*chosen, strict=True)))

    return [
        Effect(name, levels, [mean(column, level) for level in range(len(levels))])
        for column, (name, levels) in enumerate(factors.items())
    ]
