"""Scatter search's reference set: a tier of good plans, and a tier of plans that differ from them."""

import numpy as np

from karvan.kernels import pareto
from karvan.kernels.routing.host.archive import Archive


def reference_set(archive: Archive, quality: int, diversity: int) -> list[int]:
    """Places on the store, of different plans."""
    scores = archive.scores()
    front = archive.archived(scores)
    spread = front[pareto.most_spread_first(archive.objectives(scores[front]))[:quality]]
    places = np.concatenate([spread, archive.populated(scores)])
    lines = archive.lines_at(places)
    # To the nearest chosen plan: how many customers have another successor there.
    distances = np.full(len(places), lines.shape[1])
    chosen: list[int] = []
    while len(chosen) < quality + diversity and distances.any():
        entry = int((distances > 0).argmax() if len(chosen) < quality else distances.argmax())
        chosen.append(int(places[entry]))
        distances = np.minimum(distances, np.count_nonzero(lines != lines[entry], axis=1))
    return chosen
