"""The checker's word on a run: before the search, and on what the search found."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from karvan.engines.exact import Proof
from karvan.instances.routing.plan import Plan, plans_in
from karvan.launch.classes import class_of
from karvan.launch.islands.island import Improvement
from karvan.launch.run.result import Result, Run
from karvan.reports.routing.front.checker import non_dominated, points_of

_DISPROVED = "the exact engine proved that the constraints cannot all be met together"


def before_search(problem: Any, run: Run, start: Any) -> Result:
    """The result if there were to be no search, as there is not where no plan can exist."""
    kind = class_of(problem)
    plan = start or kind.empty_plan(problem)
    report = kind.check(problem, plan)
    if report.feasible:
        return Result(problem, plan, report, run, history=(Improvement(0.0, 0, report.cost),))
    return Result(problem, plan, report, run, impossible=tuple(kind.why_impossible(problem)))


def checked_result(before: Result, plan: Any, run: Run, seen: Sequence[Improvement]) -> Result:
    """The engine's plan as the checker sees it, unless the warm start was as good."""
    report = class_of(before.problem).check(before.problem, plan)
    if before.feasible and not (report.feasible and report.cost < before.cost):
        return replace(before, run=run)
    if not report.feasible:
        return Result(before.problem, plan, report, run)
    seen = [entry for entry in seen if not before.feasible or entry.cost < before.cost]
    return Result(before.problem, plan, report, run, (*before.history, *_history(seen, run, report.cost)))


def judged_front(before: Result, found: Sequence[Plan], run: Run, seen: Sequence[Improvement]) -> Result:
    """The plans, found or given, that no other beats. If none is feasible, the first that was found."""
    plans = dict.fromkeys(plan for each in (*found, before.plan) for plan in plans_in(each))
    points = points_of(before.problem, plans, run.objectives, run.max_cost)
    if not (front := tuple(non_dominated(points))):
        return Result(before.problem, points[0].plan, points[0].report, run)
    cheapest = min(front, key=lambda point: point.cost)
    history = _history(seen, run, cheapest.cost)
    return Result(before.problem, cheapest.plan, cheapest.report, run, history, front=front)


def _history(seen: Sequence[Improvement], run: Run, cost: float) -> tuple[Improvement, ...]:
    """An engine's own arithmetic is rounded, so its last entry gives way to the checker's cost."""
    earlier = list(takewhile(lambda entry: entry.cost > cost, seen[:-1]))
    last = seen[len(earlier)] if seen else Improvement(run.seconds, run.iterations, cost)
    return *earlier, last._replace(cost=cost)


def proved(result: Result, proof: Proof) -> Result:
    run = replace(result.run, iterations=proof.nodes)
    if proof.bound == math.inf and not result.feasible:
        return replace(result, impossible=(_DISPROVED,), run=replace(run, stopped="impossible"))
    bound = 0.0 if proof.bound == math.inf else proof.bound  # a disproof cannot stand against a checked plan
    result = replace(result, bound=min(bound, result.cost) if result.feasible else bound)
    if run.stopped == "finished" and not result.optimal:
        run = replace(run, stopped=run.budget.spent(run.seconds, proof.nodes) or "finished")
    return replace(result, run=run)
