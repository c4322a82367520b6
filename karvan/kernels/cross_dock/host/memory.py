"""Allocates plans and workspaces."""

from typing import Any

import numpy as np

from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.model import scheduling, tables, waiting
from karvan.kernels.cross_dock.model.tables import Candidate, Plan
from karvan.kernels.cross_dock.moves import workspace
from karvan.kernels.cross_dock.moves.workspace import Workspace
from karvan.kernels.language import Row

_ARCS_PER_EVENT = 18  # in each scenario a pair from each of three others


def new_plan(backend: Backend, packed: Packed, count: int) -> Plan:
    sizes = packed.tables
    visits = sizes.trucks * sizes.places
    return Plan(
        totals=backend.zeros(tables.Totals.dtype(), 1, count),
        trips=backend.zeros(tables.Trip.dtype(), sizes.trucks, count),
        routes=backend.zeros(np.int32, visits, count),
        visits=backend.zeros(tables.Visit.dtype(), visits, count),
        timings=backend.zeros(tables.Timing.dtype(), 3 * visits, count),
        goods=backend.zeros(np.int32, visits * sizes.products, count),
        left=backend.zeros(np.int32, sizes.sites * sizes.products, count),
    )


def new_workspace(backend: Backend, packed: Packed, count: int) -> Workspace:
    sizes, nodes = packed.tables, 3 * packed.events + 3

    def each(item: Any, length: int | None) -> Any:
        return backend.zeros(item.dtype() if issubclass(item, Row) else item, length, count)

    return Workspace(
        candidate=Candidate(
            new_plan(backend, packed, count),
            *(each(np.int32, length) for length in (sizes.trucks, sizes.sites, sizes.products)),
        ),
        schedule=scheduling.Schedule(
            length=each(np.int32, 1),
            events=each(scheduling.Event, packed.events),
            moments=each(scheduling.Moment, nodes),
            cursors=each(scheduling.Cursor, sizes.trucks),
            queue_keys=each(np.int64, sizes.trucks),
            latest=each(np.int32, sizes.sites + 1),
        ),
        network=waiting.Network(
            each(waiting.Node, nodes),
            each(waiting.Arc, _ARCS_PER_EVENT * packed.events),
            each(np.int32, nodes),
        ),
        insertion=each(workspace.InsertionParams, None),
        visit_slack=each(workspace.VisitSlack, sizes.trucks * sizes.places),
        truck_slack=each(workspace.TruckSlack, sizes.trucks),
        supplies=each(workspace.Supply, sizes.first_customer),
        paths=each(workspace.Path, 2 * sizes.inbound),
        scratch=each(np.int32, 2 * (sizes.places + sizes.trucks) + sizes.products),
    )


def member_bytes(packed: Packed, plans: int) -> int:
    """Estimates the size of a workspace and so many plans. On the CPU most of it is never touched."""
    sizes = packed.tables
    return plans * sizes.trucks * sizes.places * (200 + 4 * sizes.products) + 640 * packed.events + 16384
