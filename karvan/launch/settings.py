"""What a user may ask of a run, checked before any work is done."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real

from karvan.engines import catalog
from karvan.instances.errors import InputError
from karvan.launch.budget import Budget
from karvan.launch.islands.migration import TOPOLOGIES, Migration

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

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _RANGES.items():
            if (value := getattr(self, name)) is not None or name in ("seed", "migrants"):
                object.__setattr__(self, name, _whole(name, value, lowest, highest))
        if self.seconds is not None:
            object.__setattr__(self, "seconds", _duration("seconds", self.seconds))
        object.__setattr__(self, "checkpoint_every", _duration("checkpoint-every", self.checkpoint_every))
        object.__setattr__(self, "migrate_every", str(self.migrate_every))
        _require_choice("migration", self.migration, TOPOLOGIES)
        self.migration_rules.interval(self.budget)
        _require_choice("engine", self.engine, list(catalog.NAMES))
        _require_choice("backend", self.backend, ("auto", "cpu", "cuda"))
        if self.preset is not None:
            _require_choice("preset", self.preset, ("paper",))
        if not isinstance(self.parameters, Mapping) or not all(isinstance(n, str) for n in self.parameters):
            raise InputError(f"parameters must map names to values, not {self.parameters!r}")
        if self.engine == "exact":
            if self.backend == "cuda":
                raise InputError("engine exact runs on the CPU only")
            if self.islands not in (None, 1):
                raise InputError("engine exact runs on one island only")
            object.__setattr__(self, "islands", 1)
            object.__setattr__(self, "backend", "cpu")
            object.__setattr__(self, "threads", 1)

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


def _duration(name: str, seconds: object) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 <= seconds <= sys.float_info.max:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number of at least 0, not {seconds!r}")
    return float(seconds)


def _require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"there is no {name} {value!r}; choose from {', '.join(choices)}")
