"""Compare and copy plans. All but `is_better` and `delta_cost` are called by the whole team."""

from karvan.kernels.common.journal import clear
from karvan.kernels.inventory.model.lookups import slot_of, station_at
from karvan.kernels.inventory.model.tables import Plan, Problem, Totals, Workspace
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, leader, team_sync


@device
def is_better(new: Totals, old: Totals) -> bool:
    """Compares by infeasibility, and then by cost."""
    difference = new.excess_load + new.shortfall - old.excess_load - old.shortfall
    return difference < 0 or (difference == 0 and new.cost < old.cost)


@device
def delta_cost(work: Workspace) -> int:
    """Returns the candidate's penalised cost less the current plan's."""
    new, old, penalties = work.candidate.totals, work.current.totals, work.penalties
    load_penalty = penalties.excess_load * (new.excess_load - old.excess_load)
    return new.cost - old.cost + load_penalty + penalties.shortfall * (new.shortfall - old.shortfall)


@device
def slots_used(problem: Problem, plan: Plan) -> int:
    """Returns the slot from which on all are empty."""
    vehicles = 0
    for period in range(problem.periods):
        vehicles = max(vehicles, plan.periods[period].vehicles_used)
    return slot_of(problem, vehicles, 0)


@device
def copy_plan(problem: Problem, source: Plan, target: Plan) -> None:
    team_sync()
    for slot in range(lane(), max(slots_used(problem, source), slots_used(problem, target)), lanes()):
        target.routes[slot] = source.routes[slot]
    _copy_stops(problem, source, target)
    team_sync()
    _copy_totals(problem, source, target)
    team_sync()


@device
def copy_changes(problem: Problem, work: Workspace, source: Plan, target: Plan) -> None:
    """Copies the stops and routes in the journal, which accepts or rejects the candidate."""
    journal = work.journal
    team_sync()
    if journal.counts.stops > journal.max_stops:
        _copy_stops(problem, source, target)
    else:
        for entry in range(lane(), journal.counts.stops, lanes()):
            target.stops[journal.stops[entry]] = source.stops[journal.stops[entry]]
    for entry in range(lane(), journal.counts.routes, lanes()):
        target.routes[journal.routes[entry]] = source.routes[journal.routes[entry]]
    _copy_totals(problem, source, target)
    clear_changes(work)


@device
def clear_changes(work: Workspace) -> None:
    """Clears the journal and the lists of changed and queued customers."""
    for entry in range(lane(), work.counts.changed, lanes()):
        work.scratch.marks[work.scratch.changed[entry]] = 0
    clear(work.journal)
    if leader():
        counts = work.counts
        counts.changed = counts.queued = counts.toggled = counts.closed = counts.added = 0
    team_sync()


@device
def _copy_stops(problem: Problem, source: Plan, target: Plan) -> None:
    for index in range(lane(), station_at(problem, problem.stations), lanes()):
        target.stops[index] = source.stops[index]


@device
def _copy_totals(problem: Problem, source: Plan, target: Plan) -> None:
    for period in range(lane(), problem.periods, lanes()):
        target.periods[period] = source.periods[period]
    if leader():
        totals, copy = source.totals, target.totals
        copy.cost, copy.excess_load, copy.shortfall = totals.cost, totals.excess_load, totals.shortfall
