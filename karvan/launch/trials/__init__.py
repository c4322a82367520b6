"""Short runs of every engine, and of batch evaluation, on a small instance of every kernel variant.

They are how the doctor finds the kernels and compares backends, so a new engine is covered unasked.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from karvan.engines import catalog
from karvan.engines.exact import Prover
from karvan.engines.protocol import Engine, Setup
from karvan.instances.errors import InputError
from karvan.instances.generators import generate
from karvan.instances.routing.problem import Routing, VehicleType
from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.base import Kernel
from karvan.kernels.backends.cpu.backend import CpuBackend
from karvan.kernels.routing.host.batch_evaluator import BatchEvaluator
from karvan.kernels.schedule import WHOLE_RUN, Round

VARIANTS = ("plain", "mixed", "timed", "soft")
CUSTOMERS = 90  # more than a warp has lanes, and enough for several parts


class Trial(NamedTuple):
    engine: str
    preset: str | None = None
    variant: str = "plain"
    overrides: Mapping[str, object] = {}
    population: int = 5  # more warps than a block has, and not enough to fill the second
    steps: int = 70
    problem: Callable[[], Any] | None = None  # by default the `Routing` of the variant

    def __str__(self) -> str:
        parts = self.engine, self.preset, self.overrides.get("cooperation"), self.variant
        return "-".join(str(part) for part in parts if part)

    def start(self, backend: Backend) -> Engine:
        problem = self.problem() if self.problem else instance(self.variant)
        setup = Setup(problem, backend, 1, self.population, iterations=self.steps)
        return catalog.create(self.engine, replace(setup, preset=self.preset, overrides=self.overrides))

    def run(self, backend: Backend) -> Engine:
        engine, pace = self.start(backend), WHOLE_RUN // self.steps
        for first, last in pairwise((0, self.steps // 2, self.steps)):
            if not engine.finished():
                engine.step(Round(first, last - first, first * pace, pace))
        return engine

    def results(self, backend: Backend) -> Iterator[object]:
        """The cost comes first, since decoding a corrupt plan may never end."""
        engine = self.run(backend)
        yield engine.standing()
        yield engine.plan()


_RARE_MOVES = {"refleet": 0.2, "rewire": 0.2, "depot": 0.3}
_SHORT_LIVES = {"founding": 0.25, "child_steps": 6, "crossover": 0.9, "order": 0.4}
_SHORT_ANTS = {"search": 0.12, "q0": 0.5, "phi": 0.7, "deposit": 50}

# Settings under which a short run gives every kernel work. Each line is run in every variant, and an engine
# without a line is run with its defaults.
SETTINGS = [
    Trial("anneal", overrides={"cooperation": "none", **_RARE_MOVES}),
    Trial("anneal", overrides={"cooperation": "parts", "epoch": 0.2, **_RARE_MOVES}, steps=30),
    Trial("anneal", overrides={"cooperation": "merge", **_RARE_MOVES}, population=40, steps=8),
    Trial("anneal", "paper", overrides={"t0": 50, "accepted": 3, "tries": 15, "temperatures": 6}),
    Trial("genetic", overrides=_SHORT_LIVES, steps=24),
    Trial("colony", overrides={"annealing": 0.04, "candidates": 40, **_SHORT_ANTS}, steps=30),
    Trial("colony", "paper", overrides=_SHORT_ANTS, steps=30),
]


class EvaluationTrial(NamedTuple):
    variant: str

    def __str__(self) -> str:
        return f"evaluate-{self.variant}"

    def results(self, backend: Backend) -> Iterator[object]:
        """Random plans, from a customer a route to a single route. Some repeat customers and miss others."""
        problem, random = instance(self.variant), np.random.default_rng(0)
        plans = np.zeros((40, 2 * CUSTOMERS), np.int32)
        for number, line in enumerate(plans):
            places = np.arange(CUSTOMERS) + np.arange(CUSTOMERS) // (1 + number**2 // 16)
            line[places] = 1 + random.choice(CUSTOMERS, CUSTOMERS, replace=number % 3 == 2)
        kinds = random.integers(len(problem.vehicle_types), size=plans.shape)
        for array in BatchEvaluator(problem, backend).evaluate(plans, kinds):
            yield backend.to_host(array).tolist()


AnyTrial = Trial | EvaluationTrial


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
    further = (trial for trial in further_trials() if trial.problem and trial.problem().kind == "routing")
    listed = {(trial.engine, trial.preset) for trial in (*SETTINGS, *further)}
    methods = product(
        dict.fromkeys(name for name, _ in catalog.ENGINES["routing"] if name != "auto"), (None, "paper")
    )
    settings = [*SETTINGS, *(Trial(*method) for method in methods if method not in listed)]
    return (trial._replace(variant=variant) for variant in VARIANTS for trial in settings)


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


def further_trials() -> Iterator[Trial]:
    """Each module of this package lists in `TRIALS` those of another model."""
    for module in pkgutil.iter_modules(__path__):
        yield from importlib.import_module(f"{__name__}.{module.name}").TRIALS


def trials() -> Iterator[AnyTrial]:
    yield from (trial for trial in candidates() if takes_part(trial))
    yield from map(EvaluationTrial, VARIANTS)
    yield from further_trials()


def programs_of(trial: AnyTrial) -> list[Program]:
    with closing(_Recorder()) as recorder:
        list(trial.results(recorder))
    return recorder.programs


def instance(variant: str) -> Routing:
    """Each has the features of its variant and none of the next."""
    if variant == "soft":
        return generate("soft-windows", CUSTOMERS)  # type: ignore[no-any-return]
    model: Routing = generate("site-dependent", CUSTOMERS)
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
