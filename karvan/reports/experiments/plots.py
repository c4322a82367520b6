"""Pictures of a comparison and of a design's main effects."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from karvan.reports.experiments.samples import Experiment
from karvan.reports.experiments.taguchi import Effect
from karvan.reports.plotting.style import INK, MUTED, PALETTE, add_grid, short

_EARLIEST = 1e-3  # seconds
_DASHES = ("-", "--", ":", "-.")
_MOST_COLUMNS = 7


def draw_comparison(experiment: Experiment, names: Sequence[str], target: float | None) -> Figure:
    columns = min(len(names), 3)
    figure = Figure(figsize=(14, 4.6 + 0.2 * math.ceil(len(names) / columns)), layout="constrained")
    course, arrival, spread = figure.subplots(1, 3, width_ratios=(5, 5, 3))
    looks = [_look(place) for place in range(len(names))]
    runs = [run for name in names for each in experiment.instances for run in experiment.runs(name, each)]
    end = max([2 * _EARLIEST, *(run.seconds for run in runs)])
    begin = min(max(min((run.history[0][0] for run in runs if run.history), default=0), _EARLIEST), end / 2)
    for place, (name, look) in enumerate(zip(names, looks, strict=True), 1):
        course.plot(*convergence(experiment, name), drawstyle="steps-post", **look)
        times = experiment.times_to_target(name, target)
        reached = [max(seconds, begin) for seconds in times if seconds < math.inf]
        shares = 100 * np.array([*range(len(reached) + 1), len(reached)]) / max(len(times), 1)
        arrival.plot([begin, *reached, end], shares, drawstyle="steps-post", **look)
        gaps = [gap for each in experiment.common for gap in experiment.feasible_gaps(name, each)]
        _box(spread, place, gaps, look)
    aim = "the instance's median cost" if target is None else f"a gap of {target:g}%"
    course.set(title="Convergence", ylabel="mean gap, %")
    arrival.set(title=f"Time to {aim}", ylabel="runs that have reached it, %", ylim=(-2, 102))
    spread.set(title="Final gaps", ylabel="gap, %", xlabel="configuration", xlim=(0.4, len(names) + 0.6))
    spread.set_xticks(range(1, len(names) + 1), [str(place) for place in range(1, len(names) + 1)])
    _scale_gaps(course)
    for axes in (course, arrival):
        first = min(axes.dataLim.x0 / 1.05, end / 2)
        axes.set(xlim=(first, end * 1.05), xscale="log", xlabel="seconds")
        _plain_numbers(axes.xaxis)
    if not any(run.history for run in runs):  # as with fronts
        course.remove()
        arrival.remove()
        spread.set_subplotspec(figure.add_gridspec()[0])
    labels = [f"[{place}] {short(name, 70)}" for place, name in enumerate(names, 1)]
    add_grid(*figure.axes)
    figure.legend(
        [Line2D([], [], **look) for look in looks], labels, loc="outside lower center", ncols=columns
    )
    return figure


def convergence(experiment: Experiment, name: str) -> tuple[Any, Any]:
    """Return times and mean gaps, from when every feasible run has a plan. Ended runs keep their cost."""
    groups = {each: [run for run in experiment.runs(name, each) if run.history] for each in experiment.common}
    if not groups or not all(groups.values()):
        return [], []
    runs = [run for group in groups.values() for run in group]
    begin = max(_EARLIEST, *(run.history[0][0] for run in runs))
    end = max(begin * 1.05, *(max(run.seconds, run.history[-1][0]) for run in runs))
    times, gaps = np.geomspace(begin, end, 300), np.zeros(300)
    for instance, group in groups.items():
        for run in group:
            seconds, _, costs = np.array(run.history).T
            found = costs[np.searchsorted(seconds, times, side="right") - 1]
            gaps += 100 * (found / experiment.references[instance] - 1) / len(group) / len(groups)
    return times, gaps


def draw_effects(effects: Sequence[Effect]) -> Figure:
    lines = math.ceil(len(effects) / _MOST_COLUMNS)
    columns = math.ceil(len(effects) / lines)
    figure = Figure(figsize=(max(1 + 2 * columns, 6.5), 0.6 + 3 * lines), layout="constrained")
    panels = list(figure.subplots(lines, columns, sharey=True, squeeze=False).flat)
    for axes, effect in zip(panels, effects, strict=False):
        ratios = [response.ratio for response in effect.responses]
        axes.axhline(fmean(ratios), color=MUTED, linestyle="--", linewidth=0.8)
        axes.plot(ratios, marker="o", color=PALETTE[0])
        axes.plot(effect.best, ratios[effect.best], "o", markersize=12, fillstyle="none", color=INK)
        axes.set_xticks(range(len(ratios)), [short(level, 10) for level in effect.levels])
        axes.set(title=short(effect.factor, 24), xlim=(-0.4, len(ratios) - 0.6))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(y=0.1)
    for axes in panels[len(effects) :]:
        axes.remove()
    add_grid(*figure.axes)
    figure.supylabel("mean signal-to-noise ratio, dB", color=MUTED, size=9)
    figure.suptitle("Main effects. Higher is better, and the chosen levels are ringed.")
    return figure


def _look(place: int) -> dict[str, Any]:
    dashes, colour = divmod(place, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[dashes % len(_DASHES)]}


def _box(axes: Axes, place: int, gaps: list[float], look: dict[str, Any]) -> None:
    if gaps:
        line = {"color": look["color"]}
        parts: dict[str, Any] = {f"{part}props": line for part in ("box", "whisker", "cap", "median")}
        axes.boxplot([gaps], positions=[place], widths=0.6, showfliers=False, **parts)
        axes.plot(place + np.linspace(-0.2, 0.2, len(gaps) + 2)[1:-1], gaps, ".", alpha=0.45, **line)


def _scale_gaps(axes: Axes) -> None:
    """Use a log scale where the first plans are so far off that they would flatten the curves' ends."""
    lowest, highest = axes.dataLim.intervaly
    if highest > 10 * max(abs(lowest), 0.01):
        if lowest > 0.01:
            axes.set_yscale("log")
        else:
            axes.set_yscale("symlog", linthresh=10 ** math.ceil(math.log10(max(-lowest, 0.1))))
        _plain_numbers(axes.yaxis)


def _plain_numbers(axis: Any) -> None:
    """Label a log axis with plain numbers. Matplotlib's own labels are formulas, which are switched off."""
    lowest, highest = axis.get_view_interval()
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    some = FuncFormatter(lambda value, _: f"{value:g}" if f"{value:.0e}"[0] in "25" else "")
    axis.set_minor_formatter(some if highest < 1000 * lowest else NullFormatter())
