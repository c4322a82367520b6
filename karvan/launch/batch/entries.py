"""The records that a results file holds for each job."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

PENDING, DONE, FAILED = "pending", "done", "failed"


@dataclass(frozen=True, slots=True)
class Outcome:
    key: str
    status: str = PENDING
    error: str = ""
    engine: str = ""  # the engine that ran, also where the job asked for "auto"
    feasible: bool = False
    cost: float = math.nan
    bound: float = math.nan
    seconds: float = math.nan
    iterations: int = 0
    compile_seconds: float = math.nan
    history: Sequence[Sequence[Any]] = ()  # seconds, iterations and cost
    front: Sequence[Sequence[float]] = ()  # each point's objectives
    result: str = ""  # JSON

    def without_details(self) -> "Outcome":
        """Return a copy without the large fields, which stay on the disk."""
        return replace(self, history=(), front=(), result="")


@dataclass(slots=True)
class Entry:
    outcome: Outcome
    instance: str
    content: str
    name: str
    settings: dict[str, Any]  # a job's `description`
    reference: float = math.nan  # the cost of the instance's .sol
    current: bool = True  # whether the last run of the batch asked for it

    @property
    def gap(self) -> float:
        """The cost's gap to the reference in percent, or NaN if either is unknown."""
        known = self.outcome.feasible and self.reference > 0
        return round(100 * (self.outcome.cost / self.reference - 1), 10) if known else math.nan

    @property
    def choices(self) -> dict[str, Any]:
        """The settings as one flat table, with a key for each parameter and lists as text."""
        flat = self.settings | {f"parameters.{n}": v for n, v in self.settings.get("parameters", {}).items()}
        return {
            name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            for name, value in flat.items()
            if name != "parameters"
        }
