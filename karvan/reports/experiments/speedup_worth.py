"""What `karvan bench` found a GPU to be worth in cores, and its report. The fields' names are the JSON's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from karvan.reports.text import counted, number, printable, table

_OVERRUN = 1.25  # a run that takes this many times its budget spent it on setting up


@dataclass(frozen=True)
class Runs:
    """The runs of one device with one budget."""

    budget: float
    seconds: float  # the median of what they used
    costs: list[float | None]  # for each seed; None is no feasible plan
    engine: str
    population: int

    @property
    def median_cost(self) -> float:
        """Of two in the middle, the higher. It is infinite if that run found no feasible plan."""
        return sorted(math.inf if cost is None else cost for cost in self.costs)[len(self.costs) // 2]


@dataclass(frozen=True)
class Worth:
    gpu: Runs
    core: list[Runs]  # by budget
    cores: float | None  # None if the GPU found no feasible plan
    relation: Literal["about", "more than", "at most", "unknown"]  # of the true figure to `cores`


@dataclass(frozen=True)
class GpuWorth:
    instance: str  # without its folder
    kind: str
    customers: int
    device: str
    seeds: list[int]
    worth: Worth

    def lines(self) -> Iterator[str]:
        seeds = ", ".join(map(str, self.seeds))
        yield f"{printable(self.instance)}: {self.kind}, {counted(self.customers, 'customer')}; seeds {seeds}"
        yield from table(
            [
                ["device", "engine", "population", "budget", "seconds", "median cost", "lowest", "highest"],
                _cells(self.device, self.worth.gpu),
                *(_cells("1 core", runs) for runs in self.worth.core),
            ]
        )
        yield from self._verdict()

    def _verdict(self) -> Iterator[str]:
        worth = self.worth
        if worth.cores is None:
            yield f"{self.device} found no feasible plan in its median run, so there is no figure."
            return
        cores = number(worth.cores, 2 if worth.cores < 1 else 1)
        yield f"{self.device} is worth {worth.relation} {cores} core{'s' * (cores != '1')}."
        if worth.relation == "more than":
            yield "This is a lower bound: the core did not reach the GPU's cost in its longest runs."
        elif worth.relation == "at most":
            yield "This is an upper bound: the core reached the GPU's cost in its shortest runs."
        if any(runs.seconds > _OVERRUN * runs.budget for runs in (worth.gpu, *worth.core)):
            yield "Some runs overran their budgets, so the figure is not of search alone; raise --seconds."
        elif any(runs.median_cost == worth.gpu.median_cost for runs in worth.core):
            yield "Both ended at the same cost, so the instance may be too easy to tell them apart."


def _cells(device: str, runs: Runs) -> list[str]:
    costs = [math.inf if cost is None else cost for cost in runs.costs]
    shown = (
        "none feasible" if cost == math.inf else number(cost, 2)
        for cost in (runs.median_cost, min(costs), max(costs))
    )
    return [device, runs.engine, f"{runs.population:,}", f"{runs.budget:g}", number(runs.seconds, 2), *shown]
