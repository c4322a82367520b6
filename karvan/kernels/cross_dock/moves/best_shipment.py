"""The shipment that meets a customer's need at the least estimated cost for its size."""

from karvan.kernels.cross_dock.model.tables import NEVER, NONE, Plan, Problem
from karvan.kernels.cross_dock.moves.insertion import DEAREST, excess
from karvan.kernels.cross_dock.moves.positions import pickup_place
from karvan.kernels.cross_dock.moves.workspace import DOCKED, WHOLE, Bench, Way
from karvan.kernels.language import device
from karvan.kernels.random import below
from karvan.kernels.team import lane, lanes, team_min, team_sum

_NO_OPTION = 1 << 62
_SHUNNED = 1 << 43  # a direct way in a step that is set on docks


@device
def choose(problem: Problem, bench: Bench, key: int) -> tuple[int, int, int]:
    """Returns a way or `NONE`, a supplier, and the share of its shelf to ship."""
    mood, best, best_supplier, best_share = bench.mood, _NO_OPTION, 0, 0
    largest = 0
    for supplier in range(problem.docks + lane(), problem.first_customer, lanes()):
        largest = max(largest, bench.shelves[supplier].part)
    worth_a_stop = max(-team_min(-largest) * mood.choosy >> 10, 1)
    for number in range(2 * problem.inbound):
        way = bench.ways[number]
        if way.carrier == NONE:
            continue
        handicap = _SHUNNED if mood.ways == DOCKED and number & 1 == 0 else 0
        if min(handicap + way.travel, DEAREST) > best >> 16:
            continue
        for supplier in range(problem.docks + lane(), problem.first_customer, lanes()):
            link, part = (number >> 1) * problem.places + supplier, bench.shelves[supplier].part
            if part and link != mood.taboo and (part >= worth_a_stop or bench.draft.plan.links[link].open):
                noise = mood.noise * below(key, number * problem.sites + supplier, WHOLE) >> 10
                cost, share = _price(problem, bench, number, supplier, noise, (best >> 16) - handicap)
                option = min(handicap + cost, DEAREST) << 16 | number
                if share and option < best:
                    best, best_supplier, best_share = option, supplier, share
    winner = team_min(best)
    if winner == _NO_OPTION:
        return NONE, 0, 0
    supplier = team_min(best_supplier if best == winner else problem.sites)
    return (
        winner & 0xFFFF,
        supplier,
        team_sum(best_share if best == winner and best_supplier == supplier else 0),
    )


@device
def room_on(problem: Problem, plan: Plan, truck: int, carrier: int) -> int:
    return min(
        problem.capacities[truck] - plan.trips[truck].weight,
        problem.capacities[carrier] - plan.trips[carrier].weight,
    )


@device
def _price(
    problem: Problem, bench: Bench, number: int, supplier: int, noise: int, enough: int
) -> tuple[int, int]:
    """The cost of the whole need at this option's rate, and the share to ship: all, or what is in time."""
    plan, way, shelf, truck = bench.draft.plan, bench.ways[number], bench.shelves[supplier], number >> 1
    room = room_on(problem, plan, truck, way.carrier)
    if room < shelf.lightest:
        return 0, 0
    share = WHOLE if room >= shelf.weight else max(room * WHOLE // shelf.weight, 1)
    travel = pickup_place(problem, plan, bench.mood.scenario, truck, supplier, way.onward)[0]
    fixed, handling = travel + noise + (problem.leg >> 6), 0
    if number & 1 and not problem.makespan:
        fixed, handling = fixed + (shelf.crossing >> 1), bench.shelves[0].loading + bench.shelves[0].unloading
    if enough < _SHUNNED and (min(fixed, 1 << 40) << 10) > (enough - way.travel - handling + 1) * shelf.part:
        return 0, 0
    loading, unloading = shelf.loading * share >> 10, shelf.unloading * share >> 10
    late = _lateness(bench, way, truck, travel, loading, unloading)
    cost = _rate(bench, way, fixed, late, shelf.part, share)
    if late:
        anyway = _lateness(bench, way, truck, travel, 0, 0)
        # Lateness falls in a straight line with the share, until it is what it would be anyway.
        fall = late - _lateness(
            bench, way, truck, travel, loading - (loading >> 4), unloading - (unloading >> 4)
        )
        timely = share - share * (late - anyway) // (16 * fall) if fall else 0
        if share >> 5 < timely < share:
            late = _lateness(
                bench, way, truck, travel, shelf.loading * timely >> 10, shelf.unloading * timely >> 10
            )
            other = _rate(bench, way, fixed, late, shelf.part, timely)
            if other < cost:
                cost, share = other, timely
    return cost + handling, share


@device
def _rate(bench: Bench, way: Way, fixed: int, late: int, part: int, share: int) -> int:
    """The way itself will also serve what the truck's other suppliers have."""
    own = min(fixed + (min(late, NEVER) * bench.mood.urgency >> 10), 1 << 40)
    return (own << 20) // (part * share) + (way.travel << 20) // (max(part, way.covered) * share)


@device
def _lateness(bench: Bench, way: Way, truck: int, travel: int, loading: int, unloading: int) -> int:
    offer = bench.outlooks[truck]
    if way.carrier == truck:
        return excess(offer, travel + loading, unloading)
    delay = travel + loading + unloading
    late = max(0, travel + loading - offer.slack, delay + way.inbound_shift - offer.spare)
    onward = max(way.lag + delay, 0) + way.outbound_shift + loading
    return late + excess(bench.outlooks[way.carrier], onward, unloading)
