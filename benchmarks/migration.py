"""Compares islands with migration and the same islands without it, at equal steps."""

import argparse
import statistics
from pathlib import Path

from common import instances, show

import karvan
from karvan.instances.routing.plan_files import read_plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", type=Path, nargs="+", metavar="FILE", help="each with its .sol")
    parser.add_argument("--engine", default="genetic")
    parser.add_argument("--islands", type=int, default=4)
    parser.add_argument("--population", type=int, default=4)
    parser.add_argument("--iterations", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument(
        "--ways", nargs="+", default=["none", "ring", "all-to-all"], metavar="TOPOLOGY[@EVERY]"
    )
    options = parser.parse_args()
    show("mean gap", *options.ways, width=16)
    rows = []
    for file in instances(options.places):
        problem = karvan.read(file)
        best = karvan.check(problem, read_plan(file.with_suffix(".sol"), problem)).cost
        rows.append([mean_cost(problem, way, options) / best - 1 for way in options.ways])
        show(file.stem, *(f"{gap:.2%}" for gap in rows[-1]), width=16)
    show("mean", *(f"{statistics.mean(column):.2%}" for column in zip(*rows, strict=True)), width=16)


def mean_cost(problem: karvan.Routing, way: str, options: argparse.Namespace) -> float:
    topology, _, every = way.partition("@")
    shared = {name: getattr(options, name) for name in ("engine", "islands", "population", "iterations")}
    shared |= {"migration": topology} | ({"migrate_every": every} if every else {})
    results = [karvan.solve(problem, seed=seed, **shared) for seed in options.seeds]
    assert all(result.feasible for result in results)
    return statistics.mean(result.cost for result in results)


if __name__ == "__main__":
    main()
