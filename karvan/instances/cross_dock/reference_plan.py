"""A simple plan, to which the generator fits capacities and windows. It visits each customer once."""

import heapq
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.random import Generator

from karvan.instances.cross_dock.problem import CrossDocking, Times
from karvan.instances.validation import Floats

Stops = list[tuple[int, Any]]  # a site, and the goods that are handled there


def loads_and_starts(problem: CrossDocking, docked: bool, random: Generator) -> tuple[Floats, Floats]:
    """Build the plan. Return each truck's load, and each customer's start in the three scenarios.

    All goods go straight, or all through the most central dock.
    """
    times, first, inbound = problem.crisp(), problem.first_customer, problem.num_inbound
    likely = times.travel[..., 1]
    hub = int(likely[: problem.num_docks, first:].sum(axis=1).argmin())
    capacities = problem.capacities
    carriers = capacities[inbound:] if docked else capacities[:inbound]
    customers = [(first + row, goods) for row, goods in enumerate(problem.demands)]
    deliveries = _split(problem, _nearest_neighbour(likely, hub, customers), carriers)
    stock = problem.supplies.copy()
    if docked:
        pickups = _pick_up(problem, stock, problem.demands.sum(axis=0), random)
        inbound_trips = _split(problem, _nearest_neighbour(likely, hub, pickups), capacities[:inbound])
    else:
        inbound_trips = [_pick_up(problem, stock, _sum(problem, stops), random) for stops in deliveries]
    outbound_trips = deliveries if docked else [[]] * problem.num_outbound
    loads = [_sum(problem, stops) for stops in (*inbound_trips, *outbound_trips)]

    starts = np.zeros((problem.num_sites, 3))
    if docked:
        ends = _replay(problem, times, hub, inbound_trips, np.zeros((inbound, 3)), starts)
        unloaded = (ends + np.array(loads[:inbound]) @ times.unloading).max(axis=0)
        emptied = unloaded + times.crossing.max(axis=0)
        _replay(problem, times, hub, deliveries, emptied + np.array(loads[inbound:]) @ times.loading, starts)
    else:
        trips = [trip + stops for trip, stops in zip(inbound_trips, deliveries, strict=True)]
        _replay(problem, times, hub, trips, np.zeros((inbound, 3)), starts)
    return np.array(loads) @ problem.weights, starts[first:]


def _sum(problem: CrossDocking, stops: Stops) -> Any:
    return sum((goods for _, goods in stops), np.zeros(problem.num_products, np.int64))


def _nearest_neighbour(travel: Floats, site: int, stops: Stops) -> Stops:
    """Order the stops by the nearest-neighbour rule, starting from `site`."""
    left, route = dict(stops), []
    while left:
        site = list(left)[int(travel[site, list(left)].argmin())]
        route.append((site, left.pop(site)))
    return route


def _split(problem: CrossDocking, route: Stops, capacities: Floats) -> list[Stops]:
    """Give each truck consecutive stops, of a weight in proportion to its capacity."""
    weights = np.array([goods @ problem.weights for _, goods in route])
    middles = (weights.cumsum() - weights / 2) / (weights.sum() + 1)
    trucks = np.searchsorted(capacities.cumsum() / capacities.sum(), middles)
    return [[route[stop] for stop in np.flatnonzero(trucks == truck)] for truck in range(len(capacities))]


def _pick_up(problem: CrossDocking, stock: Any, needed: Any, random: Generator) -> Stops:
    """Take goods out of `stock`, always from the supplier that has most of what is still needed."""
    stops = []
    while needed.any():
        row = int((np.minimum(stock, needed).sum(axis=1) + random.random(len(stock))).argmax())
        goods = np.minimum(stock[row], needed)
        stock[row], needed = stock[row] - goods, needed - goods
        stops.append((problem.num_docks + row, goods))
    return stops


def _replay(
    problem: CrossDocking, times: Times, hub: int, trips: list[Stops], clocks: Floats, starts: Floats
) -> Floats:
    """Simulate trips from the hub and back, first come, first served. Fill `starts`; return the ends."""
    free = defaultdict[int, Floats](lambda: np.zeros(3))
    waiting = [(0.0, truck, 0, hub) for truck in range(len(trips))]
    while waiting:
        _, truck, position, origin = heapq.heappop(waiting)
        if position == len(trips[truck]):
            clocks[truck] += times.travel[origin, hub]
            continue
        site, goods = trips[truck][position]
        starts[site] = np.maximum(clocks[truck] + times.travel[origin, site], free[site])
        rates = times.loading if site < problem.first_customer else times.unloading
        clocks[truck] = free[site] = starts[site] + goods @ rates
        heapq.heappush(waiting, (clocks[truck, 1], truck, position + 1, site))
    return clocks
