"""Tests that the checker finds every published plan feasible, at the cost that its file states."""

import argparse
import math
from collections import Counter
from pathlib import Path

from common import instances, show

import karvan
from karvan.instances.routing.plan_files import read_plan, stated_cost

# Some collections state their costs in another unit than their instances do.
_SCALES = (1, 0.01, 1000)
# They are also cut short, or summed from rounded distances. A cost of whole distances must match exactly.
_TOLERANCE = 2e-5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="+", type=Path, metavar="FOLDER_OR_FILE")
    parser.add_argument("--round", help="default: the format's own, or else none")
    arguments = parser.parse_args()
    show("instance", "stated", "recomputed", "round", "verdict", width=16)
    verdicts = Counter(_examine(path, arguments.round) for path in instances(arguments.places))
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    return int(not all(verdict.startswith("same") for verdict in verdicts))


def _examine(path: Path, rounding: str | None) -> str:
    plan = path.with_suffix(".sol")
    try:
        stated, lines = stated_cost(plan), []
        for rule in [rounding] if rounding else [None, "none"]:
            problem = karvan.read(path, round=rule)
            report = karvan.check(problem, read_plan(plan, problem))
            verdict = _verdict(report, stated, 1e-9 if problem.rounding != "none" else _TOLERANCE)
            lines.append((f"{stated or math.nan:.10g}", f"{report.cost:.10g}", problem.rounding, verdict))
    except karvan.InputError as error:
        print(error)
        return "refused"
    line = next((line for line in lines if line[-1].startswith("same")), lines[0])
    show(path.stem, *line, width=16)
    return line[-1]


def _verdict(report: karvan.Report, stated: float | None, tolerance: float) -> str:
    if not report.feasible:
        return "infeasible"
    for scale in _SCALES:
        if stated is not None and math.isclose(stated, report.cost * scale, rel_tol=tolerance):
            return "same" if scale == 1 else f"same x {scale}"
    return "different"


if __name__ == "__main__":
    raise SystemExit(main())
