"""Ruin: removes goods from some visits, and then from others until every truck unloads what it loads."""

from karvan.kernels.cross_dock.model.edits import remove_goods
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, Plan, Problem, neighbour, transfer, visit_at
from karvan.kernels.cross_dock.moves.workspace import WHOLE, StepParams, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_SITES, _STRINGS, _VISITS = 6, 10, 19  # out of 20; the rest empty a trip's whole loading or unloading phase


@device
def random_visit(problem: Problem, params: StepParams, current: Plan, loading_odds: int, key: int) -> int:
    """Returns the critical visit or a random visit of a random truck in use; `NONE` if there is none."""
    if current.totals[0].critical != NONE and happens(key, 0, params.critical_odds):
        return current.totals[0].critical
    pick = 1 << 62
    for truck in range(lane(), problem.trucks, lanes()):
        if current.trips[truck].size:
            pick = min(pick, draw(key, 2 + truck) << 16 | truck)
    pick = team_min(pick)
    if pick == 1 << 62:
        return NONE
    truck = pick & 0xFFFF
    trip = current.trips[truck]
    low = trip.pickups if trip.size > trip.pickups and not happens(key, -1, loading_odds) else 0
    return visit_at(problem, current, truck, low + below(key, 1, trip.size - low))


@device
def ruin(problem: Problem, params: StepParams, work: Workspace, current: Plan, seed: int, key: int) -> None:
    """Removes goods around the visit `seed`: at whole sites, in strings, at single visits, or in phases."""
    move, count = below(key, 0, 20), 1 + below(key, 1, 1 + below(key, 2, params.removed))
    count = count if move < _SITES or _STRINGS <= move < _VISITS else 1 + below(key, 1, 2)
    centre = current.visits[seed].site
    partly = _STRINGS <= move < _VISITS and happens(key, 3, params.partial_odds)
    if leader():
        work.insertion.tabu = seed if partly or happens(key, 4, 1 << 30) else NONE
    visit = seed
    for turn in range(count):
        turn_key, size = draw(key, 8 + turn), 0
        if turn and move >= _SITES:
            visit = related_visit(problem, params, current, visit, turn_key)
        if move < _SITES:
            site = neighbour(problem, centre, min(turn + below(key, 5, 2) * turn, problem.listed - 1))
            size = _list_site(problem, work, current, site)
        else:
            most = 1 if move >= _STRINGS else 2 + below(turn_key, 3, params.removed)
            most = problem.places if move >= _VISITS else most
            first, size = pick_string(problem, current, visit, most, turn_key)
            for index in range(lane(), size, lanes()):
                work.scratch[index] = visit_at(problem, current, visit // problem.places, first + index)
        team_sync()
        for index in range(size):
            _unload(problem, work, work.scratch[index], draw(key, 6) if partly else NONE)
        team_sync()


@device
def related_visit(problem: Problem, params: StepParams, current: Plan, visit: int, key: int) -> int:
    """Returns another truck's visit at this visit's site or a near one; at times, any visit."""
    site = neighbour(problem, current.visits[visit].site, below(key, 0, min(problem.listed, 6)))
    pick = 1 << 62
    for truck in range(lane(), problem.trucks if below(key, 1, 4) else 0, lanes()):
        other = truck * problem.places + site
        if other != visit and current.visits[other].open:
            pick = min(pick, (draw(key, 8 + truck) >> 3) << 32 | other)
    pick = team_min(pick)
    if pick == 1 << 62:
        return random_visit(problem, params, current, params.loading_odds, draw(key, 2))
    return pick & 0xFFFFFFFF


@device
def _list_site(problem: Problem, work: Workspace, current: Plan, site: int) -> int:
    """Lists every truck's visit at the site; at a dock, the first transfer of each that starts there."""
    size = 0
    for truck in range(problem.trucks):
        visit = truck * problem.places + site
        if site < problem.docks and truck >= problem.inbound and current.trips[truck].size:
            visit = visit_at(problem, current, truck, 0)
        if current.visits[visit].open and current.visits[visit].site == site:
            if leader():
                work.scratch[size] = visit
            size += 1
    return size


@device
def pick_string(problem: Problem, current: Plan, visit: int, most: int, key: int) -> tuple[int, int]:
    """Returns the position and length of a string around `visit` whose visits all load or all unload."""
    truck, position = visit // problem.places, 0
    trip = current.trips[truck]
    while visit_at(problem, current, truck, position) != visit:
        position += 1
    low, high = (0, trip.pickups) if position < trip.pickups else (trip.pickups, trip.size)
    size = min(most, high - low)
    return min(max(position - below(key, 4, size), low), high - size), size


@device
def portion(units: int, product: int, key: int) -> int:
    """Returns all the units or, with a key, those of some products, and perhaps only some of them."""
    if key == NONE or units == 0:
        return units
    if below(key, 3 + product, WHOLE) >= WHOLE >> below(key, 0, 4):
        return 0
    return units if below(key, 1, 2) else max(units * below(key, 2, WHOLE) // WHOLE, 1)


@device
def _unload(problem: Problem, work: Workspace, visit: int, key: int) -> None:
    for product in range(lane(), problem.products, lanes()):
        units = portion(work.candidate.plan.goods[visit * problem.products + product], product, key)
        if units:
            remove_goods(problem, work.candidate, visit // problem.places, visit, product, units)


@device
def rebalance(problem: Problem, work: Workspace, key: int) -> None:
    """Balances the changed trucks. A removal spreads from outbound to inbound ones, and back at most once."""
    for turn in range(problem.inbound, 2 * problem.trucks):
        truck = turn if turn < problem.trucks else turn - problem.trucks
        if work.candidate.truck_marks[truck] == CHANGED:
            _balance(problem, work, truck, draw(key, turn))


@device
def _balance(problem: Problem, work: Workspace, truck: int, key: int) -> None:
    """Removes a truck's surplus. Every product is cut from the same visits first, so that those may close."""
    plan, listed = work.candidate.plan, work.scratch
    loads, size = plan.trips[truck].pickups, plan.trips[truck].size
    for position in range(lane(), size, lanes()):
        listed[position] = visit_at(problem, plan, truck, position)
    for outbound in range(problem.inbound, problem.trucks if truck < problem.inbound else 0):
        if plan.visits[transfer(problem, truck, outbound)].open:
            if leader():
                listed[size] = transfer(problem, truck, outbound)
            size += 1
    team_sync()
    first_load, first_unload = below(key, 0, loads), loads + below(key, 1, size - loads)
    for product in range(lane(), problem.products, lanes()):
        surplus = 0
        for index in range(loads):
            surplus += plan.goods[listed[index] * problem.products + product]
        for index in range(loads, size):
            surplus -= plan.goods[listed[index] * problem.products + product]
        low, index, high = (0, first_load, loads) if surplus > 0 else (loads, first_unload, size)
        surplus = abs(surplus)
        while surplus:
            visit = listed[index]
            units = min(surplus, plan.goods[visit * problem.products + product])
            if units:
                remove_goods(problem, work.candidate, visit // problem.places, visit, product, units)
            surplus -= units
            index = index + 1 if index + 1 < high else low
    team_sync()
