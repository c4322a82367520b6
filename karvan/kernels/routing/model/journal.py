"""Keeping two plans equal at the price of their difference, not of their size."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.tables import Journal, Plan, Problem
from karvan.kernels.team import lane, lanes, leader, team_sync

TOUCHED = 1
RUINED = 2


@device
def note_stops(journal: Journal, first: int, second: int, third: int) -> None:
    count = journal.counts.stops
    if count + 3 <= journal.capacity:
        journal.stops[count] = first
        journal.stops[count + 1] = second
        journal.stops[count + 2] = third
    journal.counts.stops = count + 3


@device
def note_tour(journal: Journal, tour: int) -> None:
    if journal.marks[tour] == 0:
        journal.marks[tour] = TOUCHED
        journal.tours[journal.counts.tours] = tour
        journal.counts.tours += 1


@device
def note_all(journal: Journal, changes: Journal) -> None:
    """By the team: adds `changes` to `journal`."""
    start, count = journal.counts.stops, changes.counts.stops
    fits = count <= changes.capacity and start + count <= journal.capacity
    if fits:
        for entry in range(lane(), count, lanes()):
            journal.stops[start + entry] = changes.stops[entry]
    team_sync()
    if leader():
        journal.counts.stops = start + count if fits else journal.capacity + 1
        for entry in range(changes.counts.tours):
            note_tour(journal, changes.tours[entry])
    team_sync()


@device
def copy_routes(problem: Problem, journal: Journal, source: Plan, target: Plan) -> None:
    """By the team, without a sync: copies the stops and tours that the journal names."""
    if journal.counts.stops > journal.capacity:
        for customer in range(1 + lane(), 1 + problem.customers, lanes()):
            target.stops[customer] = source.stops[customer]
    else:
        for entry in range(lane(), journal.counts.stops, lanes()):
            node = journal.stops[entry]
            target.stops[node] = source.stops[node]
    for entry in range(lane(), journal.counts.tours, lanes()):
        tour = journal.tours[entry]
        target.tours[tour] = source.tours[tour]


@device
def copy_totals(problem: Problem, source: Plan, target: Plan) -> None:
    """By the team, without a sync."""
    for kind in range(lane(), problem.kind_count if problem.mixed else 1, lanes()):
        target.used[kind] = source.used[kind]
    if leader():
        totals, copy = source.totals, target.totals
        copy.cost, copy.overload, copy.overtime = totals.cost, totals.overload, totals.overtime
        copy.tours, copy.reach, copy.spare = totals.tours, totals.reach, totals.spare


@device
def clear(journal: Journal) -> None:
    """By the team."""
    for entry in range(lane(), journal.counts.tours, lanes()):
        journal.marks[journal.tours[entry]] = 0
    team_sync()
    if leader():
        journal.counts.stops = journal.counts.tours = 0
    team_sync()


@device
def copy_plan(problem: Problem, source: Plan, target: Plan) -> None:
    """By the team."""
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        target.stops[customer] = source.stops[customer]
    for tour in range(1 + lane(), 1 + max(source.totals.reach, target.totals.reach), lanes()):
        target.tours[tour] = source.tours[tour]
    team_sync()
    copy_totals(problem, source, target)
    team_sync()


@device
def catch_up(problem: Problem, journal: Journal, source: Plan, target: Plan) -> None:
    """By the team: makes `target` equal to `source`, and clears the journal."""
    copy_routes(problem, journal, source, target)
    copy_totals(problem, source, target)
    clear(journal)
