"""Taking goods off some links, and then off others until every truck unloads what it loads."""

from karvan.kernels.cross_dock.model.edits import take_off
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, Plan, Problem, link_at, transfer
from karvan.kernels.cross_dock.moves.workspace import WHOLE, Bench, Tactics
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_SITES, _STRINGS, _LINKS = 6, 10, 19  # out of 20; the rest are whole phases of trips


@device
def some_link(problem: Problem, tactics: Tactics, base: Plan, loading_odds: int, key: int) -> int:
    """A random link of a random truck in use, or else the sore one. `NONE` if there is none."""
    if base.totals[0].sore != NONE and happens(key, 0, tactics.sore_odds):
        return base.totals[0].sore
    pick = 1 << 62
    for truck in range(lane(), problem.trucks, lanes()):
        if base.trips[truck].size:
            pick = min(pick, draw(key, 2 + truck) << 16 | truck)
    pick = team_min(pick)
    if pick == 1 << 62:
        return NONE
    truck = pick & 0xFFFF
    trip = base.trips[truck]
    low = trip.pickups if trip.size > trip.pickups and not happens(key, -1, loading_odds) else 0
    return link_at(problem, base, truck, low + below(key, 1, trip.size - low))


@device
def ruin(problem: Problem, tactics: Tactics, bench: Bench, base: Plan, seed: int, key: int) -> None:
    """Around the link `seed`."""
    kind, count = below(key, 0, 20), 1 + below(key, 1, 1 + below(key, 2, tactics.removed))
    count = count if kind < _SITES or _STRINGS <= kind < _LINKS else 1 + below(key, 1, 2)
    home, partly = base.links[seed].site, _STRINGS <= kind < _LINKS and happens(key, 3, tactics.partial_odds)
    if leader():
        bench.mood.taboo = seed if partly or happens(key, 4, 1 << 30) else NONE
    link = seed
    for turn in range(count):
        turn_key, size = draw(key, 8 + turn), 0
        if turn and kind >= _SITES:
            link = related(problem, tactics, base, link, turn_key)
        if kind < _SITES:
            site = problem.neighbours[
                home * problem.listed + min(turn + below(key, 5, 2) * turn, problem.listed - 1)
            ]
            size = _list_site(problem, bench, base, site)
        else:
            most = (
                problem.places
                if kind >= _LINKS
                else 1
                if kind >= _STRINGS
                else 2 + below(turn_key, 3, tactics.removed)
            )
            first, size = string_start(problem, base, link, most, turn_key)
            for index in range(lane(), size, lanes()):
                bench.listed[index] = link_at(problem, base, link // problem.places, first + index)
        team_sync()
        for index in range(size):
            _empty(problem, bench, bench.listed[index], draw(key, 6) if partly else NONE)
        team_sync()


@device
def related(problem: Problem, tactics: Tactics, base: Plan, link: int, key: int) -> int:
    """A link of another truck at this link's site or a near one; at times, any link."""
    site = problem.neighbours[base.links[link].site * problem.listed + below(key, 0, min(problem.listed, 6))]
    pick = 1 << 62
    for truck in range(lane(), problem.trucks if below(key, 1, 4) else 0, lanes()):
        other = truck * problem.places + site
        if other != link and base.links[other].open:
            pick = min(pick, (draw(key, 8 + truck) >> 3) << 32 | other)
    pick = team_min(pick)
    return (
        some_link(problem, tactics, base, tactics.loading_odds, draw(key, 2))
        if pick == 1 << 62
        else pick & 0xFFFFFFFF
    )


@device
def _list_site(problem: Problem, bench: Bench, base: Plan, site: int) -> int:
    """Every truck's link at the site; at a dock, the first transfer of each that starts there."""
    size = 0
    for truck in range(problem.trucks):
        link = truck * problem.places + site
        if site < problem.docks and truck >= problem.inbound and base.trips[truck].size:
            link = link_at(problem, base, truck, 0)
        if base.links[link].open and base.links[link].site == site:
            if leader():
                bench.listed[size] = link
            size += 1
    return size


@device
def string_start(problem: Problem, base: Plan, link: int, most: int, key: int) -> tuple[int, int]:
    """The position and length of consecutive links, `link` among them, that all load or all unload."""
    truck, position = link // problem.places, 0
    trip = base.trips[truck]
    while link_at(problem, base, truck, position) != link:
        position += 1
    low, high = (0, trip.pickups) if position < trip.pickups else (trip.pickups, trip.size)
    size = min(most, high - low)
    return min(max(position - below(key, 4, size), low), high - size), size


@device
def portion(units: int, product: int, key: int) -> int:
    """All the units or, with a key, those of some products, and perhaps only some of them."""
    if key == NONE or units == 0:
        return units
    if below(key, 3 + product, WHOLE) >= WHOLE >> below(key, 0, 4):
        return 0
    return units if below(key, 1, 2) else max(units * below(key, 2, WHOLE) // WHOLE, 1)


@device
def _empty(problem: Problem, bench: Bench, link: int, key: int) -> None:
    for product in range(lane(), problem.products, lanes()):
        units = portion(bench.draft.plan.goods[link * problem.products + product], product, key)
        if units:
            take_off(problem, bench.draft, link // problem.places, link, product, units)


@device
def rebalance(problem: Problem, bench: Bench, key: int) -> None:
    """A cut spreads from outbound trucks to inbound ones, and from those to outbound ones at most."""
    for turn in range(problem.inbound, 2 * problem.trucks):
        truck = turn if turn < problem.trucks else turn - problem.trucks
        if bench.draft.trucks[truck] == CHANGED:
            _balance(problem, bench, truck, draw(key, turn))


@device
def _balance(problem: Problem, bench: Bench, truck: int, key: int) -> None:
    """Every product is cut from the same links first, so that those may close."""
    plan, listed = bench.draft.plan, bench.listed
    loads, size = plan.trips[truck].pickups, plan.trips[truck].size
    for position in range(lane(), size, lanes()):
        listed[position] = link_at(problem, plan, truck, position)
    for outbound in range(problem.inbound, problem.trucks if truck < problem.inbound else 0):
        if plan.links[transfer(problem, truck, outbound)].open:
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
            link = listed[index]
            units = min(surplus, plan.goods[link * problem.products + product])
            if units:
                take_off(problem, bench.draft, link // problem.places, link, product, units)
            surplus -= units
            index = index + 1 if index + 1 < high else low
    team_sync()
