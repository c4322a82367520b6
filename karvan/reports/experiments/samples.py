"""The runs of several configurations on several instances, as gaps."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, median_low
from typing import Any, NamedTuple

from karvan.reports.front_metrics import reference_for

_DECIMALS = 9  # of a gap. Beyond them, equal costs differ by the order in which they were summed.


class Sample(NamedTuple):
    """The result of one finished run."""

    configuration: str
    instance: str
    cost: float  # infinite without a feasible plan
    seconds: float = 0.0
    history: Sequence[Sequence[Any]] = ()  # seconds, iterations and cost
    front: Sequence[Sequence[float]] = ()  # where there are several objectives, those of each point


class Experiment:
    """Runs by configuration and instance. An instance's reference defaults to the best of its runs."""

    def __init__(self, samples: Sequence[Sample], references: Mapping[str, float]) -> None:
        self.fronts = {sample.instance for sample in samples if sample.front}
        references = {**references, **dict.fromkeys(self.fronts, 1.0)}
        self._runs: dict[tuple[str, str], list[Sample]] = defaultdict(list)
        costs: dict[str, list[float]] = defaultdict(list)
        for sample in _by_hypervolume(samples):
            self._runs[sample.configuration, sample.instance].append(sample)
            costs[sample.instance].append(sample.cost)
        self._costs = {name: [cost for cost in each if cost < math.inf] for name, each in costs.items()}
        self.unreferenced = {name for name in costs if not references.get(name, 0) > 0}
        self.references = {
            name: min(costs[name]) if name in self.unreferenced else references[name] for name in costs
        }
        self.configurations = list(dict.fromkeys(name for name, _ in self._runs))
        self.instances = [name for name, reference in self.references.items() if reference > 0]
        self.costless = [name for name, reference in self.references.items() if reference <= 0]
        # Means are taken over these alone, or a configuration would gain by missing the hard instances.
        solved = [{i for i in self.instances if self.feasible_gaps(each, i)} for each in self.configurations]
        self.common = [i for i in self.instances if any(solved) and all(i in each for each in solved if each)]

    def runs(self, configuration: str, instance: str) -> list[Sample]:
        return self._runs.get((configuration, instance), [])

    def gap(self, instance: str, cost: float) -> float:
        """Return the gap to the instance's reference, in percent."""
        return cost if cost == math.inf else round(100 * (cost / self.references[instance] - 1), _DECIMALS)

    def gaps(self, configuration: str, instance: str) -> list[float]:
        return [self.gap(instance, run.cost) for run in self.runs(configuration, instance)]

    def feasible_gaps(self, configuration: str, instance: str) -> list[float]:
        return [gap for gap in self.gaps(configuration, instance) if gap < math.inf]

    def mean_gap(self, configuration: str, of_seeds: Any = fmean) -> float | None:
        """Return the mean gap. Each instance counts once, however many seeds it has."""
        each = [self.feasible_gaps(configuration, instance) for instance in self.common]
        return fmean(map(of_seeds, each)) if each and all(each) else None

    def times_to_target(self, configuration: str, target: float | None) -> list[float]:
        """Return each run's time to the target gap (default: its instance's median), or infinity."""
        times = []
        for instance in (each for each in self.instances if each not in self.fronts):
            middle = self.gap(instance, median_low(self._costs[instance] or [math.inf]))
            for run in self.runs(configuration, instance):
                wanted = middle if target is None else target
                reached = (seconds for seconds, _, cost in run.history if self.gap(instance, cost) <= wanted)
                times.append(next(reached, math.inf))
        return sorted(times)


def _by_hypervolume(samples: Sequence[Sample]) -> Iterator[Sample]:
    """Give each front a cost: the hypervolume of all the instance's points together, over its own."""
    points: dict[str, list[Sequence[float]]] = defaultdict(list)
    for sample in samples:
        points[sample.instance] += sample.front
    corners = {instance: reference_for(each) for instance, each in points.items() if each}
    volumes = {instance: _volume(points[instance], corner) for instance, corner in corners.items()}
    for sample in samples:
        if sample.front:
            own = _volume(sample.front, corners[sample.instance])
            sample = sample._replace(cost=volumes[sample.instance] / own, history=())
        yield sample


def _volume(points: Sequence[Sequence[float]], corner: Sequence[float]) -> float:
    import moocore

    return float(moocore.hypervolume(points, ref=corner))
