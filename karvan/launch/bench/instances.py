"""Reads the instances of a benchmark, names them, and samples smaller ones from them."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import karvan
from karvan.instances.errors import InputError
from karvan.instances.problem import Problem
from karvan.instances.routing.problem import Routing, VehicleType
from karvan.launch.classes import class_of

# A lone instance with fewer customers has no smaller one made from it by default.
_FEWEST_TO_SAMPLE = 100


def read_all(files: Sequence[Path], rounding: str | None, vehicles: int | None) -> dict[str, Problem]:
    distinct = len({file.stem for file in files}) == len(files)
    problems = {}
    for file in files:
        problem = karvan.read(file, round=rounding, vehicles=vehicles)
        _require_work(problem, str(file))
        problems[file.stem if distinct else str(file)] = problem
    return problems


def at_sizes(problems: Mapping[str, Problem], sizes: Sequence[int]) -> Iterator[tuple[str, Problem]]:
    """Yield each problem at each size. By default they are whole, and a lone one is also cut to a quarter."""
    for name, problem in problems.items():
        whole, cuts = problem.num_customers, isinstance(problem, Routing)
        quarter = [whole // 4] if cuts and len(problems) == 1 and whole >= _FEWEST_TO_SAMPLE else []
        for size in sorted(set(sizes)) or [*quarter, whole]:
            if size == whole:
                yield name, problem
            elif not isinstance(problem, Routing):
                raise InputError(
                    f"{name}: --customers cannot cut {problem.kind} instances; give several files"
                )
            elif not 1 <= size <= whole:
                raise InputError(f"{name}: --customers must be from 1 to its {whole:,}, not {size:,}")
            else:
                label, part = f"{size:,} of {name}", sample_customers(problem, size)
                _require_work(part, label)
                yield label, part


def sample_customers(problem: Routing, size: int) -> Routing:
    """Keep a fixed random sample of customers and the whole fleet, so that routes stay about as long."""
    chosen = np.random.default_rng(0).permutation(problem.num_customers)[:size]
    rows = np.array([0, *sorted(1 + chosen)])

    def matrices(owner: Routing | VehicleType) -> dict[str, Any]:
        given = {"distances": owner.distances, "times": owner.times}
        return {name: matrix[np.ix_(rows, rows)] for name, matrix in given.items() if matrix is not None}

    by_row = "demands", "service", "allowed_windows", "preferred_windows", "early_penalty", "late_penalty"
    with warnings.catch_warnings(action="ignore"):  # reading the whole instance already gave them
        return Routing(
            **{name: getattr(problem, name)[rows] for name in by_row},
            **matrices(problem),
            coordinates=None if problem.coordinates is None else problem.coordinates[rows],
            vehicle_types=[replace(each, **matrices(each)) for each in problem.vehicle_types],
            ids=[problem.ids[row] for row in rows],
            admitted_types=problem.admitted[rows],
            weights=problem.weights,
            rounding=problem.rounding,
            geographic=problem.geographic,
        )


def _require_work(problem: Problem, name: str) -> None:
    if not problem.num_customers:
        raise InputError(f"{name}: there are no customers, so there is nothing to measure")
    if reasons := class_of(problem).why_impossible(problem):
        raise InputError(f"{name}: no plan can exist, so there is nothing to measure: {reasons[0]}")
