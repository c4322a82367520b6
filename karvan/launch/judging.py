"""The checker's word on a run: before the search, and on what the search found."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from karvan.engines.exact import Proof
from karvan.launch.classes import class_of
from karvan.launch.islands.island import Improvement
from karvan.launch.result import Result, Run

_DISPROVED = "the exact engine proved that the constraints cannot all be met together"


def before_search(problem: Any, run: Run, start: Any) -> Result:
    """The result if there were to be no search, as there is not where no plan can exist."""
    kind = class_of(problem)
    plan = start or kind.empty_plan(problem)
    report = kind.check(problem, plan)
    if report.feasible:
        return Result(problem, plan, report, run, history=(Improvement(0.0, 0, report.cost),))
    return Result(problem, plan, report, run, impossible=tuple(kind.why_impossible(problem)))


def judged(before: Result, plan: Any, run: Run, seen: Sequence[Improvement]) -> Result:
    """The engine's plan as the checker sees it, unless the warm start was as good."""
    report = class_of(before.problem).check(before.problem, plan)
    if before.feasible and not (report.feasible and report.cost < before.cost):
        return replace(before, run=run)
    if not report.feasible:
        return Result(before.problem, plan, report, run)
    # An engine's own arithmetic is rounded, so its last entry gives way to the checker's cost.
    seen = [entry for entry in seen if not before.feasible or entry.cost < before.cost]
    earlier = list(takewhile(lambda entry: entry.cost > report.cost, seen[:-1]))
    last = seen[len(earlier)] if seen else Improvement(run.seconds, run.iterations, report.cost)
    history = (*before.history, *earlier, last._replace(cost=report.cost))
    return Result(before.problem, plan, report, run, history)


def proved(result: Result, proof: Proof) -> Result:
    run = replace(result.run, iterations=proof.nodes)
    if proof.bound == math.inf and not result.feasible:
        return replace(result, impossible=(_DISPROVED,), run=replace(run, stopped="impossible"))
    bound = 0.0 if proof.bound == math.inf else proof.bound  # a disproof cannot stand against a checked plan
    result = replace(result, bound=min(bound, result.cost) if result.feasible else bound)
    if run.stopped == "finished" and not result.optimal:
        run = replace(run, stopped=run.budget.spent(run.seconds, proof.nodes) or "finished")
    return replace(result, run=run)
