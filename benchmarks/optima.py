"""Compares the default engine with proven optima, on generated instances of 5 to 10 customers."""

import argparse

from common import hardware, show

import karvan
from karvan.instances.generators import generate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=30, help="of each kind")
    parser.add_argument("--seconds", type=float, default=1, help="for the default engine, on one core")
    arguments = parser.parse_args()
    print(hardware())
    show("instance", "optimum", "proved in s", "default", "found in s", "gap")
    hits = {
        kind: sum(_finds_optimum(kind, seed, arguments.seconds) for seed in range(arguments.instances))
        for kind in ("soft-windows", "site-dependent")
    }
    for kind, count in hits.items():
        print(f"{kind}: the proven optimum on {count} of {arguments.instances}")
    return int(min(hits.values()) < arguments.instances)


def _finds_optimum(kind: str, seed: int, seconds: float) -> bool:
    problem = generate(kind, 5 + seed % 6, seed)
    exact = karvan.solve(problem, engine="exact", seconds=600)
    found = karvan.solve(problem, seconds=seconds, backend="cpu", threads=1)
    if "interrupted" in (exact.run.stopped, found.run.stopped):
        raise SystemExit(130)
    if not (exact.optimal and found.feasible):
        show(problem.name[-24:], "infeasible" if exact.optimal else "not proven")
        return False
    gap = found.cost / exact.cost - 1
    figures = (exact.cost, exact.run.seconds, found.cost, found.history[-1].seconds)
    show(f"{kind}-{problem.num_customers}-s{seed}", *(f"{figure:.3f}" for figure in figures), f"{gap:.4%}")
    return abs(gap) <= 1e-6


if __name__ == "__main__":
    raise SystemExit(main())
