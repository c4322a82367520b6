"""Comparing and copying plans. All but `better` and `worsening` are done by the team."""

from karvan.kernels.common.journal import clear
from karvan.kernels.inventory.model.tables import Draft, Plan, Problem, Totals, slot_of, station_at
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, leader, team_sync


@device
def better(new: Totals, old: Totals) -> bool:
    """Less broken, or else cheaper."""
    more_broken = new.overload + new.short - old.overload - old.short
    return more_broken < 0 or (more_broken == 0 and new.cost < old.cost)


@device
def worsening(draft: Draft) -> int:
    """How much dearer the draft is than its base, fines included."""
    new, old, fines = draft.plan.totals, draft.base.totals, draft.fines
    fined = fines.overload * (new.overload - old.overload) + fines.short * (new.short - old.short)
    return new.cost - old.cost + fined


@device
def slots_used(problem: Problem, plan: Plan) -> int:
    """All slots from this one on are empty."""
    vehicles = 0
    for period in range(problem.periods):
        vehicles = max(vehicles, plan.days[period].reach)
    return slot_of(problem, vehicles, 0)


@device
def copy_plan(problem: Problem, source: Plan, target: Plan) -> None:
    team_sync()
    for slot in range(lane(), max(slots_used(problem, source), slots_used(problem, target)), lanes()):
        target.tours[slot] = source.tours[slot]
    _copy_stops(problem, source, target)
    team_sync()
    _copy_totals(problem, source, target)
    team_sync()


@device
def catch_up(problem: Problem, draft: Draft, source: Plan, target: Plan) -> None:
    """Copies the places that the journal names, and readies the draft for the next step."""
    journal = draft.journal
    team_sync()
    if journal.counts.stops > journal.capacity:
        _copy_stops(problem, source, target)
    else:
        for entry in range(lane(), journal.counts.stops, lanes()):
            target.stops[journal.stops[entry]] = source.stops[journal.stops[entry]]
    for entry in range(lane(), journal.counts.routes, lanes()):
        target.tours[journal.routes[entry]] = source.tours[journal.routes[entry]]
    _copy_totals(problem, source, target)
    forget(draft)


@device
def forget(draft: Draft) -> None:
    """Drops all notes on what has changed."""
    for entry in range(lane(), draft.tally.changed, lanes()):
        draft.scratch.marks[draft.scratch.changed[entry]] = 0
    clear(draft.journal)
    if leader():
        tally = draft.tally
        tally.changed = tally.queued = tally.toggled = tally.closed = tally.added = 0
    team_sync()


@device
def _copy_stops(problem: Problem, source: Plan, target: Plan) -> None:
    for place in range(lane(), station_at(problem, problem.stations), lanes()):
        target.stops[place] = source.stops[place]


@device
def _copy_totals(problem: Problem, source: Plan, target: Plan) -> None:
    for period in range(lane(), problem.periods, lanes()):
        target.days[period] = source.days[period]
    if leader():
        totals, copy = source.totals, target.totals
        copy.cost, copy.overload, copy.short = totals.cost, totals.overload, totals.short
