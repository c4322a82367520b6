"""Runs one solver on one instance. As a program, it reads a job as JSON and answers on its last line."""

import json
import sys
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import karvan
from karvan import Routing

Answer = dict[str, Any]  # "routes" as [type, visits] pairs, "seconds", and what else the solver has to tell


@dataclass(frozen=True)
class Job:
    solver: str
    path: str
    rounding: str | None
    seconds: float
    seed: int
    options: dict[str, Any] = field(default_factory=dict)  # for karvan.solve


def supports(solver: str, problem: Routing) -> bool:
    if problem.has_load_cost:
        return solver == "karvan"
    if solver == "hgs":
        vehicle, *others = problem.vehicle_types
        plain = problem.admitted.all() and not (others or vehicle.fixed_cost or vehicle.time_cost)
        return bool(plain) and not problem.is_timed
    return solver == "karvan" or not problem.has_soft_windows


def _karvan(problem: Routing, job: Job) -> Answer:
    result = karvan.solve(problem, seconds=job.seconds, seed=job.seed, **job.options)
    return {
        "routes": [(route.vehicle_type, route.visits) for route in result.plan.routes],
        "seconds": result.run.seconds,
        "steps": result.run.iterations * result.run.population,
    }


def _pyvrp(problem: Routing, job: Job) -> Answer:
    import pyvrp
    from pyvrp.stop import MaxRuntime
    from pyvrp_model import problem_data, solve_parameters, usable_types

    data, types, started = problem_data(problem), usable_types(problem), time.perf_counter()
    stop, parameters = MaxRuntime(job.seconds), solve_parameters(problem)
    best = pyvrp.solve(data, stop, job.seed, collect_stats=False, params=parameters).best
    routes = [
        (types[route.vehicle_type()], [stop.idx + 1 for stop in route if stop.is_client()])
        for route in best.routes()
    ]
    return {"routes": routes, "seconds": time.perf_counter() - started}


def _hgs(problem: Routing, job: Job) -> Answer:
    import hygese

    vehicle, rows = problem.vehicle_types[0], np.arange(len(problem.ids))
    data = {
        "distance_matrix": problem.distance(0, rows[:, None], rows),
        "demands": problem.demands,
        "vehicle_capacity": vehicle.capacity,
    }
    if vehicle.count is not None:
        data["num_vehicles"] = vehicle.count
    if problem.coordinates is not None:  # its best move, SWAP*, needs them
        data["x_coordinates"], data["y_coordinates"] = (
            problem.coordinates - problem.coordinates.min(axis=0)
        ).T
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=job.seconds, seed=job.seed), verbose=False)
    started = time.perf_counter()
    routes = solver.solve_cvrp(data).routes
    return {"routes": [(0, visits) for visits in routes], "seconds": time.perf_counter() - started}


def _ortools(problem: Routing, job: Job) -> Answer:
    """Its search takes no seed."""
    from ortools_model import Model

    return Model(problem).solve(job.seconds)


SOLVERS = {"karvan": _karvan, "pyvrp": _pyvrp, "hgs": _hgs, "ortools": _ortools}

if __name__ == "__main__":
    given = Job(**json.load(sys.stdin))
    print(json.dumps(SOLVERS[given.solver](karvan.read(given.path, round=given.rounding), given)))
