"""The measurements of `karvan bench`, and their tables. The fields' names are those of the JSON."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from karvan.reports.experiments.speedup_worth import GpuWorth
from karvan.reports.text import counted, number, printable, table


@dataclass(frozen=True)
class Hardware:
    processor: str
    cores: int  # that the job may use, on all its machines
    machines: int
    ranks: int
    gpus: list[str]
    system: str
    version: str
    libraries: dict[str, str] = field(default_factory=dict)  # their versions, and the CUDA driver's

    def __str__(self) -> str:
        parts = [self.processor, counted(self.cores, "usable core"), *self.gpus]
        if self.ranks > 1:
            parts.append(f"{self.ranks} ranks on {counted(self.machines, 'machine')}")
        return printable("; ".join([*parts, self.system, f"Karvan {self.version}"]))


@dataclass(frozen=True)
class Throughput:
    instance: str
    customers: int
    operation: str
    population: int
    device: str
    work: int  # in each repeat
    unit: str
    seconds: list[float]
    per_second: float
    speedup: float
    speedups: list[float]  # in each repeat
    same: bool  # the result, as on one thread


@dataclass(frozen=True)
class BudgetResult:
    """The median of the runs with one budget. No cost means no feasible plan."""

    budget: float
    seconds: float
    cost: float | None
    engine: str
    population: int


@dataclass(frozen=True)
class TimeToTarget:
    instance: str
    device: str
    target: float | None
    seconds: float | None  # None if it was not reached
    speedup: float | None
    engine: str
    population: int
    rungs: list[BudgetResult]


@dataclass(frozen=True)
class Scaling:
    instance: str
    kind: str  # strong or weak
    ranks: int
    islands: int
    device: str  # of each rank
    engine: str
    population: int
    iterations: int
    seconds: list[float]
    per_second: float
    speedup: float
    efficiency: float
    cost: float | None
    same: bool  # the plan, in all runs with as many islands


@dataclass
class Speedups:
    hardware: Hardware
    settings: dict[str, Any]
    operations: list[Throughput] = field(default_factory=list)
    time_to_target: list[TimeToTarget] = field(default_factory=list)
    scaling: list[Scaling] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    gpu_worth: list[GpuWorth] = field(default_factory=list)

    @property
    def same(self) -> bool:
        return all(row.same for row in self.operations) and all(row.same for row in self.scaling)

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "same": self.same} | asdict(self)

    def lines(self) -> Iterator[str]:
        yield str(self.hardware)
        yield from _tables("Equal work", self.operations, _throughput_cells)
        yield from _tables("Time to target", self.time_to_target, _target_cells)
        yield from _tables("Scaling", self.scaling, _scaling_cells)
        yield from ["", *map(printable, self.notes)] if self.notes else []
        if self.gpu_worth:
            yield from self._worth_report()
        if not self.same:
            yield "FAILED: equal work gave different results. Trust none of these figures."

    def _worth_report(self) -> Iterator[str]:
        """The report stands alone, and leaves out the notes, whose error messages may hold paths."""
        yield from ("", "A GPU's worth in cores at equal quality (to report it, paste from here to the end)")
        yield str(self.hardware)
        yield printable(", ".join(map(" ".join, self.hardware.libraries.items())))
        for row in self.gpu_worth:
            yield from ("", *row.lines())


def _tables(title: str, rows: list[Any], cells: Any) -> Iterator[str]:
    for instance in dict.fromkeys(row.instance for row in rows):
        own = [cells(row) for row in rows if row.instance == instance]
        yield from ("", f"{title}: {printable(instance)}")
        yield from table([list(own[0]), *(list(each.values()) for each in own)])


def _throughput_cells(row: Throughput) -> dict[str, str]:
    return {
        "operation": row.operation,
        "population": f"{row.population:,}",
        "device": row.device,
        "a second": f"{row.per_second:,.0f} {row.unit:<8}",
        "speedup": f"{row.speedup:.2f}",
        "range": f"{min(row.speedups):.2f}-{max(row.speedups):.2f}",
        "result": _verdict(row.same),
    }


def _target_cells(row: TimeToTarget) -> dict[str, str]:
    last = row.rungs[-1]
    return {
        "device": row.device,
        "engine": row.engine,
        "population": f"{row.population:,}",
        "target": _cost(row.target),
        "seconds": "not reached" if row.seconds is None else number(row.seconds, 2),
        "speedup": "-" if row.speedup is None else f"{row.speedup:.2f}",
        f"cost in {last.budget:g} s": _cost(last.cost),
    }


def _scaling_cells(row: Scaling) -> dict[str, str]:
    return {
        "kind": row.kind,
        "ranks": str(row.ranks),
        "each with": row.device,
        "islands": f"{row.islands} x {row.population:,} {row.engine}",
        "steps a second": f"{row.per_second:,.0f}",
        "speedup": f"{row.speedup:.2f}",
        "efficiency": f"{row.efficiency:.0%}",
        "cost": _cost(row.cost),
        "plan": _verdict(row.same),
    }


def _cost(cost: float | None) -> str:
    return "none feasible" if cost is None else number(cost, 2)


def _verdict(same: bool) -> str:
    return "same" if same else "DIFFERENT"
