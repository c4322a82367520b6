"""Allocates members and plans."""

from typing import Any

import numpy as np

from karvan.kernels.backends import Backend
from karvan.kernels.common.journal import Counts, Journal
from karvan.kernels.inventory.model import tables
from karvan.kernels.inventory.model.tables import Member, Plan, Problem, Scratch, Workspace
from karvan.kernels.inventory.moves.scheduling import OPTIONS
from karvan.kernels.language import Row


def _stops(problem: Problem) -> int:
    return (problem.customers + 1) * problem.periods + problem.stations


def _slots(problem: Problem) -> int:
    return 1 + (problem.vehicles + 1) * problem.periods


def member_bytes(problem: Problem) -> int:
    """Estimates a member's memory, including its plans in a pool."""
    plan = tables.Stop.dtype().itemsize * _stops(problem) + tables.Route.dtype().itemsize * _slots(problem)
    entries = problem.max_labels + problem.periods * problem.max_levels
    return 7 * plan + 8 * problem.stations**2 + 48 * entries


def new_plan(backend: Backend, problem: Problem, count: int) -> Plan:
    return Plan(
        backend.zeros(tables.Totals.dtype(), None, count),
        backend.zeros(tables.Stop.dtype(), _stops(problem), count),
        backend.zeros(tables.Route.dtype(), _slots(problem), count),
        backend.zeros(tables.Period.dtype(), problem.periods, count),
    )


def new_members(backend: Backend, problem: Problem, count: int) -> Member:
    def new(item: Any, length: int | None = None) -> Any:
        return backend.zeros(item.dtype() if issubclass(item, Row) else item, length, count)

    customers, stations, stops, slots = problem.customers, problem.stations, _stops(problem), _slots(problem)
    scratch = Scratch(
        queue=new(np.int32, customers),
        ranks=new(np.int64, customers),
        order=new(np.int32, customers),
        changed=new(np.int32, customers),
        marks=new(np.int32, customers + 1),
        options=new(tables.Option, OPTIONS * problem.periods),
        schedules=new(tables.Schedule, 1 + 2 * problem.max_levels * problem.periods),
        tree=new(tables.TreeNode, slots),
        reached=new(np.int32, slots),
        opened=new(np.int32, stations),
        paths=new(np.int64, stations**2),
        entries=new(tables.Label, stations),
        exits=new(tables.Label, stations),
        labels=new(tables.Label, problem.max_labels),
        front=new(np.int32, problem.max_labels),
    )
    journal = Journal(stops, new(Counts), new(np.int32, stops), new(np.int32, slots), new(np.int32, slots))
    candidate, current, best = (new_plan(backend, problem, count) for _ in range(3))
    rows = new(tables.Penalties), new(tables.InsertionParams), new(tables.WorkCounts)
    work = Workspace(candidate, current, journal, *rows, scratch)
    return Member(work, best, new(tables.SearchState))
