"""Memory for a population, and plans on their way in and out of it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.routing import plan as plans
from karvan.instances.routing.problem import Routing
from karvan.kernels.backends import Backend
from karvan.kernels.common.journal import Counts, Journal
from karvan.kernels.routing.host.packing import Packed
from karvan.kernels.routing.model import tables
from karvan.kernels.routing.model.tables import KEPT_BREAKPOINTS, Member, Plan, Segments, Workspace
from karvan.kernels.routing.search.merging import MOST_STOPS


def new_members(backend: Backend, packed: Packed, count: int, bases: int) -> Member:
    """`count` workbenches over `bases` plans."""
    return Member(
        _new_workspace(backend, packed, count, bases),
        new_plan(backend, packed, bases),
        new_journal(backend, packed, bases),
    )


def member_bytes(packed: Packed) -> int:
    """Roughly, and with room for a member's plans in a pool."""
    plan = (
        tables.Stop.dtype().itemsize * packed.tables.customers + tables.Route.dtype().itemsize * packed.slots
    )
    summary = packed.tables.timed * tables.DurationSegment.dtype().itemsize + packed.tables.soft * 160
    summary += packed.has_load_cost * tables.LoadDistance.dtype().itemsize // 2
    return 5 * plan + (4 * summary + 64) * packed.tables.customers + 32768


def _new_workspace(backend: Backend, packed: Packed, count: int, bases: int) -> Workspace:
    customers = packed.tables.customers
    timed_stops = customers + 1 if packed.tables.soft else 0
    return Workspace(
        candidate=new_plan(backend, packed, count),
        current=new_plan(backend, packed, bases),
        journal=new_journal(backend, packed, count),
        segments=_new_segments(backend, packed, count),
        current_segments=_new_segments(backend, packed, bases),
        penalties=backend.zeros(tables.Penalties.dtype(), None, bases),
        limits=backend.zeros(tables.BalanceLimits.dtype(), int(packed.tables.balancing), count),
        counts=backend.zeros(tables.WorkCounts.dtype(), None, count),
        seeds=backend.zeros(np.int32, customers, count),
        removed=backend.zeros(np.int32, customers, count),
        ranks=backend.zeros(np.int64, customers, count),
        queue=backend.zeros(np.int32, customers, count),
        # A stop adds a breakpoint, and splits at most one more.
        stack=backend.zeros(tables.Breakpoint.dtype(), 2 * timed_stops, count),
        starts=backend.zeros(tables.Start.dtype(), timed_stops, count),
    )


def new_plan(backend: Backend, packed: Packed, count: int) -> Plan:
    return Plan(
        backend.zeros(tables.Totals.dtype(), None, count),
        backend.zeros(tables.Stop.dtype(), packed.tables.customers + 1, count),
        backend.zeros(tables.Route.dtype(), packed.slots + 1, count),
        backend.zeros(np.int32, packed.tables.num_types, count),
    )


def new_journal(backend: Backend, packed: Packed, count: int) -> Journal:
    # With more entries than stops, copying them all is quicker; but a proposal needs the list.
    capacity = max(packed.tables.customers, MOST_STOPS)
    return Journal(
        capacity,
        backend.zeros(Counts.dtype(), None, count),
        backend.zeros(np.int32, capacity, count),
        backend.zeros(np.int32, packed.slots, count),
        backend.zeros(np.int32, packed.slots + 1, count),
    )


def _new_segments(backend: Backend, packed: Packed, count: int) -> Segments:
    entries = 2 * (packed.tables.customers + 1)
    curves = entries if packed.tables.soft else 0
    return Segments(
        backend.zeros(tables.DurationSegment.dtype(), entries if packed.tables.timed else 0, count),
        backend.zeros(tables.CostCurve.dtype(), curves, count),
        backend.zeros(tables.Breakpoint.dtype(), curves * KEPT_BREAKPOINTS, count),
        backend.zeros(tables.LoadDistance.dtype(), entries // 2 if packed.has_load_cost else 0, count),
    )


def script_for(problem: Routing, packed: Packed, initial: plans.Plan | None) -> tuple[NDArray[np.int32], int]:
    """What `construct` follows, and how much of it is given routes.

    Of a broken plan it keeps all but repeated visits, visits by a type not admitted, and surplus vehicles.
    """
    script: list[int] = []
    missing = dict(zip(packed.rows[packed.far_first].tolist(), packed.far_first.tolist(), strict=True))
    free = [
        packed.slots if vehicle_type.count is None else vehicle_type.count
        for vehicle_type in problem.vehicle_types
    ]
    for route in sorted(initial.routes if initial else (), key=lambda route: -len(route.visits)):
        vehicle_type = route.vehicle_type
        visits = [
            row
            for row in dict.fromkeys(route.visits)
            if row in missing and problem.admitted[row, vehicle_type]
        ]
        if visits and free[vehicle_type]:
            free[vehicle_type] -= 1
            script += [-1 - vehicle_type, *map(missing.pop, visits)]
    return np.array([*script, *missing.values()], np.int32), len(script)


def routes_of(backend: Backend, plan: Plan, copy: int) -> Iterator[tuple[int, list[int]]]:
    """The kind and the nodes of each route."""
    after: list[Any] = backend.download(plan.stops, copy)["after"].tolist()
    routes = backend.download(plan.routes, copy)
    for customer, vehicle_type in routes[routes["size"] > 0][["first", "vehicle_type"]].tolist():
        nodes = []
        while customer:
            nodes.append(customer)
            customer = after[customer]
        yield vehicle_type, nodes


def decode(backend: Backend, packed: Packed, plan: Plan, copy: int) -> plans.Plan:
    routes = routes_of(backend, plan, copy)
    return plans.Plan(
        tuple(plans.Route(tuple(packed.rows[nodes].tolist()), vehicle_type) for vehicle_type, nodes in routes)
    )
