"""Compares cross-docking's default with proven optima and the paper's methods, and runs 200 customers.

python benchmarks/cross_dock.py tiny
python benchmarks/cross_dock.py sizes [SIZE...] [--objective makespan] [--record FILE]
python benchmarks/cross_dock.py large
"""

import argparse
import json
import resource
from collections import Counter
from pathlib import Path
from statistics import mean

from common import hardware, show
from scipy.stats import wilcoxon

import karvan
from karvan.instances.cross_dock.generator import SIZES
from karvan.instances.cross_dock.problem import OBJECTIVES
from karvan.instances.generators import generate

# Customers, seed and other options. A trip over two docks is rarely best, so the last was picked for one.
TINY = [
    *((2, seed, {"outbound": 1}) for seed in range(21)),
    *((3, seed, {"outbound": 1, "docks": 1}) for seed in range(8)),
    (2, 75, {"outbound": 2}),
]
PRESETS = "genetic", "anneal"


def features(report):
    stops = [(trip, stop) for trip in report.trips for stop in trip.stops]
    brought = Counter(
        (stop.site, name) for _, stop in stops if stop.role == "customer" for name in stop.unloads
    )
    leaves = {(stop.site, stop.turn): stop.departure[1] for _, stop in stops if stop.turn}
    return {
        "direct": any(trip.kind == "inbound" and stop.role == "customer" for trip, stop in stops),
        "transfer": bool(report.transfers),
        "two docks": any(
            sum(stop.role == "dock" and bool(stop.loads) for stop in trip.stops) > 1 for trip in report.trips
        ),
        "split": any(count > 1 for count in brought.values()),
        "queue": any(
            stop.turn and leaves.get((stop.site, stop.turn - 1), 0) > stop.arrival[1] for _, stop in stops
        ),
    }


def tiny(options):
    show("instance", "objective", "optimum", "nodes", "default", "at step")
    used, found, runs = Counter(), 0, 0
    for customers, seed, counts in TINY:
        for objective in OBJECTIVES:
            problem = generate("cross-dock", customers, seed, products=2, **counts).varied(
                objective=objective
            )
            exact = karvan.solve(problem, engine="exact", seconds=3600, seed=1)
            result = karvan.solve(problem, iterations=100_000, population=1)
            optimal = exact.optimal and result.feasible and result.cost <= exact.cost * (1 + 1e-6)
            runs, found = runs + 1, found + optimal
            used.update(name for name, present in features(result.report).items() if present)
            cells = (
                f"{exact.cost:.3f}",
                exact.run.iterations,
                f"{result.cost:.3f}",
                result.history[-1].iterations,
            )
            show(problem.name, objective, *cells, *["missed"] * (not optimal))
    print(f"The proven optimum in {found} of {runs} runs. Plans that use each feature: {dict(used)}")


def sizes(options):
    """With --record, runs that the file already holds are not repeated."""
    record = json.loads(options.record.read_text()) if options.record and options.record.exists() else {}

    def run(size, **settings):
        key = f"{size} {options.objective} {settings}"
        if key not in record:
            problem = generate("cross-dock", None, size=size).varied(objective=options.objective)
            result = karvan.solve(problem, threads=1, **settings)
            record[key] = result.cost if result.feasible else float("inf"), result.run.seconds
            if options.record:
                options.record.write_text(json.dumps(record))
        return record[key]

    show(
        "size",
        "default mean",
        "spread",
        *(f"{name}{unit}" for name in PRESETS for unit in ("", " s")),
        width=13,
    )
    rows = {}
    for size in options.sizes or SIZES:
        costs = [run(size, seconds=options.seconds or 10, seed=seed)[0] for seed in range(options.seeds)]
        papers = [run(size, engine=name, preset="paper") for name in PRESETS]
        rows[size] = costs, papers
        cells = (cell for cost, seconds in papers for cell in (f"{cost:.1f}", f"{seconds:.1f}"))
        show(size, f"{mean(costs):.1f}", f"{max(costs) / min(costs) - 1:.2%}", *cells, width=13)
    wins = sum(max(costs) < min(cost for cost, _ in papers) for costs, papers in rows.values())
    print(f"Every seed of the default beats both presets on {wins} of {len(rows)} sizes.")
    compare_presets(rows)


def compare_presets(rows):
    """Repeats the paper's comparison: mean cost and time by group of sizes."""
    show(
        "above the default",
        *(f"{name}{unit}" for name in PRESETS for unit in ("", " s")),
        "genetic wins",
        width=13,
    )
    for group in dict.fromkeys(size.partition("-")[0] for size in rows):
        own, cells = [row for size, row in rows.items() if size.startswith(group)], []
        for index in range(len(PRESETS)):
            cells.append(f"{mean(papers[index][0] / mean(costs) - 1 for costs, papers in own):.1%}")
            cells.append(f"{mean(papers[index][1] for _, papers in own):.1f}")
        show(
            group, *cells, f"{sum(papers[0][0] < papers[1][0] for _, papers in own)} of {len(own)}", width=13
        )
    ratios = [papers[0][0] / papers[1][0] - 1 for _, papers in rows.values()]
    if len(ratios) > 5:
        print(f"Genetic against annealing: {mean(ratios):+.1%}; Wilcoxon's p = {wilcoxon(ratios).pvalue:.2g}")


def large(options):
    show("instance", "objective", "feasible at s", "cost", "docked", "peak MB", width=14)
    for seed in range(options.seeds):
        for objective in OBJECTIVES:
            problem = generate("cross-dock", 200, seed, suppliers=20, docks=10, products=20).varied(
                objective=objective
            )
            result = karvan.solve(problem, seconds=options.seconds or 10, threads=1)
            docked = sum(sum(each.goods) for each in result.plan.transfers) / problem.demands.sum()
            first = f"{result.history[0].seconds:.2f}" if result.feasible else "never"
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            show(problem.name, objective, first, f"{result.cost:.1f}", f"{docked:.0%}", peak, width=14)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["tiny", "sizes", "large"])
    parser.add_argument("sizes", nargs="*", metavar="SIZE", help="sizes: by default all 21")
    parser.add_argument("--objective", choices=OBJECTIVES, default=OBJECTIVES[0], help="sizes")
    parser.add_argument("--record", type=Path, help="sizes: keep the runs in this file")
    parser.add_argument("--seconds", type=float, help="sizes, large: for each run of the default")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    print(hardware())
    {"tiny": tiny, "sizes": sizes, "large": large}[arguments.part](arguments)
