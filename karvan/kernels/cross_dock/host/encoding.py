"""From a user's plan, which may be partial or broken, to a parent that `breed` can inherit from."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.memory import new_plan
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.model.tables import LIKELY, Plan

_MOST_PASSES = 200


class Call(NamedTuple):
    """An open link."""

    truck: int
    place: int
    site: int
    turn: int
    goods: NDArray[np.int64]


def encode(backend: Backend, packed: Packed, problem: CrossDocking, given: DockPlan) -> Plan:
    """Keeps all but a truck's second trip or stop at a site, stops that it may not make, and overloads."""
    sizes, plan = packed.tables, new_plan(backend, packed, 1)
    trips, routes, links, goods = (
        backend.download(each, 0) for each in (plan.trips, plan.routes, plan.links, plan.goods)
    )
    trips["origin"] = trips["end"] = sizes.sites
    weights, capacities = backend.download(sizes.weights, 0), backend.download(sizes.capacities, 0)
    calls = _calls(problem, given)
    fed = {call.place - sizes.sites for route in calls.values() for call in route}
    biases = _biases(problem, given, calls)
    for truck, stops in {trip.truck: trip.stops for trip in reversed(given.trips)}.items():
        route, room = calls[truck], int(capacities[truck])
        for position, call in enumerate(route):
            link = routes[truck * sizes.places + position] = truck * sizes.places + call.place
            links["site"][link] = call.site
            links["bias"][link] = round(biases.get(call[:2], 0) * packed.scale)
            for product, (units, weight) in enumerate(
                zip(call.goods.tolist(), weights.tolist(), strict=True)
            ):
                if call.site < sizes.first_customer and weight:
                    units = min(units, room // weight)
                    room -= units * weight
                goods[link * sizes.products + product] = units
        trips["size"][truck], trips["feeds"][truck] = len(route), truck in fed
        # A dock that is the nearest anyway is left free to follow the route.
        first, last = (stops[0].site, stops[-1].site) if route else (sizes.sites, sizes.sites)
        if truck < sizes.inbound and first < sizes.docks and first != packed.first_docks[route[0].site]:
            trips["origin"][truck] = first
        if last < sizes.docks and (truck in fed or last != packed.last_docks[route[-1].site]):
            trips["end"][truck] = last
    for buffer, values in (
        (plan.trips, trips),
        (plan.routes, routes),
        (plan.links, links),
        (plan.goods, goods),
    ):
        backend.write(buffer, values)
    return plan


def _calls(problem: CrossDocking, given: DockPlan) -> dict[int, list[Call]]:
    """By truck, the loading ones first."""
    trips = {trip.truck: trip.stops for trip in reversed(given.trips)}
    most, routes = problem.demands.sum(axis=0).clip(max=2**31 - 1), {}
    for truck, stops in sorted(trips.items()):
        lowest = problem.num_docks if truck < problem.num_inbound else problem.first_customer
        calls = [
            Call(truck, stop.site, stop.site, stop.turn, np.minimum(stop.goods, most))
            for stop in stops
            if stop.site >= lowest and stop.goods
        ]
        order = [stop.site for stop in stops]
        for each in given.transfers:
            if each.outbound == truck >= problem.num_inbound > each.inbound and routes.get(each.inbound):
                dock = trips[each.inbound][-1].site
                if dock < problem.num_docks and dock in order:
                    calls.append(
                        Call(truck, problem.num_sites + each.inbound, dock, 0, np.minimum(each.goods, most))
                    )
        once = {call.place: call for call in reversed(calls)}.values()
        routes[truck] = sorted(
            once, key=lambda call: (call.site >= problem.first_customer, order.index(call.site))
        )
    return routes


def _biases(problem: CrossDocking, given: DockPlan, calls: dict[int, list[Call]]) -> dict[Any, float]:
    """Where a queue is not in order of arrival, each truck's likely wait makes it so. None in a deadlock."""
    times, queues = problem.crisp(), defaultdict(list)
    for call in sorted(
        (call for route in calls.values() for call in route), key=lambda call: (call.turn, call.truck)
    ):
        if call.site >= problem.num_docks:
            queues[call.site].append(call[:2])
    ahead = {later: earlier for queue in queues.values() for earlier, later in pairwise(queue)}
    stops = {trip.truck: trip.stops for trip in reversed(given.trips)}
    arrivals, starts, leaves, emptied = {}, {}, defaultdict[Any, float](float), defaultdict[int, float](float)
    for _ in range(_MOST_PASSES):
        before = dict(leaves)
        for truck, route in calls.items():
            site, time = stops[truck][0].site if route else 0, 0.0
            for call in route:
                site, time = call.site, time + times.travel[site, call.site, LIKELY]
                arrivals[call[:2]], row = time, site - problem.first_customer
                gates = [
                    leaves[ahead[call[:2]]] if call[:2] in ahead else 0,
                    problem.allowed_windows[row, 0] if row >= 0 else 0,
                ]
                for batch in (each for each in route if each.site == site < problem.num_docks):
                    gates.append(
                        emptied[batch.place - problem.num_sites]
                        + times.crossing[batch.goods > 0, LIKELY].max(initial=0)
                    )
                starts[call[:2]] = max(time, *gates)
                rates = times.unloading if row >= 0 else times.loading
                time = leaves[call[:2]] = starts[call[:2]] + call.goods @ rates[:, LIKELY]
            rest = sum(
                call.goods @ times.unloading[:, LIKELY] * (1 if call.site < problem.first_customer else -1)
                for call in route
            )
            emptied[truck] = time + rest + (times.travel[site, stops[truck][-1].site, LIKELY] if route else 0)
        if leaves == before:
            jumped = (
                queue
                for queue in queues.values()
                if any(arrivals[one] >= arrivals[two] for one, two in pairwise(queue))
            )
            return {call: starts[call] - arrivals[call] for queue in jumped for call in queue}
    return {}
