"""Proves that a limited fleet is too small, by demand, service time or time windows."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from karvan.instances.routing.fleet import VehicleType, longest_duration
from karvan.instances.routing.problem import Routing
from karvan.instances.validation import Floats, figure
from karvan.reports.routing.time_bounds import MARGIN, Flags, Rows, exceeds, exclusive_customers

Types = dict[int, VehicleType]  # by position in the problem

# Limits on effort, as these proofs come before every search.
MOST_TYPE_SETS = 64
MOST_PATH_STEPS = 30_000
MOST_NAMED = 8


def fleet_shortages(problem: Routing, usable: Flags) -> list[str]:
    """Check that each set of limited types can serve the customers who can use no other type."""
    bits = 1 << np.arange(usable.shape[1], dtype=np.int64)
    masks = usable[1:] @ bits
    sets, sizes = np.unique(masks, return_counts=True)
    common = sets[np.argsort(-sizes, kind="stable")[:MOST_TYPE_SETS]].tolist()
    whole = int(np.bitwise_or.reduce(sets))
    reasons = []
    for mask in dict.fromkeys([whole, *common]):
        chosen = bits & mask > 0
        rows = np.flatnonzero(masks & ~mask == 0) + 1
        shortage = _shortage(problem, chosen, rows)
        if shortage and mask == whole:
            return [f"the fleet is too small: {shortage}"]
        if shortage:
            names = " or ".join(repr(problem.vehicle_types[index].name) for index in np.flatnonzero(chosen))
            customers = _name_rows(problem, rows.tolist())
            reasons.append(f"the fleet is too small for {customers}, who need type {names}: {shortage}")
    return reasons


def _shortage(problem: Routing, chosen: Flags, rows: Rows) -> str | None:
    types = {int(index): problem.vehicle_types[index] for index in np.flatnonzero(chosen)}
    if any(each.count is None for each in types.values()):
        return None
    proofs = (_total_demand, _large_demands, _total_service, _clashing_windows)
    return next(filter(None, (proof(problem, types, rows) for proof in proofs)), None)


def _total_demand(problem: Routing, types: Types, rows: Rows) -> str | None:
    demand, capacity = problem.demands[rows].sum(), float(_counts(types) @ _capacities(types))
    if not exceeds(demand, capacity):
        return None
    return f"the demand adds up to {figure(demand)}, and {_vehicles(types)} can carry {figure(capacity)}"


def _large_demands(problem: Routing, types: Types, rows: Rows) -> str | None:
    """Check that the k largest demands find k places of the size of the smallest of them."""
    rows = rows[problem.demands[rows] > 0]
    rows = rows[np.argsort(-problem.demands[rows], kind="stable")]
    places = np.floor(_capacities(types) / problem.demands[rows, None] * (1 + MARGIN)) @ _counts(types)
    short = np.flatnonzero(places <= np.arange(len(rows)))
    if not short.size:
        return None
    last = short[0]
    return (
        f"{_name_rows(problem, sorted(rows[: last + 1]))} each have a demand of at least "
        f"{figure(problem.demands[rows[last]])}, and {_vehicles(types)} can carry {places[last]:.0f} of them"
    )


def _total_service(problem: Routing, types: Types, rows: Rows) -> str | None:
    opens, closes = problem.allowed_windows[0]
    shifts = np.minimum([longest_duration(each) for each in types.values()], closes - opens)
    service, time = problem.service[rows].sum(), _counts(types) @ shifts
    clock = _counts(types).sum() * problem.allowed_windows[:, 0].max()
    if not exceeds(clock + service, clock + time):
        return None
    return f"service alone takes {figure(service)}, and {_vehicles(types)} can be out for {figure(time)}"


def _clashing_windows(problem: Routing, types: Types, rows: Rows) -> str | None:
    distinct = {problem.time_source(index): index for index in types}.values()
    too_many = int(_counts(types).sum()) + 1

    def fastest(origins: ArrayLike, destinations: ArrayLike) -> Floats:
        return reduce(np.minimum, (problem.travel_time(index, origins, destinations) for index in distinct))

    affordable = too_many * len(problem.ids) * len(distinct) <= MOST_PATH_STEPS
    if not affordable or not (clashing := exclusive_customers(problem, fastest, rows, too_many)):
        return None
    return f"the windows of {_name_rows(problem, clashing)} need a route each, and it has {_vehicles(types)}"


def _counts(types: Types) -> Floats:
    return np.array([each.count for each in types.values()], dtype=np.float64)


def _capacities(types: Types) -> Floats:
    return np.array([each.capacity for each in types.values()])


def _vehicles(types: Types) -> str:
    count = _counts(types).sum()
    return f"{count:.0f} vehicle{'' if count == 1 else 's'}"


def _name_rows(problem: Routing, rows: Sequence[int]) -> str:
    more = f" and {len(rows) - MOST_NAMED} more" if len(rows) > MOST_NAMED else ""
    return f"customers {', '.join(repr(problem.ids[row]) for row in rows[:MOST_NAMED])}{more}"
