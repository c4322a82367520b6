"""A user's plan as links, and the biases that keep its queues."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from karvan.instances.cross_dock.plan import DockPlan, Stop
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels.cross_dock.model.tables import LIKELY

_MOST_PASSES = 200

Key = tuple[int, int]  # a truck and a place


class Call(NamedTuple):
    """An open link."""

    truck: int
    place: int
    site: int
    turn: int
    goods: NDArray[np.int64]


def first_trips(given: DockPlan) -> dict[int, tuple[Stop, ...]]:
    return {trip.truck: trip.stops for trip in reversed(given.trips)}


def calls_of(problem: CrossDocking, given: DockPlan) -> dict[int, list[Call]]:
    """By truck, the loading ones first."""
    trips, routes = first_trips(given), dict[int, list[Call]]()
    most = problem.demands.sum(axis=0).clip(max=2**31 - 1)
    for truck, stops in sorted(trips.items()):
        lowest = problem.num_docks if truck < problem.num_inbound else problem.first_customer
        order = [stop.site for stop in stops]
        found = [(stop.site, stop.site, stop.turn, stop.goods) for stop in stops if stop.site >= lowest]
        for each in given.transfers:
            if each.outbound == truck and routes.get(each.inbound):
                dock = trips[each.inbound][-1].site
                if dock < problem.num_docks and dock in order:
                    found.append((problem.num_sites + each.inbound, dock, 0, each.goods))
        once = {
            place: Call(truck, place, site, turn, np.minimum(goods, most))
            for place, site, turn, goods in reversed(found)
        }
        routes[truck] = sorted(
            once.values(), key=lambda call: (call.site >= problem.first_customer, order.index(call.site))
        )
    return routes


def biases_for(problem: CrossDocking, given: DockPlan, routes: dict[int, list[Call]]) -> dict[Key, float]:
    """Where a queue is not in order of arrival, each truck's likely wait makes it so. None in a deadlock."""
    queues = defaultdict(list)
    for call in sorted(chain(*routes.values()), key=lambda call: (call.turn, call.truck)):
        if call.site >= problem.num_docks:
            queues[call.site].append(call[:2])
    clock = _Clock(
        problem, {later: earlier for queue in queues.values() for earlier, later in pairwise(queue)}
    )
    trips = first_trips(given)
    for _ in range(_MOST_PASSES):
        before = dict(clock.leaves)
        for truck, route in routes.items():
            clock.drive(truck, trips[truck], route)
        if clock.leaves == before:
            jumped = (
                each
                for each in queues.values()
                if (np.diff([clock.arrivals[key] for key in each]) <= 0).any()
            )
            return {key: clock.starts[key] - clock.arrivals[key] for key in chain(*jumped)}
    return {}


class _Clock:
    """Likely times, which settle when every truck has been driven often enough."""

    def __init__(self, problem: CrossDocking, ahead: dict[Key, Key]) -> None:
        self._problem, self._ahead = problem, ahead
        self._travel, self._loading, self._unloading, self._crossing = (
            each[..., LIKELY] for each in problem.crisp()
        )
        self.arrivals, self.starts, self.leaves = (defaultdict[Key, float](float) for _ in range(3))
        self._emptied = defaultdict[int, float](float)

    def drive(self, truck: int, stops: tuple[Stop, ...], route: list[Call]) -> None:
        site, time, rest = stops[0].site, 0.0, 0.0
        for call in route:
            key, delivers = call[:2], call.site >= self._problem.first_customer
            self.arrivals[key] = time + self._travel[site, call.site]
            self.starts[key] = max(self.arrivals[key], *self._gates(call, route))
            unloading = float(call.goods @ self._unloading)
            time = self.leaves[key] = self.starts[key] + (
                unloading if delivers else float(call.goods @ self._loading)
            )
            site, rest = call.site, rest + (-unloading if delivers else unloading)
        self._emptied[truck] = time + self._travel[site, stops[-1].site] + rest

    def _gates(self, call: Call, route: list[Call]) -> Iterator[float]:
        problem = self._problem
        yield self.leaves[self._ahead[call[:2]]] if call[:2] in self._ahead else 0.0
        if call.site >= problem.first_customer:
            yield problem.allowed_windows[call.site - problem.first_customer, 0]
        for batch in route:
            if batch.site == call.site < problem.num_docks:
                yield self._emptied[batch.place - problem.num_sites] + self._crossing[batch.goods > 0].max(
                    initial=0
                )
