"""Checks a Pareto front: computes each plan's objectives, and filters out dominated plans."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from karvan.instances.routing.plan import Plan
from karvan.instances.routing.problem import Routing
from karvan.instances.validation import figure
from karvan.reports.routing.checker import TOLERANCE, check
from karvan.reports.routing.report import Report
from karvan.reports.violations import Violation

# Of the dearest plan and of the heaviest route. Further digits of a difference are the noise of floats.
_DIGITS = 12


@dataclass(frozen=True)
class Point:
    """A plan of a front, with its objectives by name and the checker's report."""

    objectives: Mapping[str, float]
    plan: Plan
    report: Report

    @property
    def cost(self) -> float:
        return self.report.cost

    @property
    def values(self) -> tuple[float, ...]:
        return tuple(self.objectives.values())

    def to_json(self) -> dict[str, Any]:
        document = self.report.to_json()
        del document["format"]
        return {"objectives": dict(self.objectives), **document}


def points_of(
    problem: Routing, plans: Iterable[Plan], objectives: Sequence[str], max_cost: float | None = None
) -> list[Point]:
    """Check the plans, and return a point for each, feasible or not."""
    checked = [(plan, apply_cost_cap(check(problem, plan), max_cost)) for plan in plans]
    money = _decimals(report.cost for _, report in checked)
    load = _decimals(route.load for _, report in checked for route in report.routes)

    def measure(report: Report) -> dict[str, float]:
        values = {
            "cost": round(report.cost, money),
            "cost-imbalance": round(_spread([route.cost for route in report.routes]), money),
            "load-imbalance": round(_spread([route.load for route in report.routes]), load),
        }
        return {name: values[name] for name in objectives}

    return [Point(measure(report), plan, report) for plan, report in checked]


def apply_cost_cap(report: Report, max_cost: float | None) -> Report:
    if max_cost is None or report.cost - max_cost <= TOLERANCE * report.cost:
        return report
    message = f"the plan costs {figure(report.cost)}, which is above the cap of {figure(max_cost)}"
    return replace(report, feasible=False, violations=(*report.violations, Violation("max-cost", message)))


def non_dominated(points: Iterable[Point]) -> list[Point]:
    """Return the feasible non-dominated points, sorted by objectives. Of equal ones the cheapest stays."""
    feasible = (point for point in points if point.report.feasible)
    kept: list[Point] = []
    for point in sorted(feasible, key=lambda point: (point.values, point.cost)):
        if not any(all(map(float.__le__, other.values, point.values)) for other in reversed(kept)):
            kept.append(point)
    return kept


def _spread(values: Sequence[float]) -> float:
    return max(values, default=0.0) - min(values, default=0.0)


def _decimals(values: Iterable[float]) -> int:
    return _DIGITS - math.ceil(math.log10(max(values, default=0) or 1))
