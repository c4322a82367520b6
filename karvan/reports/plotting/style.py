"""The colours and type that all panels share."""

from dataclasses import dataclass

from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

from karvan.instances.routing.plan import Route
from karvan.instances.routing.problem import Routing
from karvan.instances.routing.tables.routing import TableRouting
from karvan.reports.routing.report import RouteReport
from karvan.reports.text import printable

INK, MUTED, FAINT = "#1f2933", "#616e7c", "#e4e7eb"
ALARM = "#e01b24"  # for what is broken only, so no route is red
PALETTE = (
    *("#2b6cb0", "#e08a1e", "#2f9e6e", "#8a5cc2", "#1aa6b7", "#9c6644", "#d16ba5"),
    *("#7c9a1f", "#34437a", "#c9a800", "#17706e", "#6fa8e8", "#6b2d6b"),
)
_SHADES = ((0, 0.0), (0, 0.3), (1, 0.3))  # towards black (0) or white (1), and how far

SETTINGS = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
    "svg.hashsalt": "karvan",  # the same plan gives the same file
}


@dataclass(frozen=True)
class DrawnRoute:
    number: int
    route: Route
    report: RouteReport
    colour: str


def route_colour(problem: Routing, route: Route, place: int, places: int) -> str:
    """A mixed fleet is coloured by type, and a uniform one by the route's place around the depot."""
    if len(problem.vehicle_types) > 1:
        # Shades tell neighbours of one type apart.
        shade, strength = _SHADES[place % len(_SHADES)]
        base = to_rgb(type_colour(problem, route.vehicle_type))
        red, green, blue = (part + strength * (shade - part) for part in base)
        return to_hex((red, green, blue))
    colours = len(PALETTE) - (places % len(PALETTE) == 1)  # or the last would match the first, beside it
    return PALETTE[place % colours]


def type_colour(problem: Routing, type_index: int) -> str:
    count = len(problem.vehicle_types)
    if count <= len(PALETTE):
        return PALETTE[type_index]
    return to_hex(colormaps["viridis"](0.9 * type_index / count))


def stop_name(problem: Routing, row: int) -> str:
    """A table's name for it, with the id if others bear that name too."""
    names = problem.names if isinstance(problem, TableRouting) else ()
    if names and names[row] and names.count(names[row]) == 1:
        return short(names[row], 22)
    return short(f"{problem.ids[row]} {names[row] if names else ''}".strip(), 22)


def short(text: object, most: int) -> str:
    line = printable(text)
    return line if len(line) <= most else line[: most - 1] + "…"
