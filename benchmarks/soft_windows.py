"""Compares a few seconds of the default engine with the paper preset's full run, on soft windows."""

import argparse

from common import hardware, show

import karvan
from karvan.instances.generators import generate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=200)
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=3, help="for the default engine")
    arguments = parser.parse_args()
    print(hardware())
    show("instance", "default", "steps/s", "paper", "its seconds", "saving")
    for seed in range(arguments.instances):
        problem = generate("soft-windows", arguments.customers, seed)
        default = karvan.solve(problem, seconds=arguments.seconds, backend="cpu", threads=1)
        paper = karvan.solve(problem, engine="anneal", preset="paper", backend="cpu", threads=1)
        if "interrupted" in (default.run.stopped, paper.run.stopped):
            raise SystemExit(130)
        speed = default.run.iterations * default.run.population / default.run.seconds
        saving = f"{1 - default.cost / paper.cost:.1%}" if default.feasible and paper.feasible else "-"
        show(problem.name, _cost(default), f"{speed:,.0f}", _cost(paper), f"{paper.run.seconds:.2f}", saving)


def _cost(result: karvan.Result) -> str:
    return f"{result.cost:.1f}" if result.feasible else "infeasible"


if __name__ == "__main__":
    main()
