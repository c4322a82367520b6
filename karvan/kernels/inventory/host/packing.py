"""An `InventoryRouting` as tables of integers.

Lengths are rounded up, needs up and limits down, so what the kernels call feasible is.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.instances.inventory.problem import InventoryRouting
from karvan.instances.validation import Floats
from karvan.kernels.backends import Backend
from karvan.kernels.common.matrices import Measure, stack_matrices
from karvan.kernels.common.neighbours import nearest_neighbours, numbering, with_lengths
from karvan.kernels.common.rounding import rounded_down, rounded_up
from karvan.kernels.inventory.model.tables import Need, Problem, Site, Station

Integers = NDArray[np.int64]

_LARGEST_ENTRY = 2.0**30
_FINEST_LOAD = 2.0**24  # where amounts are no short decimals; finer, and a unit's holding cost would vanish
_COMMON_FRACTIONS = 1, 3, 7, 9, 63  # beside tenths: a month's or a week's demand by the day, and the like
_DEAREST_ITEM = 2.0**37
_DEAREST_PLAN = 2.0**56
_LARGEST_FINED = 2**58
_HIGHEST_FINE = 2**43
_MOST_LEVELS = 48
_LABELS_A_LEG = 8


@dataclass(frozen=True)
class Packed:
    tables: Problem
    rows: Integers  # the problem's row for each node
    load_scale: float
    cost_scale: float
    least: Integers  # as in `Need`, by node and period
    most: Integers
    hops: Integers  # between stations
    nearest_first: Integers  # the customers, from the depot
    # In units of cost.
    leg: int  # a typical one
    trip: int  # to a typical customer and back
    toll: int  # the most that moving a unit between periods can save
    usual: int  # a typical demand
    most_overload_fine: int
    most_short_fine: int


def pack(problem: InventoryRouting, backend: Backend) -> Packed:
    served, periods = problem.num_customers + 1, problem.num_periods
    rows, opening_costs = _nodes(problem)
    rates = (problem.holding_costs - problem.holding_costs[0])[rows[:served]]
    load_scale, capacity, least, most = _amounts(problem, rows[:served], rates)
    measure = _measure(problem, rows)
    longest = measure.largest(len(rows)) or 1.0
    held = float(np.abs(rates) @ most[:, -1]) * periods / load_scale
    dearest = max(longest * problem.distance_cost, opening_costs.max(initial=0), held / served)
    worst = dearest * (len(rows) * (2 * periods + 1) + 2 * problem.num_stations * periods)
    cost_room = min(_DEAREST_ITEM / dearest, _DEAREST_PLAN / worst) * problem.distance_cost
    length_scale = 10.0 ** math.floor(math.log10(min(_LARGEST_ENTRY / longest, cost_room)))
    if length_scale * longest < 1000:
        raise InputError(
            "the opening or holding costs are too large beside the cost of travel to add them up"
        )
    rate = max(int(cost_room / length_scale), 1)
    cost_scale = rate * length_scale / problem.distance_cost
    lengths, ((_, inward),) = stack_matrices(
        [(measure, length_scale)], np.arange(len(rows)), backend.free_bytes()
    )
    out, back = (lengths[start : start + len(rows) ** 2].reshape(len(rows), -1) for start in (0, inward))
    near = nearest_neighbours(out[:served, :served], back[:served, :served], None)

    sites = np.zeros(served, Site.dtype())
    sites["holding"] = np.rint(rates * cost_scale / load_scale * (most[:, -1] > 0))
    sites["usual"] = np.minimum(
        rounded_up(problem.demands.mean(axis=1)[rows[:served]], load_scale), most[:, -1]
    )
    stations = np.zeros(len(opening_costs), Station.dtype())
    stations["opening_cost"] = np.rint(opening_costs * cost_scale)
    stations["customer"] = 1 + out[served:, 1:served].argmin(axis=1) if served > 1 else 0
    needs, levels = _needs(least, most)
    longest_tour = int(out.max()) * served
    reach = min(float(rounded_down(problem.driving_range(), length_scale)), longest_tour)
    tables = Problem(
        customers=served - 1,
        periods=periods,
        stations=len(stations),
        paid=int(np.count_nonzero(opening_costs)),
        vehicles=min(problem.vehicles or served, max(served - 1, 1)),
        capacity=capacity,
        driving_range=0 if problem.battery is None else max(int(reach), 1),
        rate=rate,
        flexible=int((least != most)[1:].any()),
        scarce=int((most[1:].sum(axis=0) > most[0]).any()),
        lean=int((least[1:, 1:].sum(axis=0) > most[0, :-1]).any()),
        most_levels=int(needs["levels"].max(initial=1)),
        most_labels=1 + len(stations) + min(len(stations), _LABELS_A_LEG) * served,
        listed=near.shape[1],
        lengths_in=inward,
        lengths=backend.upload(lengths),
        neighbours=backend.upload(with_lengths(near, out, back)),
        sites=backend.upload(sites),
        needs=backend.upload(needs),
        levels=backend.upload(levels),
        candidates=backend.upload(stations),
    )
    trip = float(np.mean(out[0, 1:served] + back[0, 1:served].astype(float))) if served > 1 else 1.0
    nearest = out[np.arange(1, served)[:, None], near[1:, :3]]
    leg = max(float(nearest.mean()) if nearest.size else trip / 4, trip / 200, 1)
    return Packed(
        tables=tables,
        rows=rows,
        load_scale=load_scale,
        cost_scale=cost_scale,
        least=least,
        most=most,
        hops=out[served:, served:].astype(np.int64),
        nearest_first=1 + np.argsort(out[0, 1:served], kind="stable"),
        leg=int(leg * rate),
        trip=int(max(trip, leg) * rate),
        toll=int(np.abs(sites["holding"]).max()) * periods,
        usual=max(int(sites["usual"].sum()) // max(served - 1, 1), 1),
        most_overload_fine=min(
            _LARGEST_FINED // (1 + int(most[1:, -1].sum()) * (periods + 2)), _HIGHEST_FINE
        ),
        most_short_fine=min(_LARGEST_FINED // (1 + 3 * longest_tour * periods), _HIGHEST_FINE),
    )


def _nodes(problem: InventoryRouting) -> tuple[Integers, Floats]:
    """The rows in the kernels' order, and the stations' costs. A depot that swaps is a last, free station."""
    roads = problem.roads
    order = numbering(len(roads.ids), roads.coordinates, partial(roads.distance, 0))
    paid_first = np.argsort(problem.opening_costs == 0, kind="stable")
    depot = np.zeros(int(problem.depot_swaps), np.int64)
    rows = np.concatenate([order[order < problem.stations.start], problem.stations.start + paid_first, depot])
    return rows, np.concatenate([problem.opening_costs[paid_first], depot])


def _measure(problem: InventoryRouting, rows: Integers) -> Measure:
    def between(origins: Any, destinations: Any) -> Floats:
        return problem.distance(rows[origins], rows[destinations])

    return Measure("distance", between, from_coordinates=problem.roads.distances is None)


def _amounts(
    problem: InventoryRouting, rows: Integers, rates: Floats
) -> tuple[float, int, Integers, Integers]:
    """The scale, the capacity, and the limits of `Need`."""
    least, allowed = problem.least_delivered()[rows], problem.most_delivered()[rows]
    most, capacity = _of_use(problem.capacity, rates, least, allowed)
    scale = _load_scale(
        np.concatenate([least.ravel(), most.ravel(), [capacity]]), float(most[1:].max(initial=0)) or 1.0
    )
    # Differences of decimals carry noise, which must not be rounded up.
    noise = 1e-13 * (problem.stock + problem.minimum + problem.demands.sum(axis=1))[rows, None]
    lowest, highest = rounded_up(np.maximum(least - noise, 0), scale), rounded_down(allowed + noise, scale)
    # A depot that just covers the needs also covers them rounded up; `plans` takes the surplus off again.
    covers = allowed[0, :, None] + noise.sum() >= least[1:].sum(axis=0)
    highest[0] = np.maximum(highest[0], (lowest[1:].sum(axis=0) * covers).max(axis=1))
    highest, room = _of_use(
        float(rounded_down(problem.capacity * (1 + 1e-13), scale)), rates, lowest, highest
    )
    return scale, max(int(room), 1), lowest.astype(np.int64), np.maximum(lowest, highest).astype(np.int64)


def _of_use(capacity: float, rates: Floats, least: Floats, allowed: Floats) -> tuple[Floats, float]:
    """The limits and the capacity, cut to what a plan could want."""
    # More than it needs goes only to a customer that holds it for less than the depot does.
    most = np.minimum(allowed, np.where(rates < 0, capacity * least.shape[1], least[:, -1])[:, None])
    most[1:] = np.maximum(np.minimum(most[1:], allowed[0, -1]), least[1:])
    # Nobody can be further ahead of its needs than the depot is of everyone's.
    most[1:] = np.minimum(most[1:], least[1:] + np.maximum(allowed[0] - least[1:].sum(axis=0), 0))
    most[1:] = np.minimum.accumulate(most[1:, ::-1], axis=1)[:, ::-1]
    most[0] = np.minimum(allowed[0], most[1:].sum(axis=0))
    return most, min(capacity, float(most[1:, -1].sum()))


def _load_scale(amounts: Floats, largest: float) -> float:
    """The coarsest that makes all amounts whole, if there is one."""
    for parts in _COMMON_FRACTIONS:
        finest = math.floor(math.log10(_LARGEST_ENTRY / largest / parts))
        for power in range(-math.floor(math.log10(largest)), finest + 1):
            if _are_whole(amounts * parts * 10.0**power):
                return parts * 10.0**power
    return 10.0 ** math.floor(math.log10(_FINEST_LOAD / largest))


def _are_whole(values: Floats) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=1e-12, atol=1e-10))


def _needs(least: Integers, most: Integers) -> tuple[NDArray[np.void], Integers]:
    """Each customer's levels are all its limits, in order."""
    needs = np.zeros(least.shape, Need.dtype())
    needs["least"], needs["most"] = least, most
    # With the customer above them, all levels can be sorted and searched at once.
    owners = np.arange(1, len(least))[:, None] << 32
    levels = np.unique(np.concatenate([owners + least[1:], owners + most[1:]], axis=1))
    needs["first_level"][1:] = first = np.searchsorted(levels, owners + least[1:])
    needs["levels"][1:] = np.minimum(
        np.searchsorted(levels, owners + most[1:], "right") - first, _MOST_LEVELS
    )
    return needs, levels & 0xFFFFFFFF
