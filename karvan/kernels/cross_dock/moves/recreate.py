"""Recreate: meets the open demand, one customer and one shipment at a time."""

from karvan.kernels.cross_dock.model.edits import add_goods
from karvan.kernels.cross_dock.model.evaluation import evaluate_routes
from karvan.kernels.cross_dock.model.tables import (
    CHANGED,
    EVALUATED,
    NONE,
    WEIGHTED,
    Candidate,
    Plan,
    Problem,
    arc_time,
    shippable,
)
from karvan.kernels.cross_dock.moves.best_shipment import best_shipment, residual_capacity
from karvan.kernels.cross_dock.moves.insertion import build_paths, measure_supplies, price_deliveries
from karvan.kernels.cross_dock.moves.positions import pickup_position
from karvan.kernels.cross_dock.moves.time_slack import update_slack
from karvan.kernels.cross_dock.moves.workspace import WHOLE, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_NO_CUSTOMER = 1 << 62


@device
def recreate(
    problem: Problem, work: Workspace, current: Plan, max_busy: int, max_missing: int, key: int
) -> bool:
    """Completes and evaluates the candidate. Returns False once busy time or unmet demand is too high."""
    candidate, customer, missing, shipments = work.candidate, NONE, 0, 0
    for truck in range(lane(), problem.trucks, lanes()):
        work.truck_slack[truck].stale = 1
    while True:
        busy_time = evaluate_routes(problem, candidate)
        if busy_time > max_busy or missing > max_missing:
            return False
        need = 0
        while need == 0:
            is_new = customer == NONE
            if is_new:
                customer = _next_customer(problem, candidate, key)
            if customer == NONE:
                if leader():
                    candidate.plan.totals[0].busy_time, candidate.plan.totals[0].missing = busy_time, missing
                team_sync()
                return True
            need = measure_supplies(problem, work, customer, is_new)
            customer = customer if need else _mark_done(candidate, customer)
        shipments += 1
        ship_key = draw(key, 8 + shipments)
        update_slack(problem, work, current)
        outbound = price_deliveries(problem, work, customer, key, ship_key)
        build_paths(problem, work, customer, outbound, ship_key)
        path, supplier, share = best_shipment(problem, work, draw(ship_key, 5))
        if path == NONE:
            missing, customer = missing + need, _mark_done(candidate, customer)
        elif leader():
            _ship(problem, work, path, supplier, customer, share, ship_key)
        team_sync()


@device
def _mark_done(candidate: Candidate, customer: int) -> int:
    if leader():
        candidate.site_marks[customer] = EVALUATED
    team_sync()
    return NONE


@device
def _next_customer(problem: Problem, candidate: Candidate, key: int) -> int:
    """Picks an open customer: a random one, the soonest due, or the farthest from a dock."""
    order, pick = below(key, 0, 4), _NO_CUSTOMER
    for site in range(problem.first_customer + lane(), problem.sites, lanes()):
        if candidate.site_marks[site] == CHANGED:
            rank = draw(draw(key, 1), site)
            if order == 0:
                rank = problem.windows[site].due + (rank & 255)
            elif order == 1:
                rank = -arc_time(problem, WEIGHTED, problem.sites, site)
            pick = min(pick, rank * 65536 + site)
    pick = team_min(pick)
    return NONE if pick == _NO_CUSTOMER else pick & 0xFFFF


@device
def _ship(
    problem: Problem, work: Workspace, number: int, supplier: int, customer: int, share: int, key: int
) -> None:
    """Ships at least one unit: whole products first, from a random one on. Runs on one lane."""
    plan, path, supply, truck = work.candidate.plan, work.paths[number], work.supplies[supplier], number >> 1
    residual = residual_capacity(problem, plan, truck, path.carrier)
    time = (supply.loading + supply.unloading) * share // WHOLE
    product, shipped = below(key, 6, problem.products), 0
    for _ in range(problem.products):
        product = product + 1 if product + 1 < problem.products else 0
        units = shippable(problem, plan, supplier, customer, product)
        if units and share < WHOLE:
            rates = problem.rates[work.insertion.scenario * problem.products + product]
            each, weight = rates.loading + rates.unloading, problem.weights[product]
            if units * each > time:
                units = max(time // each, 0 if shipped else 1)
            if units * weight > residual:
                units = residual // weight
            residual, time, shipped = residual - units * weight, max(time - units * each, 0), shipped + units
        work.candidate.batch[product] = units
    pickup = pickup_position(problem, plan, work.insertion.scenario, truck, supplier, path.onward)[1]
    delivery = work.truck_slack[path.carrier].position
    add_goods(problem, work.candidate, path.carrier, customer, customer, delivery)
    if path.carrier != truck:
        plan.trips[truck].end = path.dock
        add_goods(problem, work.candidate, path.carrier, problem.sites + truck, path.dock, path.position)
    add_goods(problem, work.candidate, truck, supplier, supplier, pickup)
    work.truck_slack[truck].stale = work.truck_slack[path.carrier].stale = 1
