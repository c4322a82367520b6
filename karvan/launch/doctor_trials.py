"""Short runs of every engine on a small instance of every kernel variant.

They are how the doctor finds the kernels and compares backends, so a new engine is covered unasked.
"""

from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

from karvan.engines import catalog
from karvan.engines.exact import Prover
from karvan.engines.protocol import Engine, Setup
from karvan.instances.errors import InputError
from karvan.instances.generators import generate
from karvan.instances.routing import Routing, VehicleType
from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.base import Kernel
from karvan.kernels.backends.cpu import CpuBackend
from karvan.kernels.schedule import WHOLE_RUN, Round

VARIANTS = ("plain", "mixed", "timed", "soft")
CUSTOMERS = 40  # more than a warp has lanes
POPULATION = 5  # more warps than a block has, and not enough to fill the second
STEPS = 70


class Trial(NamedTuple):
    engine: str
    preset: str | None
    variant: str

    def __str__(self) -> str:
        return "-".join(filter(None, self))

    def start(self, backend: Backend, steps: int = STEPS) -> Engine:
        setup = Setup(instance(self.variant), backend, 1, POPULATION, preset=self.preset, iterations=steps)
        return catalog.create(self.engine, setup)

    def run(self, backend: Backend, steps: int = STEPS) -> Engine:
        engine, pace = self.start(backend, steps), WHOLE_RUN // steps
        for first, last in ((0, steps // 2), (steps // 2, steps)):
            if not engine.finished():
                engine.step(Round(first, last - first, first * pace, pace))
        return engine


class Program(NamedTuple):
    """A kernel as it is compiled for one layout of its arguments."""

    kernel: Kernel
    layouts: tuple[Layout, ...]


class _Recorder(CpuBackend):
    """Does run the kernels, since which one an engine launches next may depend on their results."""

    def __init__(self) -> None:
        super().__init__(threads=1)
        self.programs: list[Program] = []

    def _program(self, kernel: Kernel, layouts: tuple[Layout, ...]) -> Any:
        self.programs.append(Program(kernel, layouts))
        return super()._program(kernel, layouts)


def candidates() -> Iterator[Trial]:
    """Every combination, also those that `takes_part` rules out."""
    for variant in VARIANTS:
        for engine in catalog.NAMES:
            if engine != "auto":
                yield from (Trial(engine, preset, variant) for preset in (None, "paper"))


def takes_part(trial: Trial) -> bool:
    """Not if the engine lacks the preset, refuses the variant, or leaves its work to a solver."""
    with closing(CpuBackend(threads=1)) as backend:
        try:
            engine = trial.start(backend)
        except InputError:
            return False
    if isinstance(engine, Prover):
        engine.close()
    return not isinstance(engine, Prover)


def trials() -> Iterator[Trial]:
    return filter(takes_part, candidates())


def programs_of(trial: Trial) -> list[Program]:
    with closing(_Recorder()) as recorder:
        engine = trial.run(recorder)
        engine.standing()
        engine.plan()
    return recorder.programs


def instance(variant: str) -> Routing:
    """Each has the features of its variant and none of the next."""
    if variant == "soft":
        return generate("soft-windows", CUSTOMERS)
    model = generate("site-dependent", CUSTOMERS)
    if variant == "timed":
        return model
    if variant == "plain":
        return Routing(coordinates=model.coordinates, demands=model.demands, capacity=100)
    # A fleet this tight sends the search through overloaded plans.
    size = int(model.demands.sum()) // 9 + 3
    fleet = [
        VehicleType(name="van", capacity=size, count=5),
        VehicleType(name="truck", capacity=2 * size, count=2, fixed_cost=30, distance_cost=1.25),
    ]
    return Routing(coordinates=model.coordinates, demands=model.demands, vehicle_types=fleet)
