"""A picture of a front: its points, and the routes' costs and loads at its two ends."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from karvan.instances.routing.problem import Routing
from karvan.reports.plotting.style import ALARM, INK, MUTED, add_grid, render
from karvan.reports.routing.front.checker import Point
from karvan.reports.routing.plots.picture import set_titles
from karvan.reports.text import counted, number

_MOST_NUMBERED = 16
_END_COLOURS = "#2b6cb0", "#e08a1e"


def picture(problem: Routing, points: Sequence[Point], file_format: str) -> bytes:
    return render(lambda: draw(problem, points), file_format)


def draw(problem: Routing, points: Sequence[Point]) -> Figure:
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.12)  # type: ignore[union-attr,call-arg]
    panels = figure.subplot_mosaic([["front", "cost"], ["front", "load"]], width_ratios=(2, 1))
    _draw_points(figure, panels["front"], points)
    for measure in ("cost", "load"):
        _draw_ends(panels[measure], points, measure)
    panels["cost"].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    cheapest = min(point.cost for point in points)
    pieces = counted(problem.num_customers, "customer"), counted(len(points), "point")
    set_titles(panels["front"], problem, "  ·  ".join([*pieces, f"cost from {number(cheapest, 2)}"]))
    for axes in panels.values():
        add_grid(axes, linewidth=0.6)
        axes.ticklabel_format(useOffset=False)
    return figure


def _draw_points(figure: Figure, axes: Axes, points: Sequence[Point]) -> None:
    """Draw the points. Colour shows the third objective, or else the cost."""
    names, values = list(points[0].objectives), np.array([point.values for point in points])
    across, up = values[:, 0], values[:, 1]
    if len(names) == 2:
        axes.step(across, up, where="post", color=MUTED, linewidth=0.8)
    if len(points) == 1 or (len(names) == 2 and "cost" in names):
        axes.scatter(across, up, 40, INK, edgecolors="white", zorder=3)
    else:
        shades = values[:, 2] if len(names) == 3 else [point.cost for point in points]
        dots = axes.scatter(across, up, 46, shades, cmap="viridis", edgecolors="white", zorder=3)
        figure.colorbar(dots, ax=axes, label=[*names, "cost"][2].replace("-", " "), aspect=40, pad=0.01)
    if infeasible := [place for place, point in enumerate(points) if not point.report.feasible]:
        x, y = across[infeasible], up[infeasible]
        axes.scatter(x, y, 70, ALARM, marker="x", zorder=4, label="not feasible")
        axes.legend()
    for place in _points_to_number(values[:, :2]):
        at = across[place], up[place]
        axes.annotate(str(place + 1), at, (5, 5), textcoords="offset points", color=MUTED, size=8)
    axes.set(xlabel=names[0].replace("-", " "), ylabel=names[1].replace("-", " "))


def _points_to_number(positions: np.ndarray) -> list[int]:
    """Choose the points to number: the ends, and then any whose number would not overlap another's."""
    shares = positions / np.maximum(np.ptp(positions, axis=0), 1e-300)
    chosen = [0]
    for place in (len(shares) - 1, *range(1, len(shares))):
        if np.abs(shares[chosen] - shares[place]).max(axis=1).min() > 0.6 / _MOST_NUMBERED:
            chosen.append(place)
    return chosen


def _draw_ends(axes: Axes, points: Sequence[Point], measure: str) -> None:
    for place, colour in zip(dict.fromkeys((1, len(points))), _END_COLOURS, strict=False):
        amounts = sorted(getattr(route, measure) for route in points[place - 1].report.routes)
        ranks = range(1, len(amounts) + 1)
        axes.plot(ranks, amounts, "o-", color=colour, markersize=4, linewidth=1, label=f"point {place}")
    axes.set(xlabel=f"routes, by {measure}", ylabel=f"{measure} of a route")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
