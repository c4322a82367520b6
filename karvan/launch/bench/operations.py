"""The operations that are timed, each as its engine runs it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from karvan.engines import catalog
from karvan.engines.protocol import Setup
from karvan.engines.state import State, snapshot
from karvan.instances.problem import Problem
from karvan.instances.routing.problem import Routing
from karvan.kernels.random import draw
from karvan.kernels.routing.host.batch_evaluator import BatchEvaluator
from karvan.kernels.schedule import WHOLE_RUN, Round

# Limited, since a GPU that drives a display kills a kernel that runs for long.
_STEPS_PER_LAUNCH = 256
# Engines choose their parameters as for a run of this many steps, whatever the hardware.
_NOMINAL_STEPS = 10_000
_PARENTS_STEPS = 100


class Work(NamedTuple):
    """An operation that is set up on a backend. Given the same turns, all backends reach the same result."""

    run: Callable[[range], None]  # runs these turns, and need not wait for the device
    result: Callable[[], State]
    units_per_turn: int  # how many units
    unit: str


def _evaluation(setup: Setup[Routing]) -> Work:
    """Evaluate random plans that are already on the device, with as many routes as the demand needs."""
    problem, backend, random = setup.problem, setup.backend, np.random.default_rng(setup.seed)
    size, capacity = problem.num_customers, max(each.capacity for each in problem.vehicle_types)
    length = int(np.clip(size * capacity / (problem.demands.sum() or 1), 1, size))
    places = np.arange(size) + np.arange(size) // length
    plans = np.zeros((setup.population or 1, places[-1] + 1), np.int32)
    plans[:, places] = random.permuted(np.tile(np.arange(1, size + 1), (len(plans), 1)), axis=1)
    types = random.integers(len(problem.vehicle_types), size=plans.shape, dtype=np.int32)
    evaluator = BatchEvaluator(problem, backend)
    batch = backend.xp.asarray(plans), backend.xp.asarray(types)
    last: dict[str, Any] = {}

    def run(turns: range) -> None:
        for _ in turns:
            last["cost"], last["feasible"] = evaluator.evaluate(*batch)

    return Work(run, lambda: {name: backend.to_host(last[name]) for name in last}, len(plans), "plans")


def _search(setup: Setup[Any], **overrides: object) -> Work:
    """Run annealing steps at the temperature of a run's middle, by default with the usual cooperation."""
    engine = _engine("anneal", setup, overrides)

    def run(turns: range) -> None:
        for first in turns[::_STEPS_PER_LAUNCH]:
            engine.step(Round(first, min(_STEPS_PER_LAUNCH, turns.stop - first), WHOLE_RUN // 2, 0))

    return Work(run, lambda: snapshot(engine, setup.backend), engine.population, "steps")


def _crossover(setup: Setup[Routing]) -> Work:
    engine = _engine("genetic", setup, {})
    # Parents that are alike would leave nothing to repair.
    engine.step(Round(0, min(setup.problem.num_customers, _PARENTS_STEPS), 0, 0))
    parents = setup.backend.xp.arange(engine.population, dtype=np.int64)
    engine.members.store(parents)
    return _keyed_work(
        engine, lambda key: engine.members.recombine(parents, key), engine.population, "children"
    )


def _ant_construction(setup: Setup[Routing]) -> Work:
    engine = _engine("colony", setup, {})
    return _keyed_work(engine, engine.members.construct_ants, engine.population, "plans")


def _pheromone_update(setup: Setup[Routing]) -> Work:
    engine = _engine("colony", setup, {})
    arcs = engine.members.pheromone.bundle.excess.length
    return _keyed_work(engine, lambda key: engine.members.update_pheromone(True), arcs, "arcs")


def _engine(name: str, setup: Setup[Any], overrides: Mapping[str, object]) -> Any:
    return catalog.create(name, replace(setup, overrides=overrides, iterations=_NOMINAL_STEPS))


def _keyed_work(engine: Any, turn: Callable[[int], None], units_per_turn: int, unit: str) -> Work:
    def run(turns: range) -> None:
        for number in turns:
            turn(draw(engine.space.seed, number))

    return Work(run, lambda: snapshot(engine, engine.space.backend), units_per_turn, unit)


OPERATIONS: dict[str, Callable[[Setup[Any]], Work]] = {
    "evaluation": _evaluation,
    "ruin-recreate": partial(_search, cooperation="none"),
    "crossover": _crossover,
    "ant-construction": _ant_construction,
    "pheromone-update": _pheromone_update,
    "search": _search,
}


def applies(operation: str, problem: Problem) -> bool:
    return operation == "search" or problem.kind == "routing"
