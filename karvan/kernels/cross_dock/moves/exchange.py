"""Two trucks of a kind trade stops, and then as many goods at other stops as it takes to balance again.

No supplier or customer notices, so nothing has to be recreated. Here an inbound truck's transfers are its own
places too: they follow the other places, one for each outbound truck.
"""

from karvan.kernels.cross_dock.model.edits import open_link
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, Plan, Problem, link_at, transfer
from karvan.kernels.cross_dock.moves.positions import position_for
from karvan.kernels.cross_dock.moves.ruin import portion, string_start
from karvan.kernels.cross_dock.moves.workspace import Bench
from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

# What happens at a place: goods go to the second truck, the two swap theirs, or the surplus is evened out.
_GIVE, _SWAP, _EVEN_OUT = 0, 1, 2


@device
def exchange(problem: Problem, bench: Bench, base: Plan, seed: int, other: int, match: int, key: int) -> bool:
    """`seed` goes to the truck `other`, which may give its link `match` in return. False if it cannot be."""
    truck, listed = seed // problem.places, bench.listed
    own = _list_places(problem, bench, base, truck, 0)
    size = _list_places(problem, bench, base, other, own)
    for product in range(lane(), problem.products, lanes()):
        bench.draft.batch[product] = 0  # the first truck's surplus, and the second's lack
    team_sync()
    loads = _loads(problem, seed - truck * problem.places)
    most = 1 if below(key, 0, 4) else 2 + below(key, 1, 6)
    first, length = string_start(problem, base, seed, most, draw(key, 2))
    start, reach = 0, 0
    if match != NONE:
        start, reach = string_start(problem, base, match, 1 + below(key, 3, most), draw(key, 4))
    if below(key, 5, 64) == 0:
        first, length, start, reach = 0, own, 0, size - own
    partly = draw(key, 6) if length == 1 and below(key, 7, 4) == 0 else NONE
    # After the trade: places that both trucks have on the same side, then on the other, then any place there.
    turn, stage, surplus, shift, plain = 0, 0, 1, below(key, 8, size), below(key, 9, 4)
    while stage < 4 and (surplus or stage == 0):
        if stage == 0:
            place = listed[first + turn if turn < length else own + start + turn - length]
            task, wanted = _SWAP if reach else _GIVE, True
        else:
            place = listed[turn + shift if turn + shift < size else turn + shift - size]
            shared = (
                base.links[_link(problem, truck, place)].open & base.links[_link(problem, other, place)].open
            )
            task, wanted = _EVEN_OUT, (_loads(problem, place) == loads) == (stage == 1)
            wanted = (
                wanted
                and (shared > 0 or stage == 3 or (stage == 1 and plain == 1))
                and (stage > 1 or plain > 0)
            )
        if wanted:
            surplus = _trade(problem, bench, base, truck, other, place, task, partly, surplus, key)
        turn += 1
        if turn == (size if stage else length + reach):
            turn, stage = 0, stage + 1
    return surplus == 0


@device
def _link(problem: Problem, truck: int, place: int) -> int:
    if place < problem.places:
        return truck * problem.places + place
    return transfer(problem, truck, place - problem.places)


@device
def _loads(problem: Problem, place: int) -> bool:
    return place < problem.first_customer or problem.sites <= place < problem.places


@device
def _list_places(problem: Problem, bench: Bench, base: Plan, truck: int, size: int) -> int:
    """In the order of the route, after the `size` that are listed. Returns the new size."""
    for position in range(lane(), base.trips[truck].size, lanes()):
        bench.listed[size + position] = link_at(problem, base, truck, position) - truck * problem.places
    size += base.trips[truck].size
    for outbound in range(problem.inbound, problem.trucks if base.trips[truck].feeds else 0):
        if base.links[transfer(problem, truck, outbound)].open:
            if leader():
                bench.listed[size] = problem.places + outbound
            size += 1
    return size


@device
def _trade(
    problem: Problem,
    bench: Bench,
    base: Plan,
    truck: int,
    other: int,
    place: int,
    task: int,
    partly: int,
    surplus: int,
    key: int,
) -> int:
    """At most once at a place. Returns the units that are still out of balance."""
    draft, plan, one, two = (
        bench.draft,
        bench.draft.plan,
        _link(problem, truck, place),
        _link(problem, other, place),
    )
    has_one, has_two = plan.links[one].open, plan.links[two].open
    if plan.links[one].stale * has_one or plan.links[two].stale * has_two:
        return surplus
    side, moved, surplus = 1 if _loads(problem, place) else -1, 0, 0
    for product in range(lane(), problem.products, lanes()):
        first, second = one * problem.products + product, two * problem.products + product
        held, theirs = plan.goods[first] * has_one, plan.goods[second] * has_two
        if task == _EVEN_OUT:
            units = max(min(side * draft.batch[product], held), -theirs)
        else:
            units = portion(held, product, partly) - (
                portion(theirs, product, partly) if task == _SWAP else 0
            )
        plan.goods[first], plan.goods[second] = held - units, theirs + units
        draft.batch[product] -= side * units
        moved, surplus = moved + abs(units), surplus + abs(draft.batch[product])
    moved, surplus = team_sum(moved), team_sum(surplus)
    if moved and leader():
        if not (has_one and has_two):
            giver, taker = (truck, other) if has_one else (other, truck)
            _open(problem, bench, base, giver, taker, place, key)
        plan.links[one].stale = plan.links[two].stale = 1
        draft.trucks[truck] = draft.trucks[other] = CHANGED
        if place >= problem.sites:
            draft.trucks[place - (problem.places if place >= problem.places else problem.sites)] = CHANGED
    team_sync()
    return surplus


@device
def _open(problem: Problem, bench: Bench, base: Plan, giver: int, taker: int, place: int, key: int) -> None:
    plan, model, link = (
        bench.draft.plan,
        base.links[_link(problem, giver, place)],
        _link(problem, taker, place),
    )
    site, owner = model.site, link // problem.places
    if place >= problem.places:
        if plan.trips[taker].feeds == 0:
            plan.trips[taker].end = site
        site = plan.trips[taker].end
    position = position_for(problem, plan, base, owner, site, model.start, key)
    open_link(problem, bench.draft, owner, link - owner * problem.places, site, position)
    plan.links[link].start = model.start
