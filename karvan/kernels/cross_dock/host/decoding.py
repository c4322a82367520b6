"""Converts a plan of the kernels to a `DockPlan`."""

from collections import Counter

import numpy as np

from karvan.instances.cross_dock.plan import DockPlan, Stop, Transfer, Trip
from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.model.tables import Plan


def decode(backend: Backend, packed: Packed, plans: Plan, copy: int) -> DockPlan:
    sizes = packed.tables
    routes = backend.download(plans.routes, copy).reshape(sizes.trucks, sizes.places)
    visits = backend.download(plans.visits, copy)
    goods = backend.download(plans.goods, copy).reshape(len(visits), sizes.products)
    wait_ends = backend.download(plans.timings, copy)["wait_end"].reshape(-1, 3)
    turns, served = {}, Counter[int]()
    for visit in sorted(np.flatnonzero(visits["open"]).tolist(), key=lambda visit: visits["turn"][visit]):
        served[visits["site"][visit]] += 1
        turns[visit] = served[visits["site"][visit]]

    trips, transfers = [], []
    rows = backend.download(plans.trips, copy)[["size", "origin", "end"]].tolist()
    for truck, (size, origin, end) in enumerate(rows):
        stops: list[Stop] = []
        for visit in routes[truck, :size].tolist():
            site, units = int(visits["site"][visit]), tuple(goods[visit].tolist())
            if site >= sizes.docks:
                ends = np.maximum.accumulate(wait_ends[visit]) / packed.scale
                optimistic, likely, pessimistic = ends.tolist()
                stops.append(Stop(site, units, turns[visit], (optimistic, likely, pessimistic)))
            else:
                transfers.append(Transfer(int(visits["partner"][visit]), truck, units))
                stops += [] if stops and stops[-1].site == site else [Stop(site)]
        if stops:
            if truck < sizes.inbound:
                stops.insert(0, Stop(packed.first_docks[stops[0].site] if origin == sizes.sites else origin))
            stops.append(Stop(packed.last_docks[stops[-1].site] if end == sizes.sites else end))
            trips.append(Trip(truck, tuple(stops)))
    return DockPlan(tuple(trips), tuple(transfers))
