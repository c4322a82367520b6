"""The runs of several configurations on several instances, as gaps."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median_low
from typing import Any, NamedTuple

_DECIMALS = 9  # of a gap. Beyond them, equal costs differ by the order in which they were summed.


class Sample(NamedTuple):
    """A run that came to its end."""

    configuration: str
    instance: str
    cost: float  # infinite without a feasible plan
    seconds: float = 0.0
    history: Sequence[Sequence[Any]] = ()  # seconds, iterations and cost


class Experiment:
    """An instance without a reference is measured from the best of its runs."""

    def __init__(self, samples: Iterable[Sample], references: Mapping[str, float]) -> None:
        self._runs: dict[tuple[str, str], list[Sample]] = defaultdict(list)
        costs: dict[str, list[float]] = defaultdict(list)
        for sample in samples:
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
        """In percent."""
        return cost if cost == math.inf else round(100 * (cost / self.references[instance] - 1), _DECIMALS)

    def gaps(self, configuration: str, instance: str) -> list[float]:
        return [self.gap(instance, run.cost) for run in self.runs(configuration, instance)]

    def feasible_gaps(self, configuration: str, instance: str) -> list[float]:
        return [gap for gap in self.gaps(configuration, instance) if gap < math.inf]

    def mean_gap(self, configuration: str, of_seeds: Any = fmean) -> float | None:
        """Each instance counts once, however many seeds it has."""
        each = [self.feasible_gaps(configuration, instance) for instance in self.common]
        return fmean(map(of_seeds, each)) if each and all(each) else None

    def times_to_target(self, configuration: str, target: float | None) -> list[float]:
        """Infinite for a run that never had such a gap. With no target, each instance's median is one."""
        times = []
        for instance in self.instances:
            middle = self.gap(instance, median_low(self._costs[instance] or [math.inf]))
            for run in self.runs(configuration, instance):
                wanted = middle if target is None else target
                reached = (seconds for seconds, _, cost in run.history if self.gap(instance, cost) <= wanted)
                times.append(next(reached, math.inf))
        return sorted(times)
