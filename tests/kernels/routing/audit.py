"""Recomputes all that a plan in memory says about itself."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import karvan
from karvan.kernels.routing.model import tables
from tests.emulator.state import found_in

TIME_RULES = {"window", "depot-window", "duration"}


def about(problem, cost):
    """What fixed point may lose: parts in 10**7 of the dearest leg, and the noise of a late clock."""
    nodes = np.arange(len(problem.ids))
    leg = fixed = span = 0
    for index, kind in enumerate(problem.vehicle_types):
        distance = problem.distance(index, nodes[:, None], nodes).max()
        time = problem.travel_time(index, nodes[:, None], nodes).max()
        rate = kind.distance_cost + kind.load_cost * problem.demands.sum()
        leg = max(leg, rate * distance + kind.time_cost * time)
        fixed, span = max(fixed, kind.fixed_cost), max(span, time, problem.service.max())
    penalty = max(problem.early_penalty.max(), problem.late_penalty.max())
    clock = problem.allowed_windows[:, 0].max()
    return pytest.approx(
        cost, rel=1e-7, abs=len(nodes) * (1e-7 * (leg + fixed + penalty * span) + 2e-12 * penalty * clock)
    )


def audit_engine(problem, engine, backend, in_parts=False):
    """Every plan that it keeps, and the one that it reports."""
    stores = found_in(engine, tables.Plan)
    assert stores
    for store in stores:
        for copy in range(store.totals.copies):
            arrays = tables.Plan(*(backend.download(buffer, copy) for buffer in store))
            audit_plan(problem, engine.space.packed, backend, arrays, in_parts)
    report, standing = karvan.check(problem, engine.plan()), engine.standing()
    broken = {violation.kind for violation in report.violations}
    assert broken <= (set() if standing.feasible else {"capacity", *TIME_RULES})
    if standing.feasible or not problem.has_soft_windows:
        assert standing.cost == about(problem, report.cost)


def audit_plan(problem, packed, backend, plan, in_parts=False):
    slots = np.flatnonzero(plan.tours["size"]).tolist()
    visits = [node for slot in slots for node in _audit_tour(problem, packed, backend, plan, slot)]
    assert sorted(visits) == [node for node in range(1, len(problem.ids)) if plan.stops["tour"][node]]
    assert in_parts or len(visits) == problem.num_customers
    for field in ("cost", "overload", "overtime"):
        assert plan.totals[field] == plan.tours[field].sum() == plan.tours[field][slots].sum()
    assert plan.totals["tours"] == len(slots)
    assert sorted(slots + _spare_slots(plan)) == list(range(1, 1 + plan.totals["reach"]))
    running = Counter(plan.tours["kind"][slots].tolist())
    for kind, count in enumerate(backend.download(packed.tables.kinds, 0)["count"]):
        assert running[kind] <= plan.used[kind] <= count
        assert in_parts or plan.used[kind] == running[kind]


def _spare_slots(plan):
    slots, slot = [], int(plan.totals["spare"])
    while slot:
        assert slot not in slots
        slots.append(slot)
        slot = int(plan.tours["next_spare"][slot])
    return slots


def _audit_tour(problem, packed, backend, plan, slot):
    tour, nodes = plan.tours[slot], len(problem.ids)
    path = [0, int(tour["first"])]
    for _ in range(tour["size"]):
        path.append(int(plan.stops["after"][path[-1]]))
    visits, stops = path[1:-1], plan.stops[path[1:-1]]
    assert (path[-2:], 0 in visits) == ([tour["last"], 0], False)
    assert (stops["before"].tolist(), set(stops["tour"].tolist())) == (path[:-2], {slot})
    kind = backend.download(packed.tables.kinds, 0)[tour["kind"]]
    matrix = backend.download(packed.tables.matrices, 0)[kind["lengths_out"] :]
    legs = [int(matrix[origin * nodes + goal]) for origin, goal in pairwise(path)]
    assert (stops["leg_in"].tolist(), stops["leg_out"].tolist()) == (legs[:-1], legs[1:])
    assert tour["length"] == sum(legs)
    assert tour["room"] == kind["capacity"] - backend.download(packed.tables.sites, 0)["demand"][visits].sum()
    _audit_price(problem, packed, tour, visits)
    return visits


def _audit_price(problem, packed, tour, visits):
    report = karvan.check(problem, [karvan.Route(tuple(packed.rows[visits].tolist()), int(tour["kind"]))])
    broken = {violation.kind for violation in report.violations}
    assert "vehicle-type" not in broken
    assert tour["overload"] or "capacity" not in broken
    assert tour["overtime"] or not broken & TIME_RULES
    if not (tour["overtime"] and problem.has_soft_windows):
        assert tour["cost"] / packed.scales.cost == about(problem, report.cost)
