"""Formats a Pareto front for a terminal, as CSV and as JSON."""

from collections.abc import Sequence
from typing import Any

from karvan.instances.text.spreadsheet import csv_text
from karvan.reports.front_metrics import metrics
from karvan.reports.routing.front.checker import Point
from karvan.reports.text import counted, fact, number, table


def facts(points: Sequence[Point], reference: Sequence[float] | None = None) -> list[str]:
    found = metrics([point.values for point in points], reference)
    shape = f"spacing {number(found.spacing)}, diversity {number(found.diversity)}"
    volume = f"hypervolume {found.hypervolume:.8g} up to ({', '.join(map(number, found.reference))})"
    return [fact("front", f"{counted(found.points, 'point')}; {shape}; {volume}")]


def lines(points: Sequence[Point], most: int | None = None) -> list[str]:
    """Format the front as a table. Of a long one, show `most` points, evenly spread from end to end."""
    headings, *rows = _rows(points)
    count = min(most or len(rows), len(rows))
    shown = [rows[place * (len(rows) - 1) // max(count - 1, 1)] for place in range(count)]
    cells = [list(map(str, headings)), *([number(float(cell)) for cell in row] for row in shown)]
    rest = [f"  ... and {len(rows) - count:,} more between these; --out front.csv lists all"]
    return ["", *(f"  {line}" for line in table(cells)), *rest * (count < len(rows))]


def front_json(points: Sequence[Point], reference: Sequence[float] | None = None) -> dict[str, Any]:
    document: dict[str, Any] = {"front": [point.to_json() for point in points]}
    if points:
        found = metrics([point.values for point in points], reference)
        document["metrics"] = found._asdict() | {"reference": list(found.reference)}
    return document


def front_csv(points: Sequence[Point]) -> str:
    return csv_text(_rows(points))


def _rows(points: Sequence[Point]) -> list[Sequence[float | str]]:
    names = [name for name in points[0].objectives if name != "cost"] if points else []
    return [
        ["point", *names, "cost", "routes"],
        *(
            [place, *(point.objectives[name] for name in names), point.cost, len(point.report.routes)]
            for place, point in enumerate(points, 1)
        ),
    ]
