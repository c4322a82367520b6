"""Places names beside the points of a map so that they do not overlap."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from karvan.instances.validation import Floats
from karvan.reports.plotting.style import INK

# In points. A name beyond the first reach is tied to its place by a line.
_REACHES = 5, 13, 22, 34, 48
_DOT = 3.5
_SIDES = (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)


class Labels(Artist):
    """Places the names as the map is drawn, since only then is its scale known.

    `names` are those of the points after the depot. None covers a point; one with no room is left out.
    """

    zorder = -1  # before the names themselves

    def __init__(self, axes: Axes, points: Floats, names: Sequence[str], size: float):
        super().__init__()
        self._map, self._points = axes, points
        tie = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
        paper = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.4}
        look: dict[str, Any] = {"size": size, "color": INK, "ha": "center", "va": "center", "bbox": paper}
        self._labels = [
            axes.annotate(name, tuple(points[row]), (0, 0), "data", "offset points", tie, **look)
            for row, name in enumerate(names, 1)
        ]
        for label in self._labels:
            label.set_in_layout(False)
        axes.add_artist(self)

    def draw(self, renderer: Any) -> None:
        point, place = renderer.points_to_pixels(1), self._map.transData.transform
        dots = place(self._points)
        taken = np.hstack([dots - _DOT * point, dots + _DOT * point])
        frame = self._map.bbox
        # The most crowded choose first.
        for label in sorted(
            self._labels, key=lambda each: np.sort(np.hypot(*(dots - place(each.xy)).T))[:4].sum()
        ):
            text, font = label.get_text(), label.get_fontproperties()
            extent = renderer.get_text_width_height_descent(text, font, False)
            half = np.array([extent[0] / 2 + point, 0.6 * point * float(label.get_fontsize())])
            label.set_visible(False)
            for reach, side in product(_REACHES, _SIDES):
                offset = side * (half + reach * point / np.hypot(*side))
                low, high = place(label.xy) + offset - half, place(label.xy) + offset + half
                if _is_free(low, high, taken, frame):
                    taken = np.vstack([taken, [*low, *high]])
                    label.set(position=tuple(offset / point), visible=True)
                    label.arrow_patch.set_visible(reach > _REACHES[0])  # type: ignore[union-attr]
                    break


def _is_free(low: Floats, high: Floats, taken: Floats, frame: Bbox) -> bool:
    inside = (low >= frame.min).all() and (high <= frame.max).all()
    return bool(inside and not ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any())
