"""The style of all plots: colours, settings, captions and rendering to a file."""

import io
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from karvan.instances.validation import Floats
from karvan.reports.text import counted, printable
from karvan.reports.violations import BaseReport

INK, MUTED, FAINT = "#1f2933", "#616e7c", "#e4e7eb"
ALARM = "#e01b24"  # for violations only, so no route is red
PALETTE = (
    *("#2b6cb0", "#e08a1e", "#2f9e6e", "#8a5cc2", "#1aa6b7", "#9c6644", "#d16ba5"),
    *("#7c9a1f", "#34437a", "#c9a800", "#17706e", "#6fa8e8", "#6b2d6b"),
)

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
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render(drawing: Callable[[], Figure], file_format: str, dots: int = 150) -> bytes:
    """Draw a figure in this style, and return the content of its png, svg or pdf file."""
    content = io.BytesIO()
    with style.context(["default", SETTINGS]), warnings.catch_warnings():
        # A warning for each letter that the font lacks would bury the summary.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawing().savefig(content, format=file_format, dpi=dots, metadata=_UNDATED.get(file_format))
    return content.getvalue()


def ring_colour(place: int, places: int) -> str:
    """Return a colour for one of the routes around a depot, which differs from its neighbours'."""
    colours = len(PALETTE) - (places % len(PALETTE) == 1)  # or the last would match the first, beside it
    return PALETTE[place % colours]


def draw_dots(axes: Axes, points: Floats, **look: Any) -> None:
    axes.scatter(points[:, 0], points[:, 1], **look)


def add_grid(*panels: Axes, **look: Any) -> None:
    for axes in panels:
        axes.grid(color=FAINT, **look)
        axes.set_axisbelow(True)


def caption(report: BaseReport, *pieces: str) -> str:
    """Join the pieces of a plot's caption, and add the number of violations of an infeasible plan."""
    verdict = [] if report.feasible else [f"not feasible: {counted(len(report.violations), 'violation')}"]
    return "  ·  ".join([*pieces, *verdict])


def short(text: object, most: int) -> str:
    line = printable(text)
    return line if len(line) <= most else line[: most - 1] + "…"
