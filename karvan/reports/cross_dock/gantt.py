"""A Gantt chart of the trucks, in the likely scenario."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from karvan.reports.cross_dock.report import DockReport
from karvan.reports.plotting.style import ALARM, INK, add_grid, short

ROLE_COLOURS = {"supplier": "#2b6cb0", "dock": "#8a5cc2", "customer": "#2f9e6e"}
# Each kind of bar with its colour and its height.
_BARS = {
    "travel": ("#9aa5b1", 0.1),
    "wait": ("#f0c674", 0.28),
    **{f"at a {role}": (colour, 0.5) for role, colour in ROLE_COLOURS.items()},
}
_MOST_NAMED_TRUCKS = 70
_MOST_TRUCKS_BY_LINE = 35, 10, 6  # for a first, a second and a third line of names
_LETTERS_ACROSS = 170


def draw_gantt(axes: Axes, report: DockReport, horizon: float) -> None:
    bars, late = defaultdict[str, list[Any]](list), []
    for row, trip in enumerate(report.trips):
        left = trip.stops[0].start[1] if trip.kind == "outbound" else 0.0
        for stop in trip.stops:
            arrival, start, departure = max(stop.arrival[1], left), stop.start[1], stop.departure[1]
            events = pairwise((left, arrival, start, departure))
            for kind, (low, high) in zip(("travel", "wait", f"at a {stop.role}"), events, strict=True):
                top, bottom = row - _BARS[kind][1] / 2, row + _BARS[kind][1] / 2
                if high > low:
                    bars[kind].append([(low, top), (high, top), (high, bottom), (low, bottom)])
            late += [(start, row)] * bool(stop.lateness and stop.lateness[1])
            left = departure
    for kind, (colour, _) in _BARS.items():
        edge = colour if kind.startswith("at") else "none"  # keeps a short stop visible
        axes.add_collection(
            PolyCollection(bars[kind], facecolor=colour, edgecolor=edge, linewidth=0.5, label=kind)
        )
    _name_stops(axes, report, horizon)
    rows, ends = range(len(report.trips)), [trip.stops[-1].departure for trip in report.trips]
    soonest, latest = ([end[scenario] for end in ends] for scenario in (0, 2))
    label = "end: optimistic to pessimistic"
    axes.hlines([row + 0.36 for row in rows], soonest, latest, INK, linewidth=0.9, label=label)
    if late:
        times, late_rows = zip(*late, strict=True)
        axes.scatter(times, late_rows, 14, ALARM, marker="v", label="late", zorder=3)
    named_rows = rows[:: 1 + len(rows) // _MOST_NAMED_TRUCKS]
    axes.set_yticks(named_rows, [short(report.trips[row].truck, 16) for row in named_rows], size=8)
    axes.set(xlim=(0, 1.03 * horizon or 1), ylim=(max(len(rows), 1) - 0.3, -0.8), xlabel="time")
    add_grid(axes, axis="x", linewidth=0.6)


def _name_stops(axes: Axes, report: DockReport, horizon: float) -> None:
    """Label the stops on as many lines as a truck's row has room for. Skip names that fit on none."""
    lines = sum(len(report.trips) <= most for most in _MOST_TRUCKS_BY_LINE)
    for row, trip in enumerate(report.trips):
        free_from = [0.0] * lines
        for stop in trip.stops[trip.kind == "inbound" :]:
            name, start = short(stop.site, 12), stop.start[1]
            if free := [line for line in range(lines) if free_from[line] <= start]:
                at, lift = (start, row - 0.27), (0, 7.5 * free[0])
                axes.annotate(name, at, lift, textcoords="offset points", size=6.5, va="bottom", color=INK)
                free_from[free[0]] = start + (len(name) + 1) * horizon / _LETTERS_ACROSS
