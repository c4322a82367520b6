"""Allocates plans and workspaces, and copies, ranks and serialises whole plans."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.model import scheduling, tables, waiting
from karvan.kernels.cross_dock.model.tables import Candidate, Plan
from karvan.kernels.cross_dock.moves import workspace
from karvan.kernels.cross_dock.moves.workspace import Workspace
from karvan.kernels.language import Row

_ARCS_PER_EVENT = 18  # in each scenario a pair from each of three others
_RANKED_BY = "missing", "time_violation", "cost"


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


def require_memory(backend: Backend, packed: Packed, population: int, plans: int) -> None:
    needed = population * member_bytes(packed, plans)
    if needed > backend.free_bytes():
        raise InputError(
            f"a population of {population:,} needs {needed / 2**30:.1f} GB for this problem, and "
            f"{backend.free_bytes() / 2**30:.1f} GB are there; lower --population, or list fewer trucks"
        )


def copy_plans(target: Plan, places: Any, source: Plan, origins: Any = slice(None)) -> None:
    for old, new in zip(memories(target), memories(source), strict=True):
        old[places] = new[origins]


def memories(plan: Plan) -> Iterator[Any]:
    return (buffer.memory for buffer in plan)  # type: ignore[union-attr]


def scores_of(backend: Backend, plans: Plan) -> Any:
    """Returns a row for each plan, to be compared from the left. The array stays on the backend."""
    words, names = next(memories(plans)).view(np.int64), list(tables.Totals.__annotations__)
    return backend.xp.stack([words[:, names.index(name)] for name in _RANKED_BY], axis=1)


def ranked(backend: Backend, scores: Any) -> Any:
    """Returns the rows' numbers, the best first."""
    return backend.xp.lexsort(backend.xp.stack([scores[:, column] for column in (2, 1, 0)]))


def serialise(backend: Backend, plans: Plan, copy: int) -> NDArray[np.int32]:
    """Returns a plan as the words that travel between islands."""
    return np.concatenate([backend.to_host(memory[copy]) for memory in memories(plans)]).view(np.int32)


def deserialise(backend: Backend, plans: Plan, copy: int, words: NDArray[np.int32]) -> None:
    rest = np.ascontiguousarray(words).view(np.uint8)
    for memory in memories(plans):
        memory[copy], rest = backend.xp.asarray(rest[: memory.shape[1]]), rest[memory.shape[1] :]
