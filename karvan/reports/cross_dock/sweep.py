"""Compares plans for several levels of β in one table."""

from collections.abc import Sequence

from karvan.instances.cross_dock.fuzzy import SCENARIOS
from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.reports.cross_dock import summary
from karvan.reports.cross_dock.checker import check
from karvan.reports.cross_dock.report import DockReport
from karvan.reports.text import number, table

Row = list[str | float | None]


def comparison_rows(
    problem: CrossDocking, plans: Sequence[DockPlan], reports: Sequence[DockReport]
) -> list[Row]:
    """Return a column for each plan. The last rows give its cost at every level, or None if infeasible."""
    rows: list[Row] = [["plan for beta", *(report.beta for report in reports)]]
    measures = [_measures(report) if report.feasible else {} for report in reports]
    rows += [[name, *(each.get(name) for each in measures)] for name in _measures(reports[0])]
    for report in reports:
        checks = (check(problem.varied(beta=report.beta), plan) for plan in plans)
        costs = (each.cost if each.feasible else None for each in checks)
        rows.append([f"cost at beta {report.beta:g}", *costs])
    return rows


def lines(rows: Sequence[Row]) -> list[str]:
    def text(cell: str | float | None) -> str:
        return "infeasible" if cell is None else cell if isinstance(cell, str) else number(cell)

    return table([list(map(text, row)) for row in rows])


def _measures(report: DockReport) -> dict[str, float]:
    return {
        "cost": report.cost,
        **{f"{scenario} cost": cost for scenario, cost in zip(SCENARIOS, report.costs, strict=True)},
        **{f"{scenario} end": end for scenario, end in zip(SCENARIOS, report.makespans, strict=True)},
        "window penalties": report.parts.windows,
        **{f"{kind} trucks": summary.trucks(report, kind) for kind in ("inbound", "outbound")},
        "units through docks": summary.docked_units(report),
    }
