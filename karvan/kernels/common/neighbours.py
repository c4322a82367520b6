"""Neighbour lists, and a numbering of the nodes that keeps neighbours close in memory."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from karvan.kernels.common.matrices import blocks
from karvan.kernels.language import Int32, Row

LISTED = 60  # the length of a list; a set of its entries fits a word
_CONSECUTIVE = 28  # the first so many are the very nearest
_MAX_RANK = 400

# Adjusts the arcs out of and into a block of nodes, before they are compared.
Proximity = Callable[[slice, NDArray[np.int64], NDArray[np.int64]], tuple[NDArray[np.int64], ...]]


class Neighbour(Row):
    node: Int32
    length: Int32  # the shortest of the arcs to and from it, and to and from the depot


def numbering(
    nodes: int,
    points: NDArray[np.float64] | None,
    distance: Callable[[ArrayLike, ArrayLike], NDArray[np.float64]],
) -> NDArray[np.int64]:
    """Orders the problem's rows so that near customers are close in memory. The depot stays first."""
    rows = np.arange(nodes)
    if points is None:
        farthest = distance(0, rows).argmax()
        points = np.column_stack([distance(anchor, rows) for anchor in (0, farthest)])
    return np.concatenate([rows[:1], *_bisect(points, rows[1:])])


def _bisect(points: NDArray[np.float64], rows: NDArray[np.int64]) -> list[NDArray[np.int64]]:
    if len(rows) <= 8:
        return [rows]
    rows = rows[np.argsort(points[rows, np.ptp(points[rows], axis=0).argmax()], kind="stable")]
    return _bisect(points, rows[: len(rows) // 2]) + _bisect(points, rows[len(rows) // 2 :])


def with_lengths(
    nodes: NDArray[np.int32], outward: NDArray[np.int32], inward: NDArray[np.int32]
) -> NDArray[np.void]:
    neighbours = np.zeros(nodes.shape, Neighbour.dtype())
    own = np.arange(len(nodes))[:, None]
    neighbours["node"] = nodes
    neighbours["length"] = np.minimum(
        np.minimum(outward[own, nodes], inward[own, nodes]), np.minimum(outward[own, 0], inward[own, 0])
    )
    return neighbours


def nearest_neighbours(
    outward: NDArray[np.int32], inward: NDArray[np.int32], proximity: Proximity | None = None
) -> NDArray[np.int32]:
    """Returns each node's neighbours, nearest first.

    A list starts with the very nearest and then skips ever more, to reach long routes that pass farther off.
    """
    nodes = len(outward)
    listed = max(min(LISTED, nodes - 2), 0)
    neighbours = np.zeros((nodes, listed), np.int32)
    ranks = np.arange(listed)
    if listed == LISTED:
        skipped = min(_MAX_RANK, nodes - 2) - LISTED
        ranks += skipped * np.maximum(ranks + 1 - _CONSECUTIVE, 0) ** 2 // (LISTED - _CONSECUTIVE) ** 2
    for rows in blocks(nodes) if listed else ():
        block = slice(rows[0], rows[-1] + 1)
        there, back = outward[block].astype(np.int64), inward[block].astype(np.int64)
        there, back = proximity(block, there, back) if proximity else (there, back)
        # The node's number breaks ties, so that no sorting algorithm has a say.
        keys = np.minimum(there, back, out=there)
        keys <<= 15
        keys |= np.arange(nodes)
        keys[:, 0] = keys[rows - rows[0], rows] = np.iinfo(np.int64).max
        keys.partition(ranks[-1], axis=1)
        neighbours[block] = np.sort(keys[:, : ranks[-1] + 1], axis=1)[:, ranks] & ((1 << 15) - 1)
    return neighbours
