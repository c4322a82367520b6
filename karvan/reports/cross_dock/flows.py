"""A Sankey diagram of the goods' flow from suppliers, by trucks and docks, to customers."""

from collections import Counter, defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from karvan.reports.cross_dock.gantt import ROLE_COLOURS
from karvan.reports.cross_dock.report import DockReport
from karvan.reports.plotting.style import INK, MUTED, short

_COLUMNS = "supplier", "inbound", "dock", "outbound", "customer"
_HEADINGS = "suppliers", "inbound trucks", "docks", "outbound trucks", "customers"
_GAPS = 0.3  # of a column's height
_LINE = 0.115  # inches, for a name
_HALF_WIDTH = 0.035

Node = tuple[int, str]  # its column and its name


def draw_flows(axes: Axes, report: DockReport, inches: float) -> None:
    """Draw the diagram, in units of goods, on axes that are about `inches` high."""
    flows = _flows(report)
    sizes = _sizes(flows)
    supplied = sum(units for (start, _), units in flows.items() if start[0] == 0)
    unit = (1 - _GAPS) / max(supplied, *sizes.values(), 1)
    tops = _tops(flows, sizes, unit)
    leaving, entering = dict(tops), dict(tops)
    ribbons, colours, along = [], [], np.linspace(0, 1, 24)
    eased = along * along * (3 - 2 * along)
    for (start, end), units in sorted(flows.items(), key=lambda flow: tops[flow[0][0]] + tops[flow[0][1]]):
        across = start[0] + _HALF_WIDTH + (end[0] - start[0] - 2 * _HALF_WIDTH) * along
        upper = leaving[start] + (entering[end] - leaving[start]) * eased
        lower = upper[::-1] + units * unit
        ribbons.append(np.column_stack([np.r_[across, across[::-1]], np.r_[upper, lower]]))
        role = "supplier" if start[0] == 0 else "dock" if 2 in (start[0], end[0]) else "customer"
        colours.append(ROLE_COLOURS[role])
        leaving[start] += units * unit
        entering[end] += units * unit
    axes.add_collection(PolyCollection(ribbons, facecolor=colours, alpha=0.35, linewidth=0))
    counts = Counter(column for column, _ in tops)
    line, named = _LINE / inches, dict.fromkeys(counts, -1.0)
    for (column, name), top in sorted(tops.items(), key=lambda node: node[1]):
        height = sizes[column, name] * unit
        colour = ROLE_COLOURS.get(_COLUMNS[column], MUTED)
        axes.bar(column, height, 2 * _HALF_WIDTH, top, color=colour, linewidth=0)
        if counts[column] * line <= 1 and top + height / 2 >= named[column] + line:
            named[column] = top + height / 2
            shift, side = (-0.06, "right") if column == 0 else (0.06, "left")
            label = f"{short(name, 14)} ({sizes[column, name]:,})"
            axes.text(column + shift, named[column], label, size=7, ha=side, va="center", color=INK)
    axes.set(xlim=(-0.55, 4.55), ylim=(1.01, -0.01), yticks=[])
    axes.set_xticks(range(len(_COLUMNS)), _HEADINGS)
    axes.set_frame_on(False)


def _flows(report: DockReport) -> Counter[tuple[Node, Node]]:
    flows = Counter[tuple[Node, Node]]()
    for trip in report.trips:
        truck = _COLUMNS.index(trip.kind), str(trip.truck)
        for stop in trip.stops:
            site = _COLUMNS.index(stop.role), str(stop.site)
            flows[site, truck] += sum(stop.loads.values())
            flows[truck, site] += sum(stop.unloads.values())
    return +flows


def _sizes(flows: Counter[tuple[Node, Node]]) -> Counter[Node]:
    sent, received = Counter[Node](), Counter[Node]()
    for (start, end), units in flows.items():
        sent[start] += units
        received[end] += units
    return sent | received


def _tops(flows: Counter[tuple[Node, Node]], sizes: Counter[Node], unit: float) -> dict[Node, float]:
    """Place the nodes. Each moves to its partners' mean height a few times, which untangles the ribbons."""
    partners = defaultdict(list)
    for (start, end), units in flows.items():
        partners[start].append((end, units))
        partners[end].append((start, units))
    # Docks and outbound trucks keep to the lower part, and leave the upper to what goes straight.
    direct = sum(units for (start, end), units in flows.items() if end[0] - start[0] > 1)
    straight = unit * direct / (1 - _GAPS)
    tops = {node: place / len(sizes) for place, node in enumerate(sizes)}
    for column in (2, 3, 4, 1, 0) * 3:
        nodes = [node for node in sizes if node[0] == column]
        nodes.sort(
            key=lambda node: (
                sum((tops[other] + sizes[other] * unit / 2) * units for other, units in partners[node])
                / sum(units for _, units in partners[node])
            )
        )
        top = min(straight, 1) if column in (2, 3) else 0
        gap = max(1 - top - unit * sum(sizes[node] for node in nodes), 0) / max(len(nodes), 1)
        for node in nodes:
            tops[node], top = top + gap / 2, top + gap + sizes[node] * unit
    return tops
