"""What a user may ask of a run, checked before any work is done."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from karvan.engines import catalog
from karvan.instances.errors import InputError
from karvan.instances.routing import balanced
from karvan.launch.islands.migration import TOPOLOGIES, Migration
from karvan.launch.run.budget import Budget

DEFAULT_SECONDS = 10.0
_RANGES = {
    "iterations": (0, 10**14),
    "seed": (0, 2**63 - 1),
    "threads": (1, 4096),
    "population": (1, 2**20),
    "islands": (1, 2**16),
    "migrants": (1, 2**10),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A checkpoint holds these by name, so a new one needs a default."""

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    engine: str = "auto"
    preset: str | None = None
    parameters: Mapping[str, object] = field(default_factory=dict)
    backend: str = "auto"
    threads: int | None = None
    population: int | None = None
    islands: int | None = None  # None is one for each rank
    migration: str = Migration.topology
    migrate_every: str | int = Migration.every
    migrants: int = Migration.migrants
    checkpoint_every: float = 60.0
    objectives: Sequence[str] | None = None  # of a front; None once checked, where cost is the only one
    max_cost: float | None = None
    costs: str | None = None  # "own", or the "balanced" ones of the paper; None chooses by `apply_costs`

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _RANGES.items():
            if (value := getattr(self, name)) is not None or name in ("seed", "migrants"):
                object.__setattr__(self, name, _whole(name, value, lowest, highest))
        if self.seconds is not None:
            object.__setattr__(self, "seconds", _amount("seconds", self.seconds))
        object.__setattr__(self, "checkpoint_every", _amount("checkpoint-every", self.checkpoint_every))
        object.__setattr__(self, "migrate_every", str(self.migrate_every))
        _require_choice("migration", self.migration, TOPOLOGIES)
        self.migration_rules.interval(self.budget)
        _require_choice("engine", self.engine, list(catalog.NAMES))
        _require_choice("backend", self.backend, ("auto", "cpu", "cuda"))
        if self.preset is not None:
            _require_choice("preset", self.preset, ("paper",))
        if not isinstance(self.parameters, Mapping) or not all(isinstance(n, str) for n in self.parameters):
            raise InputError(f"parameters must map names to values, not {self.parameters!r}")
        self._settle_objectives()
        if self.engine == "exact":
            if self.backend == "cuda":
                raise InputError("engine exact runs on the CPU only")
            if self.islands not in (None, 1):
                raise InputError("engine exact runs on one island only")
            object.__setattr__(self, "islands", 1)
            object.__setattr__(self, "backend", "cpu")
            object.__setattr__(self, "threads", 1)

    def _settle_objectives(self) -> None:
        for_fronts, asked = self.engine in catalog.FRONT_NAMES, self.objectives
        default = balanced.PAPER_OBJECTIVES if for_fronts else ()
        objectives = default if asked is None else balanced.checked_objectives(asked)
        object.__setattr__(self, "objectives", objectives or None)
        if objectives and self.engine == "auto":
            object.__setattr__(self, "engine", "scatter")
        elif objectives and not for_fronts:
            names = ", ".join(catalog.FRONT_NAMES)
            raise InputError(f"engine {self.engine} minimises cost alone; for a front choose from {names}")
        elif for_fronts and not objectives:
            raise InputError(f"engine {self.engine} searches for a front, and needs two or three objectives")
        if self.max_cost is not None:
            object.__setattr__(self, "max_cost", _amount("max-cost", self.max_cost))
            if not objectives:
                raise InputError("max-cost is a cap for the plans of a front, and needs several objectives")
        if self.costs is not None:
            _require_choice("costs", self.costs, ("own", "balanced"))

    def apply_costs(self, problem: Any) -> tuple[Any, "Settings"]:
        """The problem with the costs that were asked for. For a front, a bare CVRP takes the paper's."""
        if problem.kind != "routing" and (self.objectives or self.costs == "balanced"):
            raise InputError(f"fronts and the balanced costs are for routing, not for {problem.kind}")
        if self.costs == "balanced" or (
            self.objectives and not self.costs and balanced.is_bare_cvrp(problem)
        ):
            return balanced.with_paper_costs(problem), replace(self, costs="balanced")
        return problem, self

    @property
    def budget(self) -> Budget:
        """A preset has an end of its own, and is only the paper's method if it gets there."""
        if self.seconds is None and self.iterations is None and self.preset is None:
            return Budget(DEFAULT_SECONDS)
        return Budget(self.seconds, self.iterations)

    @property
    def migration_rules(self) -> Migration:
        return Migration(self.migration, str(self.migrate_every), self.migrants)


def checked_threads(threads: object) -> int | None:
    return None if threads is None else _whole("threads", threads, *_RANGES["threads"])


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not lowest <= value <= highest:  # type: ignore[operator]
        raise InputError(f"{name} must be a whole number from {lowest} to {highest:,}, not {value!r}")
    return int(value)  # type: ignore[call-overload,no-any-return]


def _amount(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= sys.float_info.max:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number of at least 0, not {value!r}")
    return float(value)


def _require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"there is no {name} {value!r}; choose from {', '.join(choices)}")
