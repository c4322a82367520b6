"""Measures the ant colony's gap to best known, and the effect of learning and of each local search."""

import argparse
from pathlib import Path
from statistics import mean
from typing import Any

from common import hardware, instances, show

import karvan
from karvan.instances.generators import generate
from karvan.instances.routing.plan_files import read_plan

# The rise in mean cost that the paper reports without each.
SEARCHES = {"swap": 0.028, "relocate": 0.017, "two_opt": 0.013, "cut": 0.023}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, help="instances with a .sol beside them, or folders")
    parser.add_argument("--seconds", type=float, default=30, help="for each gap")
    parser.add_argument("--steps", type=int, default=300_000, help="with learning and without")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each pair, and instances of each size")
    parser.add_argument("--customers", type=int, nargs="+", default=[50, 100], help="for the local searches")
    arguments = parser.parse_args()
    files, seeds = instances(arguments.places), range(arguments.seeds)
    print(hardware())
    gaps(files, arguments.seconds)
    generated = [generate(kind, 200) for kind in ("site-dependent", "soft-windows")]
    learning([*map(karvan.read, files), *generated], arguments.steps, seeds)
    local_searches([generate("site-dependent", size, seed) for size in arguments.customers for seed in seeds])


def gaps(files: list[Path], seconds: float) -> None:
    print(f"\nThe default colony in {seconds:g} s")
    show("instance", "best known", "cost", "gap", "steps")
    for file in files:
        problem = karvan.read(file)
        known = karvan.check(problem, read_plan(file.with_suffix(".sol"), problem)).cost
        result = _solve(problem, seconds=seconds)
        gap = f"{result.cost / known - 1:.2%}"
        show(file.stem, f"{known:.1f}", f"{result.cost:.1f}", gap, f"{result.run.iterations:,}")


def learning(problems: list[karvan.Routing], steps: int, seeds: range) -> None:
    print(f"\nThe default colony in {steps:,} steps: mean cost over {len(seeds)} seeds")
    show("instance", "learning", "without", "rise", "wins")
    for problem in problems:
        on, off = (
            [_solve(problem, iterations=steps, seed=seed, parameters={"learning": on}).cost for seed in seeds]
            for on in (True, False)
        )
        wins = f"{sum(a < b for a, b in zip(on, off, strict=True))} of {len(seeds)}"
        show(
            problem.name[:23], f"{mean(on):.1f}", f"{mean(off):.1f}", f"{mean(off) / mean(on) - 1:.2%}", wins
        )


def local_searches(problems: list[karvan.Routing]) -> None:
    print("\nThe paper preset on site-dependent instances: rise in cost without each local search")
    show("instance", "with all", "seconds", *SEARCHES)
    rises = []
    for problem in problems:
        whole = _solve(problem, preset="paper")
        costs = [_solve(problem, preset="paper", parameters={name: False}).cost for name in SEARCHES]
        rises.append([cost / whole.cost - 1 for cost in costs])
        name = problem.name.removeprefix("site-dependent-")
        show(name, f"{whole.cost:.1f}", f"{whole.run.seconds:.1f}", *(f"{rise:.1%}" for rise in rises[-1]))
    show("mean", "", "", *(f"{mean(column):.1%}" for column in zip(*rises, strict=True)))
    show("in the paper", "", "", *(f"{rise:.1%}" for rise in SEARCHES.values()))


def _solve(problem: karvan.Routing, **settings: Any) -> karvan.Result:
    result = karvan.solve(problem, engine="colony", backend="cpu", threads=1, **settings)
    if result.run.stopped == "interrupted":
        raise SystemExit(130)
    if not result.feasible:
        raise SystemExit(f"{problem.name}: no feasible plan with {settings}")
    return result


if __name__ == "__main__":
    main()
