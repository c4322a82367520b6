"""A simple plan, to which the generator fits capacities and windows. It visits each customer once."""

import heapq
from collections import defaultdict
from typing import Any

import numpy as np

from karvan.instances.cross_dock.problem import CrossDocking, Times
from karvan.instances.validation import Floats

Calls = list[tuple[int, Any]]  # a site, and the goods that are handled there


def sketch(problem: CrossDocking, docked: bool, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Each truck's load, and each customer's start in the three scenarios.

    All goods go straight, or all through the most central dock.
    """
    times, first, inbound = problem.crisp(), problem.first_customer, problem.num_inbound
    likely = times.travel[..., 1]
    hub = int(likely[: problem.num_docks, first:].sum(axis=1).argmin())
    carriers = problem.capacities[inbound:] if docked else problem.capacities[:inbound]
    customers = [(first + row, goods) for row, goods in enumerate(problem.demands)]
    rounds = _shared_out(problem, _toured(likely, hub, customers), carriers)
    stock = problem.supplies.copy()
    if docked:
        pickups = _toured(likely, hub, _collected(problem, stock, problem.demands.sum(axis=0), random))
        hauls = _shared_out(problem, pickups, problem.capacities[:inbound])
    else:
        hauls = [_collected(problem, stock, _sum(problem, calls), random) for calls in rounds]
    loads = [_sum(problem, calls) for calls in (*hauls, *(rounds if docked else [[]] * problem.num_outbound))]

    starts = np.zeros((problem.num_sites, 3))
    if docked:
        ends = _replay(problem, times, hub, hauls, np.zeros((inbound, 3)), starts)
        unloaded = (ends + np.array(loads[:inbound]) @ times.unloading).max(axis=0)
        emptied = unloaded + times.crossing.max(axis=0)
        _replay(problem, times, hub, rounds, emptied + np.array(loads[inbound:]) @ times.loading, starts)
    else:
        trips = [haul + calls for haul, calls in zip(hauls, rounds, strict=True)]
        _replay(problem, times, hub, trips, np.zeros((inbound, 3)), starts)
    return np.array(loads) @ problem.weights, starts[first:]


def _sum(problem: CrossDocking, calls: Calls) -> Any:
    return sum((goods for _, goods in calls), np.zeros(problem.num_products, np.int64))


def _toured(travel: Floats, site: int, calls: Calls) -> Calls:
    """Always on to the nearest."""
    left, tour = dict(calls), []
    while left:
        site = list(left)[int(travel[site, list(left)].argmin())]
        tour.append((site, left.pop(site)))
    return tour


def _shared_out(problem: CrossDocking, tour: Calls, capacities: Floats) -> list[Calls]:
    """Consecutive calls to each truck, of a weight in proportion to its capacity."""
    weights = np.array([goods @ problem.weights for _, goods in tour])
    middles = (weights.cumsum() - weights / 2) / (weights.sum() + 1)
    trucks = np.searchsorted(capacities.cumsum() / capacities.sum(), middles)
    return [[tour[call] for call in np.flatnonzero(trucks == truck)] for truck in range(len(capacities))]


def _collected(problem: CrossDocking, stock: Any, needed: Any, random: np.random.Generator) -> Calls:
    """From whichever supplier has most of what is still needed. Takes the goods out of `stock`."""
    calls = []
    while needed.any():
        row = int((np.minimum(stock, needed).sum(axis=1) + random.random(len(stock))).argmax())
        goods = np.minimum(stock[row], needed)
        stock[row], needed = stock[row] - goods, needed - goods
        calls.append((problem.num_docks + row, goods))
    return calls


def _replay(
    problem: CrossDocking, times: Times, hub: int, trips: list[Calls], clocks: Floats, starts: Floats
) -> Floats:
    """From the hub and back, first come, first served. Notes the starts, and returns the trips' ends."""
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
