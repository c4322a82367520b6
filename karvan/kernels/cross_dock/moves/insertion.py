"""The options for inserting a customer: each supplier's goods, and each truck's delivery and paths."""

from karvan.kernels.cross_dock.model.tables import (
    NEVER,
    NONE,
    Plan,
    Problem,
    arc_time,
    detour,
    neighbour,
    shippable,
    transfer,
    visit_at,
)
from karvan.kernels.cross_dock.moves.workspace import DIRECT, WHOLE, TruckSlack, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_NO_OPTION = 1 << 62
MAX_COST = 1 << 45


@device
def measure_supplies(problem: Problem, work: Workspace, customer: int, is_new: bool) -> int:
    """Fills `supplies`, and returns the units needed. Entry 0, a dock's, is the whole need."""
    left, scenario = work.candidate.plan.left, work.insertion.scenario
    need = size = 0
    for product in range(problem.products):
        if left[customer * problem.products + product]:
            need += left[customer * problem.products + product]
            if leader():
                work.scratch[size] = product
            size += 1
    team_sync()
    for number in range(problem.docks - 1 + lane(), problem.first_customer if need else 0, lanes()):
        site = customer if number < problem.docks else number
        supply = work.supplies[0 if number < problem.docks else number]
        units = weight = loading = unloading = crossing = 0
        lightest = _NO_OPTION
        for index in range(size if is_new or supply.coverage else 0):
            product = work.scratch[index]
            amount = shippable(problem, work.candidate.plan, site, customer, product)
            if amount:
                rates = problem.rates[scenario * problem.products + product]
                units, weight = units + amount, weight + amount * problem.weights[product]
                loading, unloading = loading + amount * rates.loading, unloading + amount * rates.unloading
                crossing, lightest = crossing + rates.crossing, min(lightest, problem.weights[product])
        supply.coverage = max(units * WHOLE // need, 1) if units else 0
        supply.weight, supply.lightest, supply.crossing = weight, lightest, crossing
        supply.loading, supply.unloading = loading, unloading
    team_sync()
    return need


@device
def lateness(slack: TruckSlack, delay: int, unloading: int) -> int:
    """Returns how late a truck runs if it loads for `delay` longer and unloads for `unloading` longer."""
    return max(0, delay - slack.loading, unloading - slack.unloading + max(delay - slack.idle, 0))


@device
def site_at(problem: Problem, plan: Plan, truck: int, position: int) -> int:
    """Returns the site at a position of the route, or the trip's first or last dock just outside it."""
    trip = plan.trips[truck]
    if position < 0 or position >= trip.size:
        return trip.origin if position < 0 else trip.end
    return plan.visits[visit_at(problem, plan, truck, position)].site


@device
def price_deliveries(problem: Problem, work: Workspace, customer: int, step_key: int, key: int) -> int:
    """Prices the delivery by the trucks considered, among them one idle inbound and one idle outbound truck.

    Returns the cheapest outbound truck, or `NONE`.
    """
    plan, insertion = work.candidate.plan, work.insertion
    idle_inbound = _idle_truck(problem, plan, 0, problem.inbound, key)
    idle_outbound = _idle_truck(problem, plan, problem.inbound, problem.trucks, key)
    marks, need, best = work.candidate.truck_marks, work.supplies[0], _NO_OPTION
    for truck in range(lane(), problem.inbound if insertion.mode == DIRECT else problem.trucks, lanes()):
        trip, slack = plan.trips[truck], work.truck_slack[truck]
        slack.position = NONE
        if trip.size:
            considered = marks[truck] > 0 or _is_considered(problem, work, truck, customer, step_key)
        else:
            considered = truck in (idle_inbound, idle_outbound)
        residual = problem.capacities[truck] - trip.weight
        if considered and residual >= need.lightest:
            cost = _price_delivery(problem, work, truck, customer, key)
            if truck >= problem.inbound and truck * problem.places + customer != insertion.tabu:
                cost += arc_time(problem, insertion.scenario, problem.sites, customer) * (trip.size == 0)
                cost = min(cost + 1 + (insertion.noise * below(key, 8 + truck, WHOLE) >> 10), MAX_COST >> 10)
                fits = WHOLE if residual >= need.weight else 1 + residual * WHOLE // need.weight
                best = min(best, (cost * WHOLE // fits) << 16 | truck)
    best = team_min(best)
    return NONE if best == _NO_OPTION else best & 0xFFFF


@device
def _idle_truck(problem: Problem, plan: Plan, low: int, high: int, key: int) -> int:
    """Picks an idle truck: half the time the largest, otherwise a random one."""
    pick, any_size = _NO_OPTION, below(key, 0, 2)
    for truck in range(low + lane(), high, lanes()):
        if plan.trips[truck].size == 0:
            pick = min(pick, (draw(key, -truck) if any_size else -problem.capacities[truck]) * 65536 + truck)
    pick = team_min(pick)
    return NONE if pick == _NO_OPTION else pick & 0xFFFF


@device
def _is_considered(problem: Problem, work: Workspace, truck: int, customer: int, key: int) -> bool:
    """Tells whether the truck is one of a few drawn at random, or stops at the customer or nearby."""
    fleet = problem.inbound if truck < problem.inbound else problem.trucks - problem.inbound
    if below(key, -1 - truck, fleet) < work.insertion.breadth:
        return True
    for rank in range(min(work.insertion.breadth, problem.listed)):
        if work.candidate.plan.visits[truck * problem.places + neighbour(problem, customer, rank)].open:
            return True
    return False


@device
def _price_delivery(problem: Problem, work: Workspace, truck: int, customer: int, key: int) -> int:
    """Finds the best position for a delivery of a random share of the need, and returns its cost."""
    plan, scenario, slack = work.candidate.plan, work.insertion.scenario, work.truck_slack[truck]
    trip, window, own = plan.trips[truck], problem.windows[customer], truck * problem.places + customer
    halvings = below(key, 1, 3)
    loading, unloading = work.supplies[0].loading >> halvings, work.supplies[0].unloading >> halvings
    revisits, best = plan.visits[own].open, _NO_OPTION
    site, time, idle = trip.origin, work.insertion.ready, 0
    for position in range(trip.pickups, trip.size + 1 - revisits):
        if position:
            previous = visit_at(problem, plan, truck, position - 1)
            site = plan.visits[previous].site
            time, idle = work.visit_slack[previous].leave, work.visit_slack[previous].idle
        if revisits and visit_at(problem, plan, truck, position) != own:
            continue
        onward, latest = trip.end, slack.latest_end
        if position + revisits < trip.size:
            following = visit_at(problem, plan, truck, position + revisits)
            onward, latest = plan.visits[following].site, work.visit_slack[following].latest
        if revisits:
            travel, leave, waits = 0, work.visit_slack[own].leave, work.visit_slack[own].idle
            until_due = max(window.due - leave + plan.timings[3 * own + scenario].handling, 0)
        else:
            travel = detour(problem, scenario, site, customer, onward)
            arrival = time + arc_time(problem, scenario, site, customer)
            leave = max(arrival, window.preferred)
            waits, until_due = idle + leave - arrival, window.due - leave
        before = min(slack.pickup_slack, until_due + waits) if until_due >= 0 else until_due
        after = latest - leave - arc_time(problem, scenario, customer, onward)
        late = max(0, loading - before, unloading - after + max(loading - waits, 0))
        cost = travel + (min(late, NEVER) * work.insertion.delay_price >> 10)
        if cost < best:
            best, slack.position, slack.detour = cost, position, travel
            slack.loading, slack.unloading, slack.idle = before, after, waits
    return best


@device
def build_paths(problem: Problem, work: Workspace, customer: int, outbound: int, key: int) -> None:
    plan = work.candidate.plan
    for truck in range(lane(), problem.inbound, lanes()):
        trip, slack = plan.trips[truck], work.truck_slack[truck]
        direct, docked = work.paths[2 * truck], work.paths[2 * truck + 1]
        direct.carrier = docked.carrier = NONE
        if slack.position == NONE:
            continue
        covered = 0
        for position in range(trip.pickups):
            covered += work.supplies[site_at(problem, plan, truck, position)].coverage
        direct.covered = docked.covered = min(covered, WHOLE)
        docked.onward = site_at(problem, plan, truck, trip.pickups)
        if truck * problem.places + customer != work.insertion.tabu:
            direct.carrier, direct.travel = truck, slack.detour
            direct.onward = customer if slack.position == trip.pickups else docked.onward
        if outbound != NONE and transfer(problem, truck, outbound) != work.insertion.tabu:
            _build_docked_path(problem, work, truck, outbound, customer, key)
    team_sync()


@device
def _build_docked_path(
    problem: Problem, work: Workspace, truck: int, outbound: int, customer: int, key: int
) -> None:
    plan, scenario, path = work.candidate.plan, work.insertion.scenario, work.paths[2 * truck + 1]
    trip, carrier, slack = plan.trips[truck], plan.trips[outbound], work.truck_slack[outbound]
    hub = work.insertion.hub
    if trip.feeds or hub != NONE:
        dock = trip.end if trip.feeds else hub
    elif carrier.size and below(key, 2, 8):
        dock = site_at(problem, plan, outbound, below(key, 3, carrier.pickups))
    else:
        dock = problem.windows[customer].dock if below(key, 3, 2) else below(key, 4, problem.docks)
    last = site_at(problem, plan, truck, trip.size - 1)
    longer = arc_time(problem, scenario, last, dock) - arc_time(problem, scenario, last, trip.end)
    path.inbound_shift = max(longer, 0)
    if trip.size == trip.pickups:
        path.onward = dock
    site, time, shift, there = problem.sites, 0, NEVER, 0
    for position in range(carrier.pickups + 1):
        onward = customer if position == slack.position else site_at(problem, plan, outbound, position)
        extra = -1 if dock == site else detour(problem, scenario, site, dock, onward)
        if position == 0:  # it would start here
            extra = arc_time(problem, scenario, dock, onward) - arc_time(problem, scenario, site, onward)
        if extra < shift:
            shift, path.position, there = extra, position, time + arc_time(problem, scenario, site, dock)
        if position < carrier.pickups:
            site, time = onward, work.visit_slack[visit_at(problem, plan, outbound, position)].leave
    path.carrier, path.dock, path.outbound_shift = outbound, dock, max(shift, 0)
    path.travel = slack.detour + path.inbound_shift + path.outbound_shift
    path.lag = work.truck_slack[truck].finish + path.inbound_shift - there if hub == NONE else -NEVER
