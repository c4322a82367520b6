"""Compares the multi-objective engines on the 20 instances of Ebrahimi, Khoshalhan, Barajeh and Tehranian.

It also compares the front's cheapest plan with that of a search on cost alone.

    python benchmarks/balanced.py FOLDER [--seconds 5] [--seed 0] [--record runs.json] [--only NAME ...]

FOLDER holds CVRPLIB's sets P, E, M and F. Runs that are in the record are not repeated.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
from common import hardware, show
from scipy import stats

import karvan
from karvan.reports.front_metrics import metrics, reference_for

NAMES = """
    P-n60-k15 P-n76-k5 P-n101-k4 P-n70-k10 P-n65-k10 E-n101-k8 E-n101-k14 E-n76-k14 E-n76-k10 E-n76-k8
    E-n76-k7 E-n33-k4 M-n200-k17 M-n200-k19 M-n151-k12 M-n101-k10 M-n121-k7 F-n135-k7 F-n72-k4 F-n45-k4
"""
COMPARED = {
    "scatter": {"engine": "scatter"},
    "paper": {"engine": "scatter", "preset": "paper"},
    "mopso": {"engine": "mopso"},
    "mode": {"engine": "mode"},
}
CHEAP = {"front": {"objectives": "cost,cost-imbalance,load-imbalance"}, "single": {"costs": "balanced"}}
MEASURES = "points", "spacing", "diversity", "seconds", "hypervolume"


def instance(folder: Path, name: str) -> karvan.Routing:
    if name != "M-n200-k19":
        return karvan.read(folder / f"{name}.vrp", vehicles=int(name.rpartition("-k")[2]))
    base = instance(folder, "M-n200-k17")
    return karvan.Routing(
        coordinates=base.coordinates, demands=base.demands, capacity=180, vehicles=19, rounding=base.rounding
    )


def run(problem: karvan.Routing, options: dict, seconds: float, seed: int) -> dict:
    result = karvan.solve(problem, seconds=seconds, seed=seed, threads=1, backend="cpu", **options)
    front = [point.values for point in result.front]
    return {"front": front, "cost": result.cost if result.feasible else None, "seconds": result.run.seconds}


def front_measures(runs: dict) -> dict:
    """Hypervolumes are shares of the box up to one reference point, which lies beyond all four fronts."""
    reference = reference_for([point for method in COMPARED for point in runs[method]["front"]] or [(0, 0)])
    found = {}
    for method in COMPARED:
        found[method] = dict.fromkeys(MEASURES, 0.0) | {"seconds": runs[method]["seconds"]}
        if front := runs[method]["front"]:
            own = metrics(front, reference)
            found[method] |= own._asdict() | {"hypervolume": own.hypervolume / np.prod(reference)}
    return found


def compare(record: dict) -> None:
    found = {name: front_measures(runs) for name, runs in record.items()}
    for measure in MEASURES:
        table = np.array([[row[method][measure] for method in COMPARED] for row in found.values()])
        print()
        show(measure, *COMPARED)
        for name, row in [*zip(found, table, strict=True), ("mean", table.mean(axis=0))]:
            show(name, *(f"{value:.6g}" for value in row))
        for column, method in enumerate(list(COMPARED)[:2] if len(table) > 1 else ()):
            tests = [significance(table[:, column], other) for other in table.T[column + 1 :]]
            for title, values in zip(("Levene's p", "t-test's p"), zip(*tests, strict=True), strict=True):
                show(f"{title}, {method}", *[""] * (column + 1), *(f"{value:.2g}" for value in values))
    wins = (table[:, 0] > table[:, 1:].max(axis=1)).sum()
    failed = sum(not runs[method]["front"] for runs in record.values() for method in COMPARED)
    print(f"\nscatter has the largest hypervolume on {wins} of {len(table)}; {failed} runs found no plan")


def significance(one: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    """Returns the p-values of Levene's test and a t-test: Student's if variances are alike, else Welch's."""
    with warnings.catch_warnings(action="ignore"):  # of samples without variance
        levene = stats.levene(one, other, center="mean").pvalue
        return levene, stats.ttest_ind(one, other, equal_var=levene >= 0.05).pvalue


def show_ends(record: dict) -> None:
    print()
    show("ends", "least cost", "least load", "cheap end", "cost alone", "gap", width=14)
    show("", "imbalance", "imbalance", width=14)
    for name, runs in record.items():
        least = np.min(runs["scatter"]["front"] or [(np.nan, np.nan)], axis=0)
        front, single = (runs[method]["cost"] or np.nan for method in CHEAP)
        show(
            name,
            *(f"{value:.8g}" for value in (*least, front, single)),
            f"{front / single - 1:.2%}",
            width=14,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--record", type=Path)
    parser.add_argument("--only", nargs="+", default=NAMES.split(), metavar="NAME")
    given = parser.parse_args()
    whole = json.loads(given.record.read_text()) if given.record and given.record.exists() else {}
    record = whole.setdefault(f"{given.seconds:g} s, seed {given.seed}", {})
    print(hardware())
    for name in given.only:
        problem, runs = instance(given.folder, name), record.setdefault(name, {})
        for method, options in (COMPARED | CHEAP).items():
            runs[method] = runs.get(method) or run(problem, options, given.seconds, given.seed)
            if given.record:
                given.record.write_text(json.dumps(whole))
    record = {name: record[name] for name in given.only}
    compare(record)
    show_ends(record)


if __name__ == "__main__":
    main()
