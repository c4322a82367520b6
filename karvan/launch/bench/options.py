"""The options of `karvan bench`, which are checked before any work is done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from karvan.instances.errors import InputError
from karvan.launch.bench.operations import OPERATIONS
from karvan.launch.run.settings import Settings

PARTS = (*OPERATIONS, "target", "worth")
SECONDS = 2.0
MAX_CORES = 32
SAMPLE_SECONDS = 0.15
_MOST_SECONDS = 1e6
_MOST_CORES = 4096
_USED_BY = {
    "only": PARTS,
    "customers": (*OPERATIONS,),
    "sample": (*OPERATIONS,),
    "population": (*OPERATIONS, "scaling"),
    "target": ("target",),
    "seconds": ("target", "worth", "scaling"),
    "max_cores": ("worth",),
}


@dataclass(frozen=True, kw_only=True)
class BenchOptions:
    """The options, under their command-line names. One that is empty or None was not given."""

    only: Sequence[str]
    customers: Sequence[int]
    population: Sequence[int]
    target: Sequence[float]
    seconds: float | None
    sample: float | None
    repeats: int
    seed: int
    backend: str
    threads: int | None
    max_cores: int | None = None

    def parts(self, ranks: int) -> list[str]:
        """List the parts. Under MPI that is only scaling, as ranks are bound to cores or share some."""
        return ["scaling"] if ranks > 1 else [part for part in PARTS if part in (self.only or PARTS)]

    def check(self, files: int, ranks: int) -> None:
        if unknown := [part for part in self.only if part not in PARTS]:
            raise InputError(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
        for option, users in _USED_BY.items():
            if getattr(self, option) and not set(users) & set(self.parts(ranks)):
                raise InputError(
                    f"--{option.replace('_', '-')} has no effect on {', '.join(self.parts(ranks))}"
                )
        if "worth" in self.only and self.backend == "cpu":
            raise InputError("--only worth measures a GPU, which --backend cpu leaves out")
        if self.target and len(self.target) != files:
            raise InputError(f"give one --target for each file, or none; not {len(self.target)} for {files}")
        if not all(map(math.isfinite, self.target)):
            raise InputError("--target must be a finite cost")
        for option in ("seconds", "sample"):
            if (value := getattr(self, option)) is not None and not 0 < value <= _MOST_SECONDS:
                raise InputError(
                    f"--{option} must be above 0 and at most {_MOST_SECONDS:,.0f}, not {value:g}"
                )
        if self.max_cores is not None and not 1 <= self.max_cores <= _MOST_CORES:
            raise InputError(f"--max-cores must be from 1 to {_MOST_CORES:,}, not {self.max_cores}")
        if self.repeats < 1:
            raise InputError(f"--repeats must be at least 1, not {self.repeats}")
        for population in (None, *self.population):
            Settings(seed=self.seed, backend=self.backend, threads=self.threads, population=population)
        Settings(seed=self.seed + self.repeats - 1)
