"""From a `Routing` in the user's units to the kernels' integer tables."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.instances.routing.problem import Routing
from karvan.kernels.backends import Backend
from karvan.kernels.routing.host.matrices import distances_of, lengths_of, stack_matrices, times_of
from karvan.kernels.routing.host.neighbours import nearest_neighbours, numbering, with_lengths
from karvan.kernels.routing.host.scales import Scales, choose_scales, rounded_down, rounded_up
from karvan.kernels.routing.model.evaluation import POINT_BITS
from karvan.kernels.routing.model.tables import NEVER, RATE_BITS, Kind, Preference, Problem, Site, Window

Rows = NDArray[Any]

_TYPICAL_FILL = 0.3  # of a vehicle on a leg, where carrying costs money


@dataclass(frozen=True)
class Packed:
    tables: Problem
    scales: Scales
    slots: int  # the most tours that a plan can have
    rows: NDArray[np.int64]  # the problem's row for each node
    far_first: NDArray[np.int64]  # the customers' nodes
    short_leg: float  # the cost of a typical leg between neighbours, in the kernels' units
    has_load_cost: bool


def pack(problem: Routing, backend: Backend) -> Packed:
    nodes, types = problem.num_customers + 1, range(len(problem.vehicle_types))
    timed, loaded = problem.is_timed, problem.has_load_cost
    soft = problem.has_soft_windows or (timed and loaded)
    lengths, rates = zip(*(lengths_of(problem, index) for index in types), strict=True)
    times = [times_of(problem, index) for index in types] if timed else []
    ways = [distances_of(problem, index) for index in types] if loaded else []
    measures = {each.key: each for each in (*lengths, *ways, *times)}
    largest = {key: each.largest(nodes) for key, each in measures.items()}
    scales = choose_scales(
        problem,
        max(largest[each.key] for each in (*lengths, *ways)),
        max(rates),
        max((largest[each.key] for each in times), default=0),
    )
    rows = numbering(problem)
    wanted = [(each, scales.length) for each in (*lengths, *ways)] + [(each, scales.time) for each in times]
    matrices, starts = stack_matrices(wanted, rows, backend.free_bytes())

    def matrix(start: int) -> NDArray[np.int32]:
        return matrices[start : start + nodes**2].reshape(nodes, nodes)

    kinds = _kinds(problem, scales, rates, starts)
    sites = _sites(problem, scales, kinds)[rows]
    sites["remoteness"] = matrix(0)[0]
    windows = _windows(problem, scales)
    windows, preferences = windows[rows], _preferences(problem, scales, windows)[rows]
    outward, inward = map(matrix, starts[-len(types) if timed else 0])
    neighbours = nearest_neighbours(outward, inward, _liked(windows, preferences) if timed else None)
    short_length, short_time = _short_leg(matrix(0), neighbours), _short_leg(outward, neighbours)
    _require_resolution(problem, scales, rows, neighbours, max(largest.values()))
    priced = loaded or kinds["fixed_cost"][0] or kinds["rate"][0] != 1 << RATE_BITS
    tables = Problem(
        mixed=bool(timed or len(kinds) > 1 or priced),
        timed=timed,
        soft=soft,
        laden=soft or loaded,
        balancing=False,
        customers=nodes - 1,
        kind_count=len(kinds),
        listed=neighbours.shape[1],
        least_rate=int(kinds["rate"].min()) if not kinds["lengths_out"].any() else 0,
        load_grain=_grain(sites["demand"].mean()),
        time_grain=_grain(short_time),
        matrices=backend.upload(matrices),
        neighbours=backend.upload(with_lengths(neighbours, *map(matrix, starts[0]))),
        sites=backend.upload(sites),
        kinds=backend.upload(kinds),
        windows=backend.upload(windows),
        preferences=backend.upload(preferences),
    )
    typical_loads = kinds["capacity"] * _TYPICAL_FILL / (1 << RATE_BITS)
    rate = float(kinds["rate"].mean() + (kinds["load_rate"] * typical_loads).mean()) / (1 << RATE_BITS)
    return Packed(
        tables,
        scales,
        slots=min(int(kinds["count"].sum()), nodes - 1),
        rows=rows,
        far_first=1 + np.argsort(-sites["remoteness"][1:], kind="stable"),
        short_leg=max(rate * short_length, _other_costs(kinds, preferences, short_time), 1.0),
        has_load_cost=loaded,
    )


def _kinds(problem: Routing, scales: Scales, rates: tuple[float, ...], starts: list[tuple[int, int]]) -> Rows:
    types, customers = problem.vehicle_types, problem.num_customers
    kinds = np.zeros(len(types), Kind.dtype())
    everything = rounded_up(problem.demands, scales.load).sum()
    kinds["capacity"] = np.minimum(rounded_down([kind.capacity for kind in types], scales.load), everything)
    kinds["count"] = [customers if kind.count is None else min(kind.count, customers) for kind in types]
    kinds["fixed_cost"] = [round(kind.fixed_cost * problem.weights.fleet * scales.cost) for kind in types]
    kinds["rate"] = [round(rate * scales.cost / scales.length * (1 << RATE_BITS)) for rate in rates]
    limits = [math.inf if kind.max_duration is None else kind.max_duration for kind in types]
    kinds["max_duration"] = np.minimum(rounded_down(limits, scales.time), NEVER)
    kinds["lengths_out"], kinds["lengths_in"] = np.transpose(starts[: len(types)])
    kinds["times_out"], kinds["times_in"] = np.transpose(starts[-len(types) :])
    if problem.has_load_cost:
        to_rate = problem.weights.travel * scales.cost / scales.length / scales.load * 4.0**RATE_BITS
        kinds["load_rate"] = [round(kind.load_cost * to_rate) for kind in types]
        kinds["ways_out"], kinds["ways_in"] = np.transpose(starts[len(types) : 2 * len(types)])
    return kinds


def _sites(problem: Routing, scales: Scales, kinds: Rows) -> Rows:
    vehicles = problem.admitted[1:] @ kinds["count"]
    if not vehicles.all():
        raise InputError(f"{problem.label(1 + int(vehicles.argmin()))} admits no vehicle of the fleet")
    sites = np.zeros(len(problem.demands), Site.dtype())
    sites["demand"] = rounded_up(problem.demands, scales.load)
    sites["admitted"] = problem.admitted @ (1 << np.arange(len(kinds), dtype=np.int64))
    return sites


def _clock(times: NDArray[np.float64], scales: Scales) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Windows on the kernels' clock, narrowed to whole units. Late closings are cut to the horizon."""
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


