"""Edits of a candidate plan: adding and removing goods, moving visits, and copying what has changed."""

from karvan.kernels.cross_dock.model.tables import CHANGED, Candidate, Plan, Problem, transfer, visit_at
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, team_sync


@device
def remove_goods(
    problem: Problem, candidate: Candidate, truck: int, visit: int, product: int, units: int
) -> None:
    """Takes units off a visit of `truck`. Lanes may do this in parallel for different products."""
    plan, row = candidate.plan, candidate.plan.visits[visit]
    plan.goods[visit * problem.products + product] -= units
    row.stale = 1
    candidate.truck_marks[truck] = CHANGED
    if row.site < problem.docks:
        candidate.truck_marks[row.partner] = CHANGED
    else:
        plan.left[row.site * problem.products + product] += units
        candidate.site_marks[row.site] = CHANGED


@device
def open_visit(
    problem: Problem, candidate: Candidate, truck: int, place: int, site: int, position: int
) -> None:
    """Inserts a visit into the route; the caller sets its goods. Runs on one lane."""
    plan, trip, first = candidate.plan, candidate.plan.trips[truck], truck * problem.places
    for later in range(trip.size, position, -1):
        plan.routes[first + later] = plan.routes[first + later - 1]
    plan.routes[first + position] = first + place
    trip.size += 1
    trip.pickups += site < problem.first_customer
    row = plan.visits[first + place]
    row.open, row.site, row.partner, row.bias, row.start = 1, site, place - problem.sites, 0, 0


@device
def add_goods(
    problem: Problem, candidate: Candidate, truck: int, place: int, site: int, position: int
) -> None:
    """Adds the batch to a visit, which is opened at `position` if need be. Runs on one lane."""
    plan, visit = candidate.plan, truck * problem.places + place
    was_open = plan.visits[visit].open
    if not was_open:
        open_visit(problem, candidate, truck, place, site, position)
    for product in range(problem.products):
        cell = visit * problem.products + product
        plan.goods[cell] = plan.goods[cell] * was_open + candidate.batch[product]
    plan.visits[visit].stale = 1
    candidate.truck_marks[truck] = CHANGED
    if site >= problem.docks:
        for product in range(problem.products):
            plan.left[site * problem.products + product] -= candidate.batch[product]
        candidate.site_marks[site] = CHANGED


@device
def move_visit(problem: Problem, plan: Plan, truck: int, old: int, new: int) -> None:
    """Moves a visit from one position of the route to another. Runs on one lane."""
    first, direction = truck * problem.places, 1 if new > old else -1
    visit = plan.routes[first + old]
    while old != new:
        plan.routes[first + old] = plan.routes[first + old + direction]
        old += direction
    plan.routes[first + new] = visit


@device
def set_last_dock(problem: Problem, candidate: Candidate, truck: int, dock: int) -> None:
    """Ends a trip at `dock`, and moves an inbound truck's transfers there. Runs on one lane."""
    candidate.plan.trips[truck].end = dock
    candidate.truck_marks[truck] = CHANGED
    for outbound in range(problem.inbound, problem.trucks if truck < problem.inbound else 0):
        row = candidate.plan.visits[transfer(problem, truck, outbound)]
        if row.open:
            row.site = dock
            candidate.truck_marks[outbound] = CHANGED


@device
def mark_all(problem: Problem, candidate: Candidate, mark: int) -> None:
    for truck in range(lane(), problem.trucks, lanes()):
        candidate.truck_marks[truck] = mark
    for site in range(lane(), problem.sites, lanes()):
        candidate.site_marks[site] = mark
    team_sync()


@device
def clear_plan(problem: Problem, candidate: Candidate) -> None:
    """Leaves every truck idle."""
    plan = candidate.plan
    for truck in range(lane(), problem.trucks, lanes()):
        trip = plan.trips[truck]
        for position in range(trip.size):
            plan.visits[visit_at(problem, plan, truck, position)].open = 0
        trip.size = trip.pickups = trip.feeds = trip.weight = 0
        trip.origin = trip.end = problem.sites
    for cell in range(lane(), problem.sites * problem.products, lanes()):
        plan.left[cell] = problem.units[cell]
    mark_all(problem, candidate, CHANGED)


@device
def copy_marked(problem: Problem, candidate: Candidate, source: Plan, target: Plan, min_mark: int) -> None:
    """Copies the totals, and the trucks and sites whose mark in `candidate` is at least `min_mark`."""
    for truck in range(problem.trucks):
        if candidate.truck_marks[truck] >= min_mark:
            for position in range(lane(), target.trips[truck].size, lanes()):
                target.visits[visit_at(problem, target, truck, position)].open = 0
    team_sync()
    for truck in range(problem.trucks):
        if candidate.truck_marks[truck] >= min_mark:
            for position in range(lane(), source.trips[truck].size, lanes()):
                visit = visit_at(problem, source, truck, position)
                target.routes[truck * problem.places + position] = visit
                target.visits[visit] = source.visits[visit]
                for cell in range(3 * visit, 3 * visit + 3):
                    target.timings[cell] = source.timings[cell]
                for cell in range(visit * problem.products, (visit + 1) * problem.products):
                    target.goods[cell] = source.goods[cell]
    for truck in range(lane(), problem.trucks, lanes()):
        if candidate.truck_marks[truck] >= min_mark:
            target.trips[truck] = source.trips[truck]
    for site in range(lane(), problem.sites, lanes()):
        if candidate.site_marks[site] >= min_mark:
            for cell in range(site * problem.products, (site + 1) * problem.products):
                target.left[cell] = source.left[cell]
    if lane() == 0:
        target.totals[0] = source.totals[0]
    team_sync()
