"""Memory for members and plans, and plans as they travel between islands."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends import Backend
from karvan.kernels.common.journal import Counts, Journal
from karvan.kernels.inventory.model import tables
from karvan.kernels.inventory.model.tables import Draft, Member, Plan, Problem, Scratch
from karvan.kernels.inventory.moves.scheduling import OPTIONS
from karvan.kernels.language import Row


def _stops(problem: Problem) -> int:
    return (problem.customers + 1) * problem.periods + problem.stations


def _slots(problem: Problem) -> int:
    return 1 + (problem.vehicles + 1) * problem.periods


def member_bytes(problem: Problem) -> int:
    """Roughly, and with room for a member's plans in a pool."""
    plan = tables.Stop.dtype().itemsize * _stops(problem) + tables.Tour.dtype().itemsize * _slots(problem)
    return (
        7 * plan
        + 8 * problem.stations**2
        + 48 * (problem.most_labels + problem.periods * problem.most_levels)
    )


def new_plan(backend: Backend, problem: Problem, count: int) -> Plan:
    return Plan(
        backend.zeros(tables.Totals.dtype(), None, count),
        backend.zeros(tables.Stop.dtype(), _stops(problem), count),
        backend.zeros(tables.Tour.dtype(), _slots(problem), count),
        backend.zeros(tables.Day.dtype(), problem.periods, count),
    )


def new_members(backend: Backend, problem: Problem, count: int) -> Member:
    def new(kind: Any, length: int | None = None) -> Any:
        return backend.zeros(kind.dtype() if issubclass(kind, Row) else kind, length, count)

    customers, stations, stops, slots = problem.customers, problem.stations, _stops(problem), _slots(problem)
    scratch = Scratch(
        queue=new(np.int32, customers),
        ranks=new(np.int64, customers),
        order=new(np.int32, customers),
        changed=new(np.int32, customers),
        marks=new(np.int32, customers + 1),
        options=new(tables.Option, OPTIONS * problem.periods),
        schedules=new(tables.Schedule, 1 + 2 * problem.most_levels * problem.periods),
        reaches=new(tables.Reach, slots),
        reached=new(np.int32, slots),
        opened=new(np.int32, stations),
        paths=new(np.int64, stations**2),
        entries=new(tables.Label, stations),
        exits=new(tables.Label, stations),
        labels=new(tables.Label, problem.most_labels),
        front=new(np.int32, problem.most_labels),
    )
    journal = Journal(stops, new(Counts), new(np.int32, stops), new(np.int32, slots), new(np.int32, slots))
    plan, base, best = (new_plan(backend, problem, count) for _ in range(3))
    draft = Draft(plan, base, journal, new(tables.Fines), new(tables.Mood), new(tables.Tally), scratch)
    return Member(draft, best, new(tables.Course))


def line_of(backend: Backend, store: Any, copy: int) -> NDArray[np.int32]:
    """A plan's tables, end to end. All islands pack a problem alike."""
    return np.concatenate([backend.download(table, copy).reshape(-1).view(np.int32) for table in store])


def put_line(backend: Backend, store: Any, copy: int, line: NDArray[np.int32]) -> None:
    content = line.view(np.uint8)
    for table in store:
        table.memory[copy, : table.used_bytes] = backend.xp.asarray(content[: table.used_bytes])
        content = content[table.used_bytes :]
