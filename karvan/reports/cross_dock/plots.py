"""A picture of one plan, or of several below each other: the Gantt chart, and the flows beside it."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from karvan.reports.cross_dock.flows import draw_flows
from karvan.reports.cross_dock.gantt import draw_gantt
from karvan.reports.cross_dock.report import DockReport
from karvan.reports.plotting.style import ALARM, MUTED, caption, render, short
from karvan.reports.text import number

_TALLEST = 60  # inches


def picture(name: str, reports: Sequence[DockReport], file_format: str) -> bytes:
    return render(lambda: draw(name, reports), file_format, 130)


def draw(name: str, reports: Sequence[DockReport]) -> Figure:
    each = min(3.5 + 0.3 * max(len(report.trips) for report in reports), 12)
    each = min(each, _TALLEST / len(reports))
    figure = Figure(figsize=(16, 1 + each * len(reports)), layout="constrained")
    panels = figure.subplots(len(reports), 2, width_ratios=(3, 2), squeeze=False)
    horizon = max(report.makespans[2] for report in reports)
    for (schedule, flows), report in zip(panels, reports, strict=True):
        draw_gantt(schedule, report, horizon)
        draw_flows(flows, report, 0.9 * each)
        model = f"{report.objective} at β = {report.beta:g}"
        title = caption(report, model, f"cost {number(report.cost, 2)}", "likely times")
        schedule.set_title(title, loc="left", size=10, color=MUTED if report.feasible else ALARM)
        flows.set_title("flow of goods (units)", loc="left", size=10, color=MUTED)
    figure.suptitle(short(name or "Plan", 60), x=0.01, ha="left", size=15, weight="bold")
    keys = {mark.get_label(): mark for axes in panels[:, 0] for mark in axes.get_legend_handles_labels()[0]}
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=len(keys))
    return figure
