"""The best of two plans, where they differ in independent groups of routes.

Islands that began from one plan have mostly improved it in different places; this keeps the gains of both.
"""

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.routing.host.members import routes_of
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.tables import Plan

Place = tuple[Plan, int]  # a store, and a copy in it


def partition_crossover(
    space: RoutingSpace, stock: Place, scion: Place
) -> list[tuple[int, list[int]]] | None:
    """The vehicle types and nodes of a plan's routes, or None unless it is better than both."""
    backend = space.backend
    routes = [backend.download(store.routes, copy) for store, copy in (stock, scion)]
    slots = [backend.download(store.stops, copy)["route"][1:] for store, copy in (stock, scion)]
    used = [np.flatnonzero(each["size"]) for each in routes]
    labels = _groups(slots[0], slots[1] + len(routes[0]), 2 * len(routes[0])).reshape(2, -1)
    groups = [labels[side][used[side]] for side in (0, 1)]
    # By group, how much more broken and how much dearer the scion is.
    change = np.zeros((2, labels.size), np.int64)
    for side, sign in ((0, -1), (1, 1)):
        own = routes[side][used[side]]
        np.add.at(
            change[0], groups[side], sign * (own["excess_load"].astype(np.int64) + own["time_violation"])
        )
        np.add.at(change[1], groups[side], sign * own["cost"])
    verdict = np.where(change[0], change[0], change[1])
    if verdict.min() >= 0 or verdict.max() <= 0:
        return None
    child = [
        route
        for side, place in enumerate((stock, scion))
        for route, taken in zip(routes_of(backend, *place), verdict[groups[side]] < 0, strict=True)
        if taken == side
    ]
    fleet = backend.download(space.packed.tables.vehicle_types, 0)["count"]
    return (
        child
        if (np.bincount([vehicle_type for vehicle_type, _ in child], minlength=len(fleet)) <= fleet).all()
        else None
    )


def _groups(one: NDArray[np.int32], other: NDArray[np.int32], count: int) -> NDArray[np.int64]:
    """A label for each route, equal for those that shared customers connect."""
    labels = np.arange(count)
    while not np.array_equal(labels[one], labels[other]):
        least = np.minimum(labels[one], labels[other])
        np.minimum.at(labels, one, least)
        np.minimum.at(labels, other, least)
        labels = labels[labels]
    return labels
