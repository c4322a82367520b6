"""Proofs that no plan can exist. Every one is sound; finding none proves nothing."""

from collections.abc import Hashable
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from karvan.instances.routing.fleet import VehicleType, longest_duration
from karvan.instances.routing.problem import Routing
from karvan.instances.validation import Floats, figure
from karvan.reports.routing.reach import MARGIN, Flags, may_have_shortcuts, passes, quickest_times
from karvan.reports.routing.shortages import fleet_shortages

Ways = tuple[Floats, Floats]  # times from the depot and back to it

_TIME_CAUSES = (
    "cannot be reached before {}, but its allowed window ends at {}",
    "leaves no way to be back before {}, but the depot closes at {}",
    "needs a route of at least {}, but the duration limit is {}",
)


def why_impossible(problem: Routing) -> list[str]:
    """Reasons why no feasible plan exists, each naming customers and a constraint."""
    if not problem.num_customers:
        return []
    if all(kind.count == 0 for kind in problem.vehicle_types):
        return ["the fleet is too small: it has no vehicles"]
    capacities = np.array([kind.capacity for kind in problem.vehicle_types])
    offered = problem.admitted & [kind.count != 0 for kind in problem.vehicle_types]
    roomy = offered & ~passes(problem.demands[:, None], capacities)
    reasons = [_no_room(problem, row, offered[row]) for row in _without_type(roomy)]
    # Only a customer who fails on the direct way is worth the search for quickest paths.
    if _too_far(problem, roomy, _ways(problem, quickest=False)):
        ways = _ways(problem, quickest=may_have_shortcuts(problem))
        reasons += [_no_time(problem, row, roomy[row], ways) for row in _too_far(problem, roomy, ways)]
    return reasons or fleet_shortages(problem, roomy)


def _without_type(usable: Flags) -> list[int]:
    return [int(row) for row in np.flatnonzero(~usable.any(axis=1)) if row]


def _no_room(problem: Routing, row: int, offered: Flags) -> str:
    if not problem.admitted[row].any():
        return f"{problem.label(row)} admits no vehicle type"
    if not offered.any():
        return f"{problem.label(row)} admits only vehicle types with a count of 0"
    largest = max(kind.capacity for kind in compress(problem.vehicle_types, offered))
    which = "every vehicle" if problem.admitted[row].all() else "every vehicle type it admits"
    return (
        f"{problem.label(row)} has a demand of {figure(problem.demands[row])}, "
        f"above the capacity of {which} (at most {figure(largest)})"
    )


def _ways(problem: Routing, *, quickest: bool) -> list[Ways]:
    """For each vehicle type."""
    nodes = np.arange(len(problem.ids))

    def measure(index: int) -> Ways:
        travel = partial(problem.travel_time, index)
        if not quickest:
            return travel(0, nodes), travel(nodes, 0)
        back = quickest_times(problem, lambda end, start: travel(start, end), 0)
        return quickest_times(problem, travel, 0), back

    sources = [problem.time_source(index) for index in range(len(problem.vehicle_types))]
    measured: dict[Hashable, Ways] = {source: measure(sources.index(source)) for source in set(sources)}
    return [measured[source] for source in sources]


def _time_bounds(
    problem: Routing, kind: VehicleType, ways: Ways, rows: ArrayLike
) -> list[tuple[Floats, Floats]]:
    """The least start, return and duration of a route through each row, with their limits."""
    rows = np.asarray(rows)
    out, onward = ways[0][rows], problem.service[rows] + ways[1][rows]
    depot_opens, depot_closes = problem.allowed_windows[0]
    start = np.maximum(depot_opens + out, problem.allowed_windows[rows, 0])
    # The checker judges a duration by the clock, so allow for the noise of late times.
    longest = longest_duration(kind) + MARGIN * start
    return [
        (start, problem.allowed_windows[rows, 1]),
        (start + onward, depot_closes),
        (out + onward, longest),
    ]


def _too_far(problem: Routing, roomy: Flags, ways: list[Ways]) -> list[int]:
    """Customers who fit some vehicle, but none that can serve them in time."""
    nodes = np.arange(len(problem.ids))
    broken = [
        [passes(least, limit) for least, limit in _time_bounds(problem, kind, way, nodes)]
        for kind, way in zip(problem.vehicle_types, ways, strict=True)
    ]
    return [row for row in _without_type(roomy & ~np.any(broken, axis=1).T) if roomy[row].any()]


def _no_time(problem: Routing, row: int, roomy: Flags, ways: list[Ways]) -> str:
    causes = []
    for index in np.flatnonzero(roomy):
        kind = problem.vehicle_types[index]
        bounds = zip(_TIME_CAUSES, _time_bounds(problem, kind, ways[index], row), strict=True)
        text, (least, limit) = next(each for each in bounds if passes(*each[1]))
        cause = text.format(f"{least:.8g}", f"{limit:.8g}")
        causes.append(f"{cause} (vehicle type {kind.name!r})" if len(ways) > 1 else cause)
    return f"{problem.label(row)} {'; it '.join(causes)}"
