"""Selects the shipment that meets a customer's need at the least estimated cost for its size."""

from karvan.kernels.cross_dock.model.tables import NEVER, NONE, Plan, Problem
from karvan.kernels.cross_dock.moves.insertion import MAX_COST, lateness
from karvan.kernels.cross_dock.moves.positions import pickup_position
from karvan.kernels.cross_dock.moves.workspace import DOCKED, WHOLE, Path, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below
from karvan.kernels.team import lane, lanes, team_min, team_sum

_NO_OPTION = 1 << 62
_DIRECT_HANDICAP = 1 << 43  # the surcharge on a direct path in `DOCKED` mode


@device
def best_shipment(problem: Problem, work: Workspace, key: int) -> tuple[int, int, int]:
    """Returns a path or `NONE`, a supplier, and the share of its supply to ship."""
    insertion, best, best_supplier, best_share = work.insertion, _NO_OPTION, 0, 0
    visits, largest = work.candidate.plan.visits, 0
    for supplier in range(problem.docks + lane(), problem.first_customer, lanes()):
        largest = max(largest, work.supplies[supplier].coverage)
    worth_a_stop = max(-team_min(-largest) * insertion.min_supply >> 10, 1)
    for number in range(2 * problem.inbound):
        path = work.paths[number]
        if path.carrier == NONE:
            continue
        handicap = _DIRECT_HANDICAP if insertion.mode == DOCKED and number & 1 == 0 else 0
        if min(handicap + path.travel, MAX_COST) > best >> 16:
            continue
        for supplier in range(problem.docks + lane(), problem.first_customer, lanes()):
            visit, coverage = (number >> 1) * problem.places + supplier, work.supplies[supplier].coverage
            if coverage and visit != insertion.tabu and (coverage >= worth_a_stop or visits[visit].open):
                noise = insertion.noise * below(key, number * problem.sites + supplier, WHOLE) >> 10
                cost, share = _price_shipment(problem, work, number, supplier, noise, (best >> 16) - handicap)
                option = min(handicap + cost, MAX_COST) << 16 | number
                if share and option < best:
                    best, best_supplier, best_share = option, supplier, share
    winner = team_min(best)
    if winner == _NO_OPTION:
        return NONE, 0, 0
    supplier = team_min(best_supplier if best == winner else problem.sites)
    share = team_sum(best_share if best == winner and best_supplier == supplier else 0)
    return winner & 0xFFFF, supplier, share


@device
def residual_capacity(problem: Problem, plan: Plan, truck: int, carrier: int) -> int:
    own = problem.capacities[truck] - plan.trips[truck].weight
    return min(own, problem.capacities[carrier] - plan.trips[carrier].weight)


@device
def _price_shipment(
    problem: Problem, work: Workspace, number: int, supplier: int, noise: int, bound: int
) -> tuple[int, int]:
    """Returns the cost of the whole need at this rate, and the share to ship: all, or what is in time."""
    plan, path, supply, truck = work.candidate.plan, work.paths[number], work.supplies[supplier], number >> 1
    residual = residual_capacity(problem, plan, truck, path.carrier)
    if residual < supply.lightest:
        return 0, 0
    share = WHOLE if residual >= supply.weight else max(residual * WHOLE // supply.weight, 1)
    travel = pickup_position(problem, plan, work.insertion.scenario, truck, supplier, path.onward)[0]
    fixed, handling = travel + noise + (problem.typical_arc >> 6), 0
    if number & 1 and not problem.makespan:
        fixed += supply.crossing >> 1
        handling = work.supplies[0].loading + work.supplies[0].unloading
    affordable = bound - path.travel - handling + 1
    if bound < _DIRECT_HANDICAP and (min(fixed, 1 << 40) << 10) > affordable * supply.coverage:
        return 0, 0
    loading, unloading = supply.loading * share >> 10, supply.unloading * share >> 10
    late = _path_lateness(work, path, truck, travel, loading, unloading)
    cost = _cost_per_need(work, path, fixed, late, supply.coverage, share)
    if late:
        unavoidable = _path_lateness(work, path, truck, travel, 0, 0)
        # Lateness falls in a straight line with the share, until it is what it would be anyway.
        loading, unloading = loading - (loading >> 4), unloading - (unloading >> 4)
        fall = late - _path_lateness(work, path, truck, travel, loading, unloading)
        timely = share - share * (late - unavoidable) // (16 * fall) if fall else 0
        if share >> 5 < timely < share:
            loading, unloading = supply.loading * timely >> 10, supply.unloading * timely >> 10
            late = _path_lateness(work, path, truck, travel, loading, unloading)
            other = _cost_per_need(work, path, fixed, late, supply.coverage, timely)
            if other < cost:
                cost, share = other, timely
    return cost + handling, share


@device
def _cost_per_need(work: Workspace, path: Path, fixed: int, late: int, coverage: int, share: int) -> int:
    """Scales a cost to the whole need. The path's travel also serves the truck's other suppliers."""
    own = min(fixed + (min(late, NEVER) * work.insertion.delay_price >> 10), 1 << 40)
    return (own << 20) // (coverage * share) + (path.travel << 20) // (max(coverage, path.covered) * share)


@device
def _path_lateness(work: Workspace, path: Path, truck: int, travel: int, loading: int, unloading: int) -> int:
    slack = work.truck_slack[truck]
    if path.carrier == truck:
        return lateness(slack, travel + loading, unloading)
    delay = travel + loading + unloading
    late = max(0, travel + loading - slack.pickup_slack, delay + path.inbound_shift - slack.finish_slack)
    onward = max(path.lag + delay, 0) + path.outbound_shift + loading
    return late + lateness(work.truck_slack[path.carrier], onward, unloading)
