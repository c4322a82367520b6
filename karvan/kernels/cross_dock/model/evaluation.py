"""Route evaluation: recomputes the weights and times that follow from the goods on a truck's visits."""

from karvan.kernels.cross_dock.model.edits import move_visit
from karvan.kernels.cross_dock.model.tables import (
    CHANGED,
    EVALUATED,
    WEIGHTED,
    Candidate,
    Plan,
    Problem,
    arc_time,
    sixths_of,
    transfer,
    visit_at,
)
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, team_sum, team_sync


@device
def evaluate_routes(problem: Problem, candidate: Candidate) -> int:
    """Evaluates the changed trucks' routes, and returns the busy time of all trucks."""
    plan = candidate.plan
    for truck in range(problem.trucks):
        if candidate.truck_marks[truck] == CHANGED:
            for position in range(lane(), plan.trips[truck].size, lanes()):
                visit = visit_at(problem, plan, truck, position)
                if plan.visits[visit].stale:
                    _evaluate_visit(problem, plan, visit)
    team_sync()
    busy_time = 0
    for truck in range(lane(), problem.trucks, lanes()):
        if candidate.truck_marks[truck] == CHANGED:
            _compact_route(problem, plan, truck)
            _evaluate_route(problem, plan, truck)
            candidate.truck_marks[truck] = EVALUATED
        busy_time += plan.trips[truck].busy_time
    return team_sum(busy_time)


@device
def _evaluate_visit(problem: Problem, plan: Plan, visit: int) -> None:
    """Recomputes a visit's weight and handling times, and closes it if it is empty."""
    row, first = plan.visits[visit], visit * problem.products
    units = weight = busy_time = 0
    for product in range(problem.products):
        units += plan.goods[first + product]
        weight += plan.goods[first + product] * problem.weights[product]
    for scenario in range(3 if units else 0):
        timing, rates = plan.timings[3 * visit + scenario], scenario * problem.products
        handling = 0
        if row.site >= problem.first_customer:
            for product in range(problem.products):
                handling += plan.goods[first + product] * problem.rates[rates + product].unloading
        else:
            for product in range(problem.products):
                handling += plan.goods[first + product] * problem.rates[rates + product].loading
        timing.handling = handling
        if row.site < problem.docks:
            unloading = slowest = batches = 0
            for product in range(problem.products):
                amount, rate = plan.goods[first + product], problem.rates[rates + product]
                crossing = rate.crossing if amount else 0
                unloading += amount * rate.unloading
                slowest, batches = max(slowest, crossing), batches + crossing
            timing.unloading, timing.crossing = unloading, slowest
            busy_time += sixths_of(scenario) * (handling + unloading + batches)
    row.open, row.stale, row.weight, row.busy_time = min(units, 1), 0, weight, busy_time


@device
def _compact_route(problem: Problem, plan: Plan, truck: int) -> None:
    """Drops closed visits from the route, and brings the transfers at one dock together."""
    trip, size, pickups = plan.trips[truck], 0, 0
    for position in range(trip.size):
        visit = visit_at(problem, plan, truck, position)
        site = plan.visits[visit].site
        if plan.visits[visit].open:
            plan.routes[truck * problem.places + size] = visit
            for earlier in range(size - 1 if site < problem.docks else -1, -1, -1):
                if plan.visits[visit_at(problem, plan, truck, earlier)].site == site:
                    move_visit(problem, plan, truck, size, earlier + 1)
                    break
            size += 1
            pickups += site < problem.first_customer
    trip.size, trip.pickups = size, pickups


@device
def _evaluate_route(problem: Problem, plan: Plan, truck: int) -> None:
    trip, feeds = plan.trips[truck], 0
    for outbound in range(problem.inbound, problem.trucks if truck < problem.inbound else 0):
        feeds += plan.visits[transfer(problem, truck, outbound)].open
    if trip.size == 0:
        trip.origin = problem.sites
    if trip.size == 0 or (trip.feeds and not feeds):
        trip.end = problem.sites
    site, weight, busy_time = trip.origin, 0, 0
    for position in range(trip.size):
        row = plan.visits[visit_at(problem, plan, truck, position)]
        weight += row.weight if position < trip.pickups else 0
        busy_time += arc_time(problem, WEIGHTED, site, row.site) + row.busy_time
        site = row.site
    busy_time += arc_time(problem, WEIGHTED, site, trip.end)
    trip.feeds, trip.weight, trip.busy_time = feeds, weight, busy_time


@device
def dock_unload_time(problem: Problem, plan: Plan, truck: int, scenario: int) -> int:
    """Returns how long a truck takes to unload at its last dock."""
    time = 0
    for outbound in range(problem.inbound, problem.trucks if plan.trips[truck].feeds else 0):
        visit = transfer(problem, truck, outbound)
        if plan.visits[visit].open:
            time += plan.timings[3 * visit + scenario].unloading
    return time
