"""From a plan in the kernels to the user's."""

from collections import Counter

import numpy as np

from karvan.instances.cross_dock.plan import DockPlan, Stop, Transfer, Trip
from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.model.tables import Plan


def decode(backend: Backend, packed: Packed, plans: Plan, copy: int) -> DockPlan:
    sizes = packed.tables
    routes = backend.download(plans.routes, copy).reshape(sizes.trucks, sizes.places)
    links = backend.download(plans.links, copy)
    goods = backend.download(plans.goods, copy).reshape(len(links), sizes.products)
    holds = backend.download(plans.spans, copy)["hold"].reshape(-1, 3)
    turns, served = {}, Counter[int]()
    for link in sorted(np.flatnonzero(links["open"]).tolist(), key=lambda link: links["turn"][link]):
        served[links["site"][link]] += 1
        turns[link] = served[links["site"][link]]

    trips, transfers = [], []
    for truck, (size, origin, end) in enumerate(
        backend.download(plans.trips, copy)[["size", "origin", "end"]].tolist()
    ):
        stops: list[Stop] = []
        for link in routes[truck, :size].tolist():
            site, units = int(links["site"][link]), tuple(goods[link].tolist())
            if site >= sizes.docks:
                optimistic, likely, pessimistic = (np.maximum.accumulate(holds[link]) / packed.scale).tolist()
                stops.append(Stop(site, units, turns[link], (optimistic, likely, pessimistic)))
            else:
                transfers.append(Transfer(int(links["partner"][link]), truck, units))
                stops += [] if stops and stops[-1].site == site else [Stop(site)]
        if stops:
            if truck < sizes.inbound:
                stops.insert(0, Stop(packed.first_docks[stops[0].site] if origin == sizes.sites else origin))
            stops.append(Stop(packed.last_docks[stops[-1].site] if end == sizes.sites else end))
            trips.append(Trip(truck, tuple(stops)))
    return DockPlan(tuple(trips), tuple(transfers))
