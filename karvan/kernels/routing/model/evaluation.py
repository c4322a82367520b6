"""What a tour and a plan cost.

Too much load and too much time are allowed while searching, at a fine: a plan that may pass through slightly
broken states reaches good ones that a tight plan cannot. Violations are counted in *points*, about a thousand
to a typical demand or leg, and any violation at all is worth `LEAST_POINTS`.
"""

from karvan.kernels.language import device
from karvan.kernels.routing.model.duration import summarise_spans
from karvan.kernels.routing.model.load_distance import hauls_matter, summarise_hauls
from karvan.kernels.routing.model.soft_windows import limited_window_cost, summarise_curves
from karvan.kernels.routing.model.tables import Draft, Fines, Problem, Totals, charge

POINT_BITS = 10
LEAST_POINTS = 64
MOST_POINTS = 1 << 25
HIGHEST_FINE = 1 << 35


@device
def points(excess: int, grain: int) -> int:
    return min((excess >> grain) + LEAST_POINTS, MOST_POINTS) * (excess > 0)


@device
def fined(fines: Fines, overload: int, overtime: int) -> int:
    return (
        max(-MOST_POINTS, min(overload, MOST_POINTS)) * fines.overload
        + max(-MOST_POINTS, min(overtime, MOST_POINTS)) * fines.overtime
    )


@device
def review_fines(fines: Fines, totals: Totals, agility: int) -> None:
    """A fine rises by `agility` / 65,536 while its rule is broken, and else falls by a quarter of that."""
    fines.overload = _reviewed(fines.overload, totals.overload, agility)
    fines.overtime = _reviewed(fines.overtime, totals.overtime, agility)


@device
def _reviewed(fine: int, violation: int, agility: int) -> int:
    if violation:
        return min(fine + (fine * agility >> 16) + 1, HIGHEST_FINE)
    return fine - (fine * agility >> 18)


@device
def worsening(draft: Draft) -> int:
    """How much dearer the draft is than its base, fines included."""
    new, old = draft.plan.totals, draft.base.totals
    return new.cost - old.cost + fined(draft.fines, new.overload - old.overload, new.overtime - old.overtime)


@device
def better(new: Totals, old: Totals) -> bool:
    """Less broken, or else cheaper."""
    more_broken = new.overload + new.overtime - old.overload - old.overtime
    return more_broken < 0 or (more_broken == 0 and new.cost < old.cost)


@device
def settle(problem: Problem, draft: Draft, slot: int, inserted: int) -> None:
    """Prices an edited tour anew. `inserted` is 0, or the one customer that is new since it last was."""
    totals, tour = draft.plan.totals, draft.plan.tours[slot]
    cost = overload = overtime = 0
    if tour.size:
        kind = problem.kinds[tour.kind]
        cost = kind.fixed_cost + charge(tour.length, kind.rate) if problem.mixed else tour.length
        if hauls_matter(problem, tour.kind):
            cost += summarise_hauls(problem, draft, slot, inserted)
        overload = points(-tour.room, problem.load_grain)
        if problem.timed:
            overtime = points(summarise_spans(problem, draft, slot, inserted), problem.time_grain)
        if problem.soft:
            tour.window_cost = summarise_curves(problem, draft, slot)
            cost += tour.window_cost if overtime else limited_window_cost(problem, draft, slot)
    totals.cost += cost - tour.cost
    totals.overload += overload - tour.overload
    if problem.timed:
        totals.overtime += overtime - tour.overtime
    tour.cost, tour.overload, tour.overtime = cost, overload, overtime


@device
def settle_all(problem: Problem, draft: Draft) -> None:
    for entry in range(draft.journal.counts.tours):
        settle(problem, draft, draft.journal.tours[entry], 0)
