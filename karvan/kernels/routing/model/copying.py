"""Keeping two plans equal at the price of their difference, not of their size."""

from karvan.kernels.common.journal import Journal, clear
from karvan.kernels.language import device
from karvan.kernels.routing.model.tables import Plan, Problem
from karvan.kernels.team import lane, lanes, leader, team_sync


@device
def copy_routes(problem: Problem, journal: Journal, source: Plan, target: Plan) -> None:
    """By the team, without a sync: copies the stops and routes that the journal names."""
    if journal.counts.stops > journal.capacity:
        for customer in range(1 + lane(), 1 + problem.customers, lanes()):
            target.stops[customer] = source.stops[customer]
    else:
        for entry in range(lane(), journal.counts.stops, lanes()):
            node = journal.stops[entry]
            target.stops[node] = source.stops[node]
    for entry in range(lane(), journal.counts.routes, lanes()):
        route = journal.routes[entry]
        target.routes[route] = source.routes[route]


@device
def copy_totals(problem: Problem, source: Plan, target: Plan) -> None:
    """By the team, without a sync."""
    for vehicle_type in range(lane(), problem.num_types if problem.mixed else 1, lanes()):
        target.used[vehicle_type] = source.used[vehicle_type]
    if leader():
        totals, copy = source.totals, target.totals
        copy.cost, copy.excess_load, copy.time_violation = (
            totals.cost,
            totals.excess_load,
            totals.time_violation,
        )
        copy.routes, copy.last_slot, copy.free_slot = totals.routes, totals.last_slot, totals.free_slot


@device
def copy_plan(problem: Problem, source: Plan, target: Plan) -> None:
    """By the team."""
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        target.stops[customer] = source.stops[customer]
    for route in range(1 + lane(), 1 + max(source.totals.last_slot, target.totals.last_slot), lanes()):
        target.routes[route] = source.routes[route]
    team_sync()
    copy_totals(problem, source, target)
    team_sync()


@device
def catch_up(problem: Problem, journal: Journal, source: Plan, target: Plan) -> None:
    """By the team: makes `target` equal to `source`, and clears the journal."""
    copy_routes(problem, journal, source, target)
    copy_totals(problem, source, target)
    clear(journal)
