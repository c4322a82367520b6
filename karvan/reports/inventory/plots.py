"""A picture of an inventory plan: a map for each period, and the stock over time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator

from karvan.instances.inventory.plan import DeliveryRoute, InventoryPlan, as_plan
from karvan.instances.inventory.problem import InventoryRouting
from karvan.instances.validation import Floats
from karvan.reports.inventory.report import InventoryReport
from karvan.reports.inventory.summary import sizes
from karvan.reports.plotting.labels import Labels
from karvan.reports.plotting.layout import positions
from karvan.reports.plotting.style import ALARM, INK, caption, draw_dots, render, ring_colour, short
from karvan.reports.text import counted, number

_MOST_NAMED = 30
_MOST_MAPS = 36
_WIDTH = 14
_IDLE, _STOCK, _SWAP = "#c3cad2", "#2b6cb0", "#f2c200"


def picture(
    problem: InventoryRouting, plan: InventoryPlan, report: InventoryReport, file_format: str
) -> bytes:
    return render(lambda: draw(problem, as_plan(problem, plan), report), file_format)


def draw(problem: InventoryRouting, plan: InventoryPlan, report: InventoryReport) -> Figure:
    shown = min(problem.num_periods, _MOST_MAPS)
    across = shown if shown <= 4 else math.ceil(math.sqrt(shown))
    down = math.ceil(shown / across)
    side = min(_WIDTH / across, 9)
    figure = Figure(figsize=(side * across, side * down + 4.6), layout="constrained")
    maps, stocks = figure.subfigures(2, height_ratios=(side * down + 0.4, 3.4))  # type: ignore[misc]
    points = positions(problem.roads)
    scale = min(1.5, max(0.25, 2 * side / math.sqrt(len(points))))  # marks shrink as the map fills
    for period in range(shown):
        axes = maps.add_subplot(down, across, period + 1)
        routes = [route for route in plan.periods[period] if route.visits]
        _draw_routes(axes, problem, points, routes, scale)
        _draw_places(axes, problem, points, plan, report.periods[period].stock, scale)
        load = number(sum(route.load for route in report.periods[period].routes), 2)
        axes.set_title(f"Period {period + 1}: {counted(len(routes), 'route')}, {load} delivered", loc="left")
    marks = {mark.get_label(): mark for axes in maps.axes for mark in axes.get_legend_handles_labels()[0]}
    maps.legend(marks.values(), marks.keys(), loc="outside lower center", ncols=len(marks))
    _draw_stock(stocks, problem, report)
    pieces = [short(problem.name or "Plan", 50), *sizes(problem), f"cost {number(report.cost, 2)}"]
    pieces += [f"maps of the first {shown}"] * (shown < problem.num_periods)
    figure.suptitle(caption(report, *pieces), weight="bold", size=11, color=INK if report.feasible else ALARM)
    return figure


def _draw_routes(
    axes: Axes, problem: InventoryRouting, points: Floats, routes: Sequence[DeliveryRoute], scale: float
) -> None:
    draw_dots(axes, points[1 : problem.stations.start], s=14 * scale, color=_IDLE, lw=0, label="not visited")
    # Colours go round the depot in turn, so that neighbours differ.
    turns = sorted(routes, key=lambda route: np.arctan2(*(points[list(route.visits)].mean(0) - points[0])))
    for place, route in enumerate(turns):
        colour = ring_colour(place, len(turns))
        path = points[[0, *route.visits, 0]]
        axes.plot(*path[1:-1].T, color=colour, lw=0.3 + scale)
        faintness = min(0.8, 1.6 / math.sqrt(len(turns)))
        axes.add_collection(LineCollection([path[:2], path[-2:]], colors=colour, lw=scale, alpha=faintness))
        served = [row for row in route.visits if 0 < row <= problem.num_customers]
        draw_dots(axes, points[served], s=22 * scale, color=colour, lw=0, zorder=4)


def _draw_places(
    axes: Axes,
    problem: InventoryRouting,
    points: Floats,
    plan: InventoryPlan,
    stock: Sequence[float],
    scale: float,
) -> None:
    closed = sorted(set(problem.stations) - set(plan.open_stations))
    lacking = np.flatnonzero(np.array(stock) < problem.minimum * (1 - 1e-9)).tolist()
    draw_dots(axes, points[:1], s=70, marker="s", color=INK, edgecolors="white", zorder=6, label="depot")
    for rows, marker, face, edge, label in (
        (list(plan.open_stations), "^", _SWAP, INK, "open station"),
        (closed, "^", "none", _IDLE, "closed site"),
        (lacking, "D", "none", ALARM, "runs short"),
    ):
        if rows:
            size = 40 + 60 * scale
            draw_dots(
                axes, points[rows], s=size, marker=marker, fc=face, ec=edge, lw=0.7, zorder=3, label=label
            )
    if problem.num_customers <= _MOST_NAMED:
        Labels(axes, points, [short(name, 12) for name in problem.ids[1 : problem.stations.start]], 7)
    latitude = points[:, 1].mean() if problem.roads.geographic else 0
    axes.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.05), adjustable="datalim")
    axes.set(xticks=[], yticks=[])


def _draw_stock(figure: FigureBase, problem: InventoryRouting, report: InventoryReport) -> None:
    """Draw the stock, which jumps with a period's deliveries and then moves to what is left at its end."""
    ends = np.array([period.stock for period in report.periods]).T
    starts = ends + problem.demands
    starts[0] -= problem.supply
    levels = np.column_stack([problem.stock, np.stack([starts, ends], axis=2).reshape(len(ends), -1)])
    times = np.arange(levels.shape[1]) // 2 + 0.5
    depot, together, each = figure.subplots(1, 3, width_ratios=(1, 1, 1.4))
    for axes, line, name in ((depot, levels[0], "the depot"), (together, levels[1:].sum(0), "all customers")):
        axes.plot(times, line, color=_STOCK)
        axes.fill_between(times, line, color=_STOCK, alpha=0.15, lw=0)
        axes.set_title(f"Stock at {name}", loc="left")
    if problem.num_customers:
        limits = np.where(np.isfinite(problem.storage), problem.storage, levels.max(axis=1))[1:, None]
        shares = starts[1:] / np.where(limits > 0, limits, 1)
        extent = 0.5, problem.num_periods + 0.5, problem.num_customers + 0.5, 0.5
        image = each.imshow(
            shares, "Blues", aspect="auto", interpolation="nearest", vmin=0, vmax=1, extent=extent
        )
        figure.colorbar(image, ax=each, label="share of storage")
    names = [short(name, 12) for name in problem.ids[1 : problem.stations.start]]
    names = names if len(names) <= _MOST_NAMED else []
    each.set_yticks(range(1, len(names) + 1), names, size=6)
    each.set_title("Stock at each customer, after deliveries", loc="left")
    each.set_ylabel("customers")
    for axes in (depot, together, each):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set(xlabel="period", xlim=(0.4, problem.num_periods + 0.6))
