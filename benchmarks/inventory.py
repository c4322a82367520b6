"""Compares inventory routing on one core with published values, proven optima or the paper's methods."""

import argparse
import csv
import resource
import statistics
from collections import defaultdict
from pathlib import Path

from common import hardware, show

import karvan
from karvan.instances.generators import generate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", help="optima, paper, or a folder of instances with one .csv of best values")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns for the folder's files")
    parser.add_argument("--instances", type=int, default=30, help="for optima")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(hardware())
    if arguments.what == "optima":
        return _optima(arguments)
    return _paper(arguments) if arguments.what == "paper" else _published(arguments)


def _solve(problem: object, arguments: argparse.Namespace, **options: object) -> karvan.Result:
    result = karvan.solve(
        problem, seconds=arguments.seconds, seed=arguments.seed, backend="cpu", threads=1, **options
    )
    if result.run.stopped == "interrupted":
        raise SystemExit(130)
    return result


def _published(arguments: argparse.Namespace) -> int:
    """The table has a file's name first, its value last, and perhaps a column of vehicles."""
    folder, gaps = Path(arguments.what), defaultdict(list)
    tables = sorted(folder.glob("*.csv"))
    if len(tables) != 1:
        raise SystemExit(f"{folder}: not a folder with one .csv of best values")
    show("instance", "engine", "reference", "cost", "gap")
    for row in csv.DictReader(tables[0].read_text().splitlines()):
        name, *_, reference = row.values()
        if any(map(Path(name).match, arguments.only)):
            problem = karvan.read(folder / name, vehicles=int(row["vehicles"]) if "vehicles" in row else None)
            result = _solve(problem, arguments)
            gap = result.cost / float(reference) - 1 if result.feasible else float("inf")
            gaps["up to 50 customers" if problem.num_customers <= 50 else "larger"].append(gap)
            show(name, result.run.engine, reference, f"{result.cost:.3f}", f"{gap:.3%}")
    for size, values in gaps.items():
        print(f"{size}: a mean gap of {statistics.mean(values):.3%} on {len(values)}")
    return 0


def _optima(arguments: argparse.Namespace) -> int:
    """An instance counts only if its optimum swaps batteries and leaves a site closed."""
    show("instance", "optimum", "proved in s", "open", "default", "found in s")
    hits = counted = seed = 0
    while counted < arguments.instances:
        problem = generate(
            "electric-inventory", 5 + seed % 2, seed, periods=4 - seed % 2, stations=3 + seed // 2 % 2
        )
        exact, seed = karvan.solve(problem, engine="exact", seconds=600), seed + 1
        opened = len(exact.plan.open_stations)
        if not exact.optimal:
            raise SystemExit(f"{problem.name}: not proven")
        if 0 < opened < problem.num_stations:
            found = _solve(problem, arguments)
            counted, hits = counted + 1, hits + (found.feasible and found.cost <= exact.cost * (1 + 1e-6))
            figures = exact.cost, exact.run.seconds, found.cost, found.history[-1].seconds
            cells = [f"{figure:.3f}" for figure in figures]
            show(
                problem.name.removeprefix("electric-inventory-"),
                *cells[:2],
                f"{opened} of {problem.num_stations}",
                *cells[2:],
            )
    print(f"the proven optimum on {hits} of {counted}")
    return int(hits < counted)


def _paper(arguments: argparse.Namespace) -> int:
    """The presets are given enough rounds and tries to use the time."""
    problem = generate("electric-inventory", 200, arguments.seed, periods=6, stations=20)
    show("engine", "cost", "feasible at", "seconds", "open", "peak MB")
    _row("default", _solve(problem, arguments))
    search = _solve(problem, arguments, engine="vns", preset="paper", parameters={"rounds": 10**9})
    _row("vns, paper", search)
    pace = _solve(problem, argparse.Namespace(seconds=2, seed=0), engine="anneal", preset="paper").run
    tries = max(round(pace.iterations / pace.seconds * arguments.seconds / 500), 1)
    _row(
        "anneal, paper",
        _solve(problem, arguments, engine="anneal", preset="paper", parameters={"tries": tries}),
    )
    return 0


def _row(name: str, result: karvan.Result) -> None:
    first = f"{result.history[0].seconds:.2f}" if result.feasible else "never"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    show(name, f"{result.cost:.1f}", first, f"{result.run.seconds:.1f}", len(result.plan.open_stations), peak)


if __name__ == "__main__":
    raise SystemExit(main())
