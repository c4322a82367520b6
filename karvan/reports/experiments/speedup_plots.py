"""Plots what `karvan bench` measured: throughput, time to target and scaling."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from karvan.reports.experiments.speedups import Scaling, Speedups, Throughput, TimeToTarget
from karvan.reports.plotting.style import ALARM, MUTED, render, short

_COLUMNS = 3
_MOST_LINEAR = 20  # a larger speedup would flatten the others
_MARKERS = "os^Dv<>"
_DASHES = "-", "--", ":", "-."


def picture(speedups: Speedups, file_format: str) -> bytes:
    return render(lambda: draw(speedups), file_format)


def draw(speedups: Speedups) -> Figure:
    panels: list[tuple[Callable[[Axes, Any], None], Any]] = [
        *((_draw_operation, rows) for rows in _group_by(speedups.operations, "operation")),
        *((_draw_time_to_target, rows) for rows in _group_by(speedups.time_to_target, "instance")),
        *((_draw_scaling, rows) for rows in _group_by(speedups.scaling, "kind")),
    ]
    columns = min(len(panels), _COLUMNS) or 1
    lines = max(math.ceil(len(panels) / columns), 1)
    figure = Figure(figsize=(max(4.6 * columns, 7), 3.4 * lines + 0.8), layout="constrained")
    for place, (fill, rows) in enumerate(panels, 1):
        axes = figure.add_subplot(lines, columns, place)
        fill(axes, rows)
        # Labels are given outright, since Matplotlib drops those that begin with an underscore.
        axes.legend(axes.lines, [str(line.get_label()) for line in axes.lines], fontsize=7)
    failure = "" if speedups.same else "\nFAILED: equal work gave different results"
    title = textwrap.fill(str(speedups.hardware), 30 + 45 * columns) + failure
    figure.suptitle(title, size=10, color=ALARM if failure else MUTED)
    return figure


def _group_by(rows: Iterable[Any], *names: str) -> list[list[Any]]:
    groups: dict[object, list[Any]] = {}
    for row in rows:
        groups.setdefault(tuple(getattr(row, name) for name in names), []).append(row)
    return list(groups.values())


def _draw_operation(axes: Axes, rows: Sequence[Throughput]) -> None:
    """Draw the speedups or, if only one thread was measured, its throughput."""
    baseline, *others = _group_by(rows, "device")
    for colour, of_device in enumerate(others or [baseline], bool(others)):
        for shape, line in enumerate(_group_by(of_device, "instance")):
            points = [(row.population, row.speedup if others else row.per_second) for row in line]
            _draw_line(axes, points, f"{line[0].device}, {short(line[0].instance, 28)}", colour, shape)
    if others:
        axes.axhline(1, color=MUTED, linestyle=":", label=baseline[0].device)
    up = "speedup" if others else f"{rows[0].unit} a second"
    _label(axes, rows[0].operation, "population", up, {row.population for row in rows})
    if max(row.speedup for row in rows) > _MOST_LINEAR:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def _draw_time_to_target(axes: Axes, rows: Sequence[TimeToTarget]) -> None:
    for colour, row in enumerate(rows):
        verdict = "not reached" if row.seconds is None else f"{row.seconds:.3g} s"
        points = [(rung.seconds, rung.cost) for rung in row.rungs if rung.cost is not None]
        _draw_line(axes, points, f"{row.device}: {verdict}", colour)
    if rows[0].target is not None:
        axes.axhline(rows[0].target, color=MUTED, linestyle=":", label="target")
    budgets = [rung.budget for rung in rows[0].rungs]
    _label(axes, f"time to target, {short(rows[0].instance, 28)}", "seconds", "final cost", budgets)
    axes.ticklabel_format(axis="y", useOffset=False)


def _draw_scaling(axes: Axes, rows: Sequence[Scaling]) -> None:
    for colour, line in enumerate(_group_by(rows, "instance", "population")):
        label = f"{short(line[0].instance, 28)}, population {line[0].population:,}"
        _draw_line(axes, [(row.ranks, row.efficiency * 100) for row in line], label, colour)
    axes.axhline(100, color=MUTED, linestyle=":", label="ideal")
    _label(axes, f"{rows[0].kind} scaling", "ranks", "efficiency, %", {row.ranks for row in rows})
    axes.set_ylim(0, 110 * max(row.efficiency for row in rows))


def _draw_line(
    axes: Axes, points: Sequence[tuple[float, float]], label: str, colour: int, shape: int = 0
) -> None:
    marker, dashes = _MARKERS[shape % len(_MARKERS)], _DASHES[shape % len(_DASHES)]
    across, up = [x for x, _ in points], [y for _, y in points]
    axes.plot(across, up, color=f"C{colour}", ms=4, label=label, marker=marker, linestyle=dashes)


def _label(axes: Axes, title: str, across: str, up: str, ticks: Iterable[float]) -> None:
    places = sorted(ticks)
    axes.set_title(title, loc="left", weight="bold", size=10)
    axes.set(xscale="log", xlabel=across, ylabel=up)
    axes.set_xticks(places, [f"{place:,}" if place >= 100 else f"{place:.3g}" for place in places])
    axes.margins(x=0.1)
    axes.minorticks_off()