def _liked(windows: Rows, preferences: Rows) -> Rows:
    """Halfway between the allowed and the preferred windows."""
    liked = windows.copy()
    for end in ("opens", "closes"):
        liked[end] = (windows[end] + preferences[end]) // 2
    return liked


def _short_leg(matrix: NDArray[np.int32], neighbours: NDArray[np.int32]) -> float:
    """The mean leg to the ten nearest neighbours, leaving out freak values such as a closed road's."""
    customers = np.arange(1, len(matrix))[:, None]
    legs = matrix[customers, neighbours[1:, :10]] if neighbours.size else matrix[0]
    legs = legs[legs > 0]
    return float(np.minimum(legs, 20 * np.median(legs)).mean()) if legs.size else 0.0


def _other_costs(kinds: Rows, preferences: Rows, short_time: float) -> float:
    """Stands in for a leg where travel is free or nearly so."""
    penalty = float(preferences["late_rate"].mean() + preferences["early_rate"].mean()) / (1 << RATE_BITS)
    return (penalty * short_time / 1000) + float(kinds["fixed_cost"].mean()) / 100_000


def _grain(typical: float) -> int:
    return max(round(math.log2(max(typical, 1))) - POINT_BITS, 0)


def _require_resolution(
    problem: Routing, scales: Scales, rows: Rows, neighbours: NDArray[np.int32], largest: float
) -> None:
    legs = problem.distance(0, rows[:, None], rows[neighbours[:, :3]])
    legs = legs[legs > 0]
    if legs.size and np.median(legs) * scales.length < 1:
        raise InputError(
            f"distances and times reach {largest:g}, while near customers are {np.median(legs):g} apart: "
            "32 bits cannot hold both. If the large value marks a closed road, give a smaller one"
        )
