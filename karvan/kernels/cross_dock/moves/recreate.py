"""Meeting the open demand, a customer at a time and a shipment at a time."""

from karvan.kernels.cross_dock.model.edits import put_on
from karvan.kernels.cross_dock.model.evaluation import settle
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, SETTLED, SIXTHS, Draft, Plan, Problem, leg
from karvan.kernels.cross_dock.moves.best_shipment import choose, room_on
from karvan.kernels.cross_dock.moves.insertion import collect_offers, lay_ways, stock_shelves
from karvan.kernels.cross_dock.moves.positions import pickup_place
from karvan.kernels.cross_dock.moves.time_slack import survey
from karvan.kernels.cross_dock.moves.workspace import WHOLE, Bench
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_NOBODY = 1 << 62


@device
def recreate(problem: Problem, bench: Bench, base: Plan, most_work: int, most_missing: int, key: int) -> bool:
    """Settles the draft. Gives up, with False, once the work or the units that find no truck are too many."""
    draft, customer, missing, shipments = bench.draft, NONE, 0, 0
    for truck in range(lane(), problem.trucks, lanes()):
        bench.outlooks[truck].stale = 1
    while True:
        work = settle(problem, draft)
        if work > most_work or missing > most_missing:
            return False
        need = 0
        while need == 0:
            anew = customer == NONE
            if anew:
                customer = _next_customer(problem, draft, key)
            if customer == NONE:
                if leader():
                    draft.plan.totals[0].work, draft.plan.totals[0].missing = work, missing
                team_sync()
                return True
            need = stock_shelves(problem, bench, customer, anew)
            customer = customer if need else _served(draft, customer)
        shipments += 1
        turn_key = draw(key, 8 + shipments)
        survey(problem, bench, base)
        lay_ways(problem, bench, customer, collect_offers(problem, bench, customer, key, turn_key), turn_key)
        way, supplier, share = choose(problem, bench, draw(turn_key, 5))
        if way == NONE:
            missing, customer = missing + need, _served(draft, customer)
        elif leader():
            _send(problem, bench, way, supplier, customer, share, turn_key)
        team_sync()


@device
def _served(draft: Draft, customer: int) -> int:
    if leader():
        draft.sites[customer] = SETTLED
    team_sync()
    return NONE


@device
def _next_customer(problem: Problem, draft: Draft, key: int) -> int:
    """At random, the soonest due, or the farthest from a dock."""
    order, pick = below(key, 0, 4), _NOBODY
    for site in range(problem.first_customer + lane(), problem.sites, lanes()):
        if draft.sites[site] == CHANGED:
            rank = draw(draw(key, 1), site)
            if order == 0:
                rank = problem.windows[site].due + (rank & 255)
            elif order == 1:
                rank = -leg(problem, SIXTHS, problem.sites, site)
            pick = min(pick, rank * 65536 + site)
    pick = team_min(pick)
    return NONE if pick == _NOBODY else pick & 0xFFFF


@device
def _send(
    problem: Problem, bench: Bench, number: int, supplier: int, customer: int, share: int, key: int
) -> None:
    """Whole products go first, from a random one on. At least a unit goes. By one lane."""
    plan, way, shelf, truck = bench.draft.plan, bench.ways[number], bench.shelves[supplier], number >> 1
    room, time = (
        room_on(problem, plan, truck, way.carrier),
        (shelf.loading + shelf.unloading) * share // WHOLE,
    )
    product, shipped = below(key, 6, problem.products), 0
    for _ in range(problem.products):
        product = product + 1 if product + 1 < problem.products else 0
        units = min(
            plan.left[supplier * problem.products + product], plan.left[customer * problem.products + product]
        )
        if units and share < WHOLE:
            rates = problem.rates[bench.mood.scenario * problem.products + product]
            each, weight = rates.loading + rates.unloading, problem.weights[product]
            if units * each > time:
                units = max(time // each, 0 if shipped else 1)
            if units * weight > room:
                units = room // weight
            room, time, shipped = room - units * weight, max(time - units * each, 0), shipped + units
        bench.draft.batch[product] = units
    pickup = pickup_place(problem, plan, bench.mood.scenario, truck, supplier, way.onward)[1]
    put_on(problem, bench.draft, way.carrier, customer, customer, bench.outlooks[way.carrier].position)
    if way.carrier != truck:
        plan.trips[truck].end = way.dock
        put_on(problem, bench.draft, way.carrier, problem.sites + truck, way.dock, way.position)
    put_on(problem, bench.draft, truck, supplier, supplier, pickup)
    bench.outlooks[truck].stale = bench.outlooks[way.carrier].stale = 1
