"""Moves that shift goods between trucks or suppliers. No delivered total changes, so nothing is recreated.

In `exchange`, two inbound or two outbound trucks trade stops, and then other goods until both balance. There
an inbound truck's transfers count as its own places too: after the others, one for each outbound truck.
"""

from karvan.kernels.cross_dock.model.edits import open_visit
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, Candidate, Plan, Problem, transfer, visit_at
from karvan.kernels.cross_dock.moves.positions import position_for
from karvan.kernels.cross_dock.moves.ruin import pick_string, portion
from karvan.kernels.cross_dock.moves.workspace import Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

# What happens at a place: goods go to the second truck, the two swap theirs, or the surplus is evened out.
_GIVE, _SWAP, _EVEN_OUT = 0, 1, 2


@device
def exchange(
    problem: Problem, work: Workspace, current: Plan, seed: int, other: int, match: int, key: int
) -> bool:
    """Moves `seed` to the truck `other`, which may give its visit `match` in return. Returns success."""
    truck, places = seed // problem.places, work.scratch
    own = _list_places(problem, work, current, truck, 0)
    size = _list_places(problem, work, current, other, own)
    for product in range(lane(), problem.products, lanes()):
        work.candidate.batch[product] = 0  # the first truck's surplus, and the second's lack
    team_sync()
    loads = _loads(problem, seed - truck * problem.places)
    most = 1 if below(key, 0, 4) else 2 + below(key, 1, 6)
    first, length = pick_string(problem, current, seed, most, draw(key, 2))
    start, reach = 0, 0
    if match != NONE:
        start, reach = pick_string(problem, current, match, 1 + below(key, 3, most), draw(key, 4))
    if below(key, 5, 64) == 0:
        first, length, start, reach = 0, own, 0, size - own
    partly = draw(key, 6) if length == 1 and below(key, 7, 4) == 0 else NONE
    # After the trade: places that both trucks have on the same side, then on the other, then any place there.
    index, stage, surplus, shift, plain = 0, 0, 1, below(key, 8, size), below(key, 9, 4)
    while stage < 4 and (surplus or stage == 0):
        if stage == 0:
            place = places[first + index if index < length else own + start + index - length]
            task, wanted = _SWAP if reach else _GIVE, True
        else:
            place = places[index + shift if index + shift < size else index + shift - size]
            one, two = _visit(problem, truck, place), _visit(problem, other, place)
            shared = current.visits[one].open & current.visits[two].open
            task, wanted = _EVEN_OUT, (_loads(problem, place) == loads) == (stage == 1)
            allowed = shared > 0 or stage == 3 or (stage == 1 and plain == 1)
            wanted = wanted and allowed and (stage > 1 or plain > 0)
        if wanted:
            surplus = _trade(problem, work, current, truck, other, place, task, partly, surplus, key)
        index += 1
        if index == (size if stage else length + reach):
            index, stage = 0, stage + 1
    return surplus == 0


@device
def _visit(problem: Problem, truck: int, place: int) -> int:
    if place < problem.places:
        return truck * problem.places + place
    return transfer(problem, truck, place - problem.places)


@device
def _loads(problem: Problem, place: int) -> bool:
    return place < problem.first_customer or problem.sites <= place < problem.places


@device
def _list_places(problem: Problem, work: Workspace, current: Plan, truck: int, size: int) -> int:
    """Appends the truck's places, in route order, to the `size` already listed. Returns the new size."""
    for position in range(lane(), current.trips[truck].size, lanes()):
        work.scratch[size + position] = visit_at(problem, current, truck, position) - truck * problem.places
    size += current.trips[truck].size
    for outbound in range(problem.inbound, problem.trucks if current.trips[truck].feeds else 0):
        if current.visits[transfer(problem, truck, outbound)].open:
            if leader():
                work.scratch[size] = problem.places + outbound
            size += 1
    return size


