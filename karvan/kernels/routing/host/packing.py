"""Packing a `Routing` in the user's units into the kernels' integer tables."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.instances.routing.problem import Routing
from karvan.kernels.backends import Backend
from karvan.kernels.common.matrices import stack_matrices
from karvan.kernels.common.neighbours import nearest_neighbours, numbering, with_lengths
from karvan.kernels.common.rounding import rounded_down, rounded_up
from karvan.kernels.routing.host.matrices import distances_of, lengths_of, times_of
from karvan.kernels.routing.host.scales import Scales, choose_scales
from karvan.kernels.routing.host.variants import variant_for
from karvan.kernels.routing.model.penalties import UNIT_BITS
from karvan.kernels.routing.model.tables import (
    NEVER,
    RATE_BITS,
    Preference,
    Problem,
    Site,
    VehicleType,
    Window,
)

Rows = NDArray[Any]

_TYPICAL_FILL = 0.3  # of a vehicle on an arc, where carrying costs money
_WAIT_WEIGHT = 0.2  # of waiting time, in the proximity of two customers


@dataclass(frozen=True)
class Packed:
    tables: Problem
    scales: Scales
    slots: int  # the most routes that a plan can have
    rows: NDArray[np.int64]  # the problem's row for each node
    far_first: NDArray[np.int64]  # the customers' nodes, the farthest from the depot first
    typical_arc: float  # the cost of a typical arc between neighbours, in the kernels' units
    has_load_cost: bool


def pack(problem: Routing, backend: Backend) -> Packed:
    nodes, types = problem.num_customers + 1, range(len(problem.vehicle_types))
    timed, loaded = problem.is_timed, problem.has_load_cost
    lengths, rates = zip(*(lengths_of(problem, index) for index in types), strict=True)
    times = [times_of(problem, index) for index in types] if timed else []
    distances = [distances_of(problem, index) for index in types] if loaded else []
    measures = {each.key: each for each in (*lengths, *distances, *times)}
    largest = {key: each.largest(nodes) for key, each in measures.items()}
    scales = choose_scales(
        problem,
        max(largest[each.key] for each in (*lengths, *distances)),
        max(rates),
        max((largest[each.key] for each in times), default=0),
    )
    rows = numbering(nodes, problem.coordinates, partial(problem.distance, 0))
    wanted = [(each, scales.length) for each in (*lengths, *distances)]
    wanted += [(each, scales.time) for each in times]
    matrices, starts = stack_matrices(wanted, rows, backend.free_bytes())

    def matrix(start: int) -> NDArray[np.int32]:
        return matrices[start : start + nodes**2].reshape(nodes, nodes)

    fleet = _fleet(problem, scales, rates, starts)
    sites = _sites(problem, scales, fleet)[rows]
    sites["depot_length"] = matrix(0)[0]
    windows = _windows(problem, scales)
    windows, preferences = windows[rows], _preferences(problem, scales, windows)[rows]
    outward, inward = map(matrix, starts[-len(types) if timed else 0])
    proximity = partial(_proximity, _halfway(windows, preferences)) if timed else None
    neighbours = nearest_neighbours(outward, inward, proximity)
    short_length, short_time = _typical_arc(matrix(0), neighbours), _typical_arc(outward, neighbours)
    _require_resolution(problem, scales, rows, neighbours, max(largest.values()))
    variant = variant_for(
        fleet_costs=bool(len(fleet) > 1 or fleet["fixed_cost"][0] or fleet["rate"][0] != 1 << RATE_BITS),
        time_limits=timed,
        soft_windows=problem.has_soft_windows,
        load_cost=loaded,
    )
    tables = Problem(
        *variant,
        balancing=False,
        nodes=nodes,
        customers=nodes - 1,
        num_types=len(fleet),
        listed=neighbours.shape[1],
        least_rate=int(fleet["rate"].min()) if not fleet["lengths_out"].any() else 0,
        load_shift=_unit_shift(sites["demand"].mean()),
        time_shift=_unit_shift(short_time),
        matrices=backend.upload(matrices),
        neighbours=backend.upload(with_lengths(neighbours, *map(matrix, starts[0]))),
        sites=backend.upload(sites),
        vehicle_types=backend.upload(fleet),
        windows=backend.upload(windows),
        preferences=backend.upload(preferences),
    )
    typical_loads = fleet["capacity"] * _TYPICAL_FILL / (1 << RATE_BITS)
    rate = float(fleet["rate"].mean() + (fleet["load_rate"] * typical_loads).mean()) / (1 << RATE_BITS)
    return Packed(
        tables,
        scales,
        slots=min(int(fleet["count"].sum()), nodes - 1),
        rows=rows,
        far_first=1 + np.argsort(-sites["depot_length"][1:], kind="stable"),
        typical_arc=max(rate * short_length, _other_costs(fleet, preferences, short_time), 1.0),
        has_load_cost=loaded,
    )


def _fleet(problem: Routing, scales: Scales, rates: tuple[float, ...], starts: list[tuple[int, int]]) -> Rows:
    types, customers = problem.vehicle_types, problem.num_customers
    fleet = np.zeros(len(types), VehicleType.dtype())
    everything = rounded_up(problem.demands, scales.load).sum()
    fleet["capacity"] = np.minimum(rounded_down([each.capacity for each in types], scales.load), everything)
    fleet["count"] = [customers if each.count is None else min(each.count, customers) for each in types]
    fleet["fixed_cost"] = [round(each.fixed_cost * problem.weights.fleet * scales.cost) for each in types]
    fleet["rate"] = [round(rate * scales.cost / scales.length * (1 << RATE_BITS)) for rate in rates]
    limits = [math.inf if each.max_duration is None else each.max_duration for each in types]
    fleet["max_duration"] = np.minimum(rounded_down(limits, scales.time), NEVER)
    fleet["lengths_out"], fleet["lengths_in"] = np.transpose(starts[: len(types)])
    fleet["times_out"], fleet["times_in"] = np.transpose(starts[-len(types) :])
    if problem.has_load_cost:
        to_rate = problem.weights.travel * scales.cost / scales.length / scales.load * 4.0**RATE_BITS
        fleet["load_rate"] = [round(each.load_cost * to_rate) for each in types]
        fleet["distances_out"], fleet["distances_in"] = np.transpose(starts[len(types) : 2 * len(types)])
    return fleet


def _sites(problem: Routing, scales: Scales, fleet: Rows) -> Rows:
    vehicles = problem.admitted[1:] @ fleet["count"]
    if not vehicles.all():
        raise InputError(f"{problem.label(1 + int(vehicles.argmin()))} admits no vehicle of the fleet")
    sites = np.zeros(len(problem.demands), Site.dtype())
    sites["demand"] = rounded_up(problem.demands, scales.load)
    sites["admitted"] = problem.admitted @ (1 << np.arange(len(fleet), dtype=np.int64))
    return sites


def _clock(times: NDArray[np.float64], scales: Scales) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Converts windows to the kernels' clock, narrowed to whole units and cut off at the horizon."""
    epoch = rounded_up(scales.epoch, scales.time)
    opens, closes = (
        rounded_up(times[:, 0], scales.time) - epoch,
        rounded_down(times[:, 1], scales.time) - epoch,
    )
    # Twice the horizon leaves room for all the rounding up.
    end = 2 * math.ceil(scales.horizon * scales.time) + 4 * len(times)
    return np.clip(opens, -end, end), np.clip(closes, -end, end)


