"""Recomputes a cross-docking plan's cost and feasibility. It shares no code with the search."""

from collections.abc import Iterable

import numpy as np

from karvan.instances.cross_dock.fuzzy import SIXTHS
from karvan.instances.cross_dock.goods import by_name
from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.plan_files import ContradictoryPlan, as_plan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.instances.validation import Floats
from karvan.reports.cross_dock import constraints
from karvan.reports.cross_dock.replay import Replay, Visit
from karvan.reports.cross_dock.report import DockReport, Parts, StopReport, TransferReport, Triple, TripReport
from karvan.reports.violations import Violation


def check(problem: CrossDocking, plan: DockPlan) -> DockReport:
    contradictions = plan.contradictions if isinstance(plan, ContradictoryPlan) else ()
    plan = as_plan(problem, plan)
    replay = Replay(problem, plan)
    visits = replay.visits
    travel, handling = _total(visit.travel for visit in visits), _total(visit.handling for visit in visits)
    crossing = _total(time for visit in visits for _, time in visit.batches)
    makespan = np.max([np.zeros(3), *(visit.departure for visit in visits)], axis=0)
    deliveries = (visit for visit in visits if visit.stop.site >= problem.first_customer)
    windows = _total(_penalty(problem, visit) for visit in deliveries)
    costs = windows + (makespan if problem.objective == "makespan" else travel + handling + crossing)
    violations = [*constraints.violations(problem, plan, replay)]
    violations += [Violation("transfer", each) for each in contradictions]
    return DockReport(
        feasible=not violations,
        cost=_weighted_mean(costs),
        objective=problem.objective,
        beta=problem.beta,
        costs=_triple(costs),
        makespans=_triple(makespan),
        parts=Parts(*map(_weighted_mean, (travel, handling, crossing, makespan, windows))),
        violations=tuple(violations),
        trips=tuple(_trip(problem, trip) for trip in replay.trips),
        transfers=tuple(
            TransferReport(
                problem.trucks[each.inbound],
                problem.trucks[each.outbound],
                None if dock is None else problem.ids[dock],
                by_name(each.goods, problem.products),
            )
            for each, dock in zip(plan.transfers, replay.docks, strict=True)
        ),
    )


def _total(times: Iterable[Floats]) -> Floats:
    return sum(times, np.zeros(3))


def _weighted_mean(times: Floats) -> float:
    return float(times @ SIXTHS / 6)


def _triple(times: Floats) -> Triple:
    return tuple(float(f"{time:.12g}") for time in times)


def _deviations(problem: CrossDocking, visit: Visit) -> tuple[Floats, Floats]:
    """Return a visit's earliness and lateness."""
    prefers, due = problem.preferred_windows[visit.stop.site - problem.first_customer]
    return (prefers - visit.start).clip(min=0), (visit.start - due).clip(min=0)


def _penalty(problem: CrossDocking, visit: Visit) -> Floats:
    row, (early, late) = visit.stop.site - problem.first_customer, _deviations(problem, visit)
    return np.asarray(problem.early_penalty[row] * early + problem.late_penalty[row] * late)


def _trip(problem: CrossDocking, trip: list[Visit]) -> TripReport:
    kind = "inbound" if trip[0].truck < problem.num_inbound else "outbound"
    stops = tuple(_stop(problem, visit) for visit in trip)
    return TripReport(problem.trucks[trip[0].truck], kind, constraints.peak_load(problem, trip), stops)


def _stop(problem: CrossDocking, visit: Visit) -> StopReport:
    stop, role = visit.stop, problem.role(visit.stop.site)
    earliness, lateness = map(_triple, _deviations(problem, visit)) if role == "customer" else (None, None)
    return StopReport(
        site=problem.ids[stop.site],
        role=role,
        loads=by_name(visit.loads.astype(int).tolist(), problem.products),
        unloads=by_name(visit.unloads.astype(int).tolist(), problem.products),
        turn=None if role == "dock" else stop.turn,
        not_before=stop.not_before if any(stop.not_before) else None,
        arrival=_triple(visit.arrival),
        start=_triple(visit.start),
        departure=_triple(visit.departure),
        earliness=earliness,
        lateness=lateness,
    )