@device
def _trade(
    problem: Problem,
    work: Workspace,
    current: Plan,
    truck: int,
    other: int,
    place: int,
    task: int,
    partly: int,
    surplus: int,
    key: int,
) -> int:
    """Moves goods between the trucks at a place, at most once. Returns the units still out of balance."""
    candidate, plan = work.candidate, work.candidate.plan
    one, two = _visit(problem, truck, place), _visit(problem, other, place)
    has_one, has_two = plan.visits[one].open, plan.visits[two].open
    if plan.visits[one].stale * has_one or plan.visits[two].stale * has_two:
        return surplus
    side, moved, surplus = 1 if _loads(problem, place) else -1, 0, 0
    for product in range(lane(), problem.products, lanes()):
        first, second = one * problem.products + product, two * problem.products + product
        held, theirs = plan.goods[first] * has_one, plan.goods[second] * has_two
        if task == _EVEN_OUT:
            units = max(min(side * candidate.batch[product], held), -theirs)
        else:
            returned = portion(theirs, product, partly) if task == _SWAP else 0
            units = portion(held, product, partly) - returned
        plan.goods[first], plan.goods[second] = held - units, theirs + units
        candidate.batch[product] -= side * units
        moved, surplus = moved + abs(units), surplus + abs(candidate.batch[product])
    moved, surplus = team_sum(moved), team_sum(surplus)
    if moved and leader():
        if not (has_one and has_two):
            giver, taker = (truck, other) if has_one else (other, truck)
            _open(problem, work, current, giver, taker, place, key)
        plan.visits[one].stale = plan.visits[two].stale = 1
        candidate.truck_marks[truck] = candidate.truck_marks[other] = CHANGED
        if place >= problem.sites:
            partner = place - (problem.places if place >= problem.places else problem.sites)
            candidate.truck_marks[partner] = CHANGED
    team_sync()
    return surplus


@device
def _open(
    problem: Problem, work: Workspace, current: Plan, giver: int, taker: int, place: int, key: int
) -> None:
    plan, model = work.candidate.plan, current.visits[_visit(problem, giver, place)]
    visit = _visit(problem, taker, place)
    site, owner = model.site, visit // problem.places
    if place >= problem.places:
        if plan.trips[taker].feeds == 0:
            plan.trips[taker].end = site
        site = plan.trips[taker].end
    position = position_for(problem, plan, current, owner, site, model.start, key)
    open_visit(problem, work.candidate, owner, visit - owner * problem.places, site, position)
    plan.visits[visit].start = model.start


@device
def resupply(problem: Problem, candidate: Candidate, current: Plan, visit: int, key: int) -> bool:
    """Takes a pickup's goods from the route's other suppliers, then up to two more. False if none has any."""
    plan, truck, suppliers = candidate.plan, visit // problem.places, problem.first_customer - problem.docks
    old, pickups, new_stops = current.visits[visit].site, current.trips[truck].pickups, below(key, 0, 3)
    first, changed = below(key, 1, suppliers), False
    for turn in range(pickups + (suppliers if new_stops else 0)):
        site = problem.docks + (first + turn) % suppliers
        site = current.visits[visit_at(problem, current, truck, turn)].site if turn < pickups else site
        new, moved = truck * problem.places + site, 0
        is_open = plan.visits[new].open
        if site == old or (turn >= pickups and (is_open or new_stops == 0)):
            continue
        for product in range(lane(), problem.products, lanes()):
            source, target = visit * problem.products + product, new * problem.products + product
            units = min(plan.goods[source], plan.left[site * problem.products + product])
            plan.goods[source] -= units
            plan.left[old * problem.products + product] += units
            plan.goods[target] = plan.goods[target] * is_open + units
            plan.left[site * problem.products + product] -= units
            moved += units
        if team_sum(moved):
            new_stops, changed = new_stops - 1 + is_open, True
            if leader():
                if not is_open:
                    start = current.visits[visit].start
                    position = position_for(problem, plan, current, truck, site, start, key)
                    open_visit(problem, candidate, truck, site, site, position)
                plan.visits[visit].stale = plan.visits[new].stale = 1
                candidate.truck_marks[truck] = CHANGED
                candidate.site_marks[site] = candidate.site_marks[old] = CHANGED
            team_sync()
    return changed
