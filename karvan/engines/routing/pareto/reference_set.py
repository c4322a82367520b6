"""Scatter search's reference set: a tier of good plans, and a tier of plans that differ from them."""

import numpy as np

from karvan.kernels.routing.host.archive import Archive


def reference_set(archive: Archive, quality: int, diversity: int) -> list[int]:
    """Returns the store's indices of the reference plans, which all differ."""
    scores = archive.scores()
    indices = np.append(archive.least_crowded_first(scores)[:quality], archive.population_indices(scores))
    lines = archive.lines_at(indices)
    # The distance to the nearest chosen plan is the number of customers with another successor.
    distances = np.full(len(indices), lines.shape[1])
    chosen: list[int] = []
    while len(chosen) < quality + diversity and distances.any():
        entry = int((distances > 0).argmax() if len(chosen) < quality else distances.argmax())
        chosen.append(int(indices[entry]))
        distances = np.minimum(distances, np.count_nonzero(lines != lines[entry], axis=1))
    return chosen