def _windows(problem: Routing, scales: Scales) -> Rows:
    opens, closes = _clock(problem.allowed_windows, scales)
    windows = np.zeros(len(opens), Window.dtype())
    # A window may hold no whole unit. Service then starts just before it, and lasts that much longer.
    windows["service"] = rounded_up(problem.service, scales.time) + (opens > closes)
    windows["opens"], windows["closes"] = np.minimum(opens, closes), closes
    return windows


def _preferences(problem: Routing, scales: Scales, windows: Rows) -> Rows:
    preferences = np.zeros(len(windows), Preference.dtype())
    preferences["opens"], preferences["closes"] = windows["opens"], windows["closes"]
    if problem.has_soft_windows:
        opens, closes = _clock(problem.preferred_windows, scales)
        preferences["opens"], preferences["closes"] = np.minimum(opens, closes), closes
        to_rate = problem.weights.windows * scales.cost / scales.time * (1 << RATE_BITS)
        preferences["early_rate"][1:] = np.rint(problem.early_penalty[1:] * to_rate)
        preferences["late_rate"][1:] = np.rint(problem.late_penalty[1:] * to_rate)
    return preferences


def _halfway(windows: Rows, preferences: Rows) -> Rows:
    """Returns windows halfway between the allowed and the preferred windows."""
    halfway = windows.copy()
    for end in ("opens", "closes"):
        halfway[end] = (windows[end] + preferences[end]) // 2
    return halfway


def _proximity(windows: Rows, block: slice, there: Rows, back: Rows) -> tuple[Rows, Rows]:
    """Adds to travel times the lateness, and a part of the wait, that no timing of the two visits avoids."""

    def adjusted(travel: Rows, first: Rows, second: Rows) -> Rows:
        gap = travel + first["service"]
        wait = np.maximum(second["opens"] - gap - first["closes"], 0)
        lateness = np.maximum(first["opens"] + gap - second["closes"], 0)
        return np.asarray(travel + lateness + (wait * _WAIT_WEIGHT).astype(np.int64))

    return adjusted(there, windows[block, None], windows), adjusted(back, windows, windows[block, None])


def _typical_arc(matrix: NDArray[np.int32], neighbours: NDArray[np.int32]) -> float:
    """Returns the mean arc to the ten nearest neighbours, capping outliers such as a closed road's."""
    customers = np.arange(1, len(matrix))[:, None]
    arcs = matrix[customers, neighbours[1:, :10]] if neighbours.size else matrix[0]
    arcs = arcs[arcs > 0]
    return float(np.minimum(arcs, 20 * np.median(arcs)).mean()) if arcs.size else 0.0


def _other_costs(fleet: Rows, preferences: Rows, short_time: float) -> float:
    """Returns a scale of cost for problems in which travel is free or nearly so."""
    penalty = float(preferences["late_rate"].mean() + preferences["early_rate"].mean()) / (1 << RATE_BITS)
    return (penalty * short_time / 1000) + float(fleet["fixed_cost"].mean()) / 100_000


def _unit_shift(typical: float) -> int:
    return max(round(math.log2(max(typical, 1))) - UNIT_BITS, 0)


def _require_resolution(
    problem: Routing, scales: Scales, rows: Rows, neighbours: NDArray[np.int32], largest: float
) -> None:
    arcs = problem.distance(0, rows[:, None], rows[neighbours[:, :3]])
    arcs = arcs[arcs > 0]
    if arcs.size and np.median(arcs) * scales.length < 1:
        raise InputError(
            f"distances and times reach {largest:g}, while near customers are {np.median(arcs):g} apart: "
            "32 bits cannot hold both. If the large value marks a closed road, give a smaller one"
        )
