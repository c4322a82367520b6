"""Memory for a population, and plans on their way in and out of it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.routing import plan as plans
from karvan.instances.routing.problem import Routing
from karvan.kernels.backends import Backend
from karvan.kernels.routing.host.packing import Packed
from karvan.kernels.routing.model import tables
from karvan.kernels.routing.model.tables import KEPT_HINGES, Draft, Journal, Member, Plan, Summaries
from karvan.kernels.routing.search.merging import MOST_STOPS


def new_members(backend: Backend, packed: Packed, count: int, bases: int) -> Member:
    """`count` workbenches over `bases` plans."""
    return Member(
        _new_draft(backend, packed, count, bases),
        new_plan(backend, packed, bases),
        new_journal(backend, packed, bases),
    )


def member_bytes(packed: Packed) -> int:
    """Roughly, and with room for a member's plans in a pool."""
    plan = (
        tables.Stop.dtype().itemsize * packed.tables.customers + tables.Tour.dtype().itemsize * packed.slots
    )
    summary = packed.tables.timed * tables.Span.dtype().itemsize + packed.tables.soft * 160
    summary += packed.has_load_cost * tables.Haul.dtype().itemsize // 2
    return 5 * plan + (4 * summary + 64) * packed.tables.customers + 32768


def _new_draft(backend: Backend, packed: Packed, count: int, bases: int) -> Draft:
    customers = packed.tables.customers
    timed_stops = customers + 1 if packed.tables.soft else 0
    return Draft(
        plan=new_plan(backend, packed, count),
        base=new_plan(backend, packed, bases),
        journal=new_journal(backend, packed, count),
        summaries=_new_summaries(backend, packed, count),
        base_summaries=_new_summaries(backend, packed, bases),
        fines=backend.zeros(tables.Fines.dtype(), None, bases),
        ceilings=backend.zeros(tables.Ceilings.dtype(), int(packed.tables.balancing), count),
        tally=backend.zeros(tables.Tally.dtype(), None, count),
        seeds=backend.zeros(np.int32, customers, count),
        removed=backend.zeros(np.int32, customers, count),
        ranks=backend.zeros(np.int64, customers, count),
        queue=backend.zeros(np.int32, customers, count),
        # A stop adds a hinge, and splits at most one more.
        stack=backend.zeros(tables.Hinge.dtype(), 2 * timed_stops, count),
        starts=backend.zeros(tables.Start.dtype(), timed_stops, count),
    )


def new_plan(backend: Backend, packed: Packed, count: int) -> Plan:
    return Plan(
        backend.zeros(tables.Totals.dtype(), None, count),
        backend.zeros(tables.Stop.dtype(), packed.tables.customers + 1, count),
        backend.zeros(tables.Tour.dtype(), packed.slots + 1, count),
        backend.zeros(np.int32, packed.tables.kind_count, count),
    )


def new_journal(backend: Backend, packed: Packed, count: int) -> Journal:
    # With more entries than stops, copying them all is quicker; but a proposal needs the list.
    capacity = max(packed.tables.customers, MOST_STOPS)
    return Journal(
        capacity,
        backend.zeros(tables.Counts.dtype(), None, count),
        backend.zeros(np.int32, capacity, count),
        backend.zeros(np.int32, packed.slots, count),
        backend.zeros(np.int32, packed.slots + 1, count),
    )


def _new_summaries(backend: Backend, packed: Packed, count: int) -> Summaries:
    entries = 2 * (packed.tables.customers + 1)
    curves = entries if packed.tables.soft else 0
    return Summaries(
        backend.zeros(tables.Span.dtype(), entries if packed.tables.timed else 0, count),
        backend.zeros(tables.Curve.dtype(), curves, count),
        backend.zeros(tables.Hinge.dtype(), curves * KEPT_HINGES, count),
        backend.zeros(tables.Haul.dtype(), entries // 2 if packed.has_load_cost else 0, count),
    )


def script_for(problem: Routing, packed: Packed, initial: plans.Plan | None) -> tuple[NDArray[np.int32], int]:
    """What `construct` follows, and how much of it is given routes.

    Of a broken plan it keeps all but repeated visits, visits by a type not admitted, and surplus vehicles.
    """
    script: list[int] = []
    missing = dict(zip(packed.rows[packed.far_first].tolist(), packed.far_first.tolist(), strict=True))
    free = [packed.slots if kind.count is None else kind.count for kind in problem.vehicle_types]
    for route in sorted(initial.routes if initial else (), key=lambda route: -len(route.visits)):
        kind = route.vehicle_type
        visits = [
            row for row in dict.fromkeys(route.visits) if row in missing and problem.admitted[row, kind]
        ]
        if visits and free[kind]:
            free[kind] -= 1
            script += [-1 - kind, *map(missing.pop, visits)]
    return np.array([*script, *missing.values()], np.int32), len(script)


def routes_of(backend: Backend, plan: Plan, copy: int) -> Iterator[tuple[int, list[int]]]:
    """The kind and the nodes of each tour."""
    after: list[Any] = backend.download(plan.stops, copy)["after"].tolist()
    tours = backend.download(plan.tours, copy)
    for customer, kind in tours[tours["size"] > 0][["first", "kind"]].tolist():
        nodes = []
        while customer:
            nodes.append(customer)
            customer = after[customer]
        yield kind, nodes


def decode(backend: Backend, packed: Packed, plan: Plan, copy: int) -> plans.Plan:
    routes = routes_of(backend, plan, copy)
    return plans.Plan(tuple(plans.Route(tuple(packed.rows[nodes].tolist()), kind) for kind, nodes in routes))
