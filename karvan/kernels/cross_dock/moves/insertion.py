"""What each supplier has for a customer, and how each truck could get it there."""

from karvan.kernels.cross_dock.model.tables import NEVER, NONE, Plan, Problem, detour, leg, link_at, transfer
from karvan.kernels.cross_dock.moves.workspace import DIRECT, WHOLE, Bench, Outlook
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_NO_OFFER = 1 << 62
DEAREST = 1 << 45


@device
def stock_shelves(problem: Problem, bench: Bench, customer: int, anew: bool) -> int:
    """Returns the units that the customer needs. Shelf 0, which is a dock's, describes all of that need."""
    left, scenario = bench.draft.plan.left, bench.mood.scenario
    need = size = 0
    for product in range(problem.products):
        if left[customer * problem.products + product]:
            need += left[customer * problem.products + product]
            if leader():
                bench.listed[size] = product
            size += 1
    team_sync()
    for number in range(problem.docks - 1 + lane(), problem.first_customer if need else 0, lanes()):
        site, shelf = (
            (customer, bench.shelves[0]) if number < problem.docks else (number, bench.shelves[number])
        )
        units = weight = loading = unloading = crossing = 0
        lightest = _NO_OFFER
        for index in range(size if anew or shelf.part else 0):
            product = bench.listed[index]
            amount = min(left[site * problem.products + product], left[customer * problem.products + product])
            if amount:
                rates = problem.rates[scenario * problem.products + product]
                units, weight = units + amount, weight + amount * problem.weights[product]
                loading, unloading = loading + amount * rates.loading, unloading + amount * rates.unloading
                crossing, lightest = crossing + rates.crossing, min(lightest, problem.weights[product])
        shelf.part = max(units * WHOLE // need, 1) if units else 0
        shelf.weight, shelf.lightest, shelf.crossing = weight, lightest, crossing
        shelf.loading, shelf.unloading = loading, unloading
    team_sync()
    return need


@device
def excess(offer: Outlook, delay: int, unloading: int) -> int:
    """By how much a truck runs late if it loads for `delay` longer and unloads for `unloading` longer."""
    return max(0, delay - offer.before, unloading - offer.after + max(delay - offer.idle, 0))


@device
def site_at(problem: Problem, plan: Plan, truck: int, position: int) -> int:
    """The ends of the trip lie just outside the route."""
    trip = plan.trips[truck]
    if position < 0 or position >= trip.size:
        return trip.origin if position < 0 else trip.end
    return plan.links[link_at(problem, plan, truck, position)].site


@device
def collect_offers(problem: Problem, bench: Bench, customer: int, step_key: int, key: int) -> int:
    """Returns the outbound truck with the best offer, or `NONE`. One idle truck of each kind is asked."""
    plan, mood = bench.draft.plan, bench.mood
    idle_inbound = _idle_truck(problem, plan, 0, problem.inbound, key)
    idle_outbound = _idle_truck(problem, plan, problem.inbound, problem.trucks, key)
    best = _NO_OFFER
    for truck in range(lane(), problem.inbound if mood.ways == DIRECT else problem.trucks, lanes()):
        trip, offer = plan.trips[truck], bench.outlooks[truck]
        offer.position = NONE
        if trip.size:
            asked = bench.draft.trucks[truck] > 0 or _is_asked(problem, bench, truck, customer, step_key)
        else:
            asked = truck in (idle_inbound, idle_outbound)
        room = problem.capacities[truck] - trip.weight
        if asked and room >= bench.shelves[0].lightest:
            cost = _offer(problem, bench, truck, customer, key)
            if truck >= problem.inbound and truck * problem.places + customer != mood.taboo:
                cost += leg(problem, mood.scenario, problem.sites, customer) * (trip.size == 0)
                cost = min(cost + 1 + (mood.noise * below(key, 8 + truck, WHOLE) >> 10), DEAREST >> 10)
                fits = (
                    WHOLE if room >= bench.shelves[0].weight else 1 + room * WHOLE // bench.shelves[0].weight
                )
                best = min(best, (cost * WHOLE // fits) << 16 | truck)
    best = team_min(best)
    return NONE if best == _NO_OFFER else best & 0xFFFF


@device
def _idle_truck(problem: Problem, plan: Plan, low: int, high: int, key: int) -> int:
    """Half the time, the largest."""
    pick, any_size = _NO_OFFER, below(key, 0, 2)
    for truck in range(low + lane(), high, lanes()):
        if plan.trips[truck].size == 0:
            pick = min(pick, (draw(key, -truck) if any_size else -problem.capacities[truck]) * 65536 + truck)
    pick = team_min(pick)
    return NONE if pick == _NO_OFFER else pick & 0xFFFF


@device
def _is_asked(problem: Problem, bench: Bench, truck: int, customer: int, key: int) -> bool:
    """A few trucks by chance, and those that stop at the customer or nearby."""
    fleet = problem.inbound if truck < problem.inbound else problem.trucks - problem.inbound
    if below(key, -1 - truck, fleet) < bench.mood.breadth:
        return True
    for rank in range(min(bench.mood.breadth, problem.listed)):
        if bench.draft.plan.links[
            truck * problem.places + problem.neighbours[customer * problem.listed + rank]
        ].open:
            return True
    return False


@device
def _offer(problem: Problem, bench: Bench, truck: int, customer: int, key: int) -> int:
    """Finds the best position for a delivery of a random share of the need, and returns its cost."""
    plan, scenario, offer = bench.draft.plan, bench.mood.scenario, bench.outlooks[truck]
    trip, window, own = plan.trips[truck], problem.windows[customer], truck * problem.places + customer
    halvings = below(key, 1, 3)
    loading, unloading = bench.shelves[0].loading >> halvings, bench.shelves[0].unloading >> halvings
    visits, best = plan.links[own].open, _NO_OFFER
    site, time, idle = trip.origin, bench.mood.ready, 0
    for position in range(trip.pickups, trip.size + 1 - visits):
        if position:
            previous = link_at(problem, plan, truck, position - 1)
            site, time, idle = (
                plan.links[previous].site,
                bench.sights[previous].leave,
                bench.sights[previous].idle,
            )
        if visits and link_at(problem, plan, truck, position) != own:
            continue
        onward, latest = trip.end, offer.home_by
        if position + visits < trip.size:
            following = link_at(problem, plan, truck, position + visits)
            onward, latest = plan.links[following].site, bench.sights[following].latest
        if visits:
            travel, leave, waits = 0, bench.sights[own].leave, bench.sights[own].idle
            room = max(window.due - leave + plan.spans[3 * own + scenario].handling, 0)
        else:
            travel, arrival = (
                detour(problem, scenario, site, customer, onward),
                time + leg(problem, scenario, site, customer),
            )
            leave = max(arrival, window.prefers)
            waits, room = idle + leave - arrival, window.due - leave
        before, after = (
            min(offer.slack, room + waits),
            latest - leave - leg(problem, scenario, customer, onward),
        )
        before = before if room >= 0 else room
        late = max(0, loading - before, unloading - after + max(loading - waits, 0))
        cost = travel + (min(late, NEVER) * bench.mood.urgency >> 10)
        if cost < best:
            best, offer.position, offer.detour = cost, position, travel
            offer.before, offer.after, offer.idle = before, after, waits
    return best


@device
def lay_ways(problem: Problem, bench: Bench, customer: int, outbound: int, key: int) -> None:
    plan = bench.draft.plan
    for truck in range(lane(), problem.inbound, lanes()):
        trip, offer = plan.trips[truck], bench.outlooks[truck]
        direct, docked = bench.ways[2 * truck], bench.ways[2 * truck + 1]
        direct.carrier = docked.carrier = NONE
        if offer.position == NONE:
            continue
        covered = 0
        for position in range(trip.pickups):
            covered += bench.shelves[site_at(problem, plan, truck, position)].part
        direct.covered = docked.covered = min(covered, WHOLE)
        docked.onward = site_at(problem, plan, truck, trip.pickups)
        if truck * problem.places + customer != bench.mood.taboo:
            direct.carrier, direct.travel = truck, offer.detour
            direct.onward = customer if offer.position == trip.pickups else docked.onward
        if outbound != NONE and transfer(problem, truck, outbound) != bench.mood.taboo:
            _lay_docked_way(problem, bench, truck, outbound, customer, key)
    team_sync()


@device
def _lay_docked_way(
    problem: Problem, bench: Bench, truck: int, outbound: int, customer: int, key: int
) -> None:
    plan, scenario, way = bench.draft.plan, bench.mood.scenario, bench.ways[2 * truck + 1]
    trip, carrier, offer = plan.trips[truck], plan.trips[outbound], bench.outlooks[outbound]
    if trip.feeds or bench.mood.hub != NONE:
        dock = trip.end if trip.feeds else bench.mood.hub
    elif carrier.size and below(key, 2, 8):
        dock = site_at(problem, plan, outbound, below(key, 3, carrier.pickups))
    else:
        dock = problem.windows[customer].dock if below(key, 3, 2) else below(key, 4, problem.docks)
    last = site_at(problem, plan, truck, trip.size - 1)
    way.inbound_shift = max(leg(problem, scenario, last, dock) - leg(problem, scenario, last, trip.end), 0)
    if trip.size == trip.pickups:
        way.onward = dock
    site, time, shift, there = problem.sites, 0, NEVER, 0
    for position in range(carrier.pickups + 1):
        onward = customer if position == offer.position else site_at(problem, plan, outbound, position)
        extra = -1 if dock == site else detour(problem, scenario, site, dock, onward)
        if position == 0:  # it would start here
            extra = leg(problem, scenario, dock, onward) - leg(problem, scenario, site, onward)
        if extra < shift:
            shift, way.position, there = extra, position, time + leg(problem, scenario, site, dock)
        if position < carrier.pickups:
            site, time = onward, bench.sights[link_at(problem, plan, outbound, position)].leave
    way.carrier, way.dock, way.outbound_shift = outbound, dock, max(shift, 0)
    way.travel = offer.detour + way.inbound_shift + way.outbound_shift
    way.lag = bench.outlooks[truck].finish + way.inbound_shift - there if bench.mood.hub == NONE else -NEVER
