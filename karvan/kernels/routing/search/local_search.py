"""The four local searches of Zare Reisabadi, Mirmohammadi and Hejazi.

A step draws a search and a customer. The first three look at all of that customer's moves, and make a
random one of those that promise a gain. Each search says whether it has changed the draft.
"""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.distances import length_from
from karvan.kernels.routing.model.edits import link, open_tour, unlink
from karvan.kernels.routing.model.evaluation import settle
from karvan.kernels.routing.model.load_distance import hauls_matter
from karvan.kernels.routing.model.tables import Draft, Member, Problem
from karvan.kernels.routing.moves.appending import NO_BID, bid, fits, winner
from karvan.kernels.routing.moves.exchanges import may_join, relocate, reverse, swap
from karvan.kernels.routing.moves.screening import insertion_promises, least_rise, removal_hope, swap_promises
from karvan.kernels.routing.search.acceptance import judge
from karvan.kernels.routing.search.pheromone import DEPOT_ARCS, Trails, candidate
from karvan.kernels.team import lane, lanes, leader, team_sync

SWAP, RELOCATE, TWO_OPT, CUT = range(4)


@kernel
def descend(
    number: int,
    problem: Problem,
    trails: Trails,
    ants: Table[Member],
    searches: int,
    seed: int,
    first_step: int,
    steps: int,
) -> None:
    """`searches` has a bit for each that is switched on. The steps of the others pass idle."""
    draft = ants[number].draft
    for step in range(first_step, first_step + steps):
        key = draw(draw(seed, number), step)
        search, customer = below(key, -1, 4), 1 + below(key, -2, problem.customers)
        if (searches >> search) & 1 == 0:
            continue
        if search == SWAP:
            changed = _swap(problem, trails, draft, key, customer)
        elif search == RELOCATE:
            changed = _relocate(problem, trails, draft, key, customer)
        elif search == TWO_OPT:
            changed = _two_opt(problem, draft, key, customer)
        else:
            changed = _cut(problem, trails, draft, key, customer)
        if changed:
            judge(problem, ants[number], -1)


@device
def _swap(problem: Problem, trails: Trails, draft: Draft, key: int, customer: int) -> bool:
    best = NO_BID
    for column in range(DEPOT_ARCS + lane(), trails.width, lanes()):
        other = candidate(problem, trails, customer, column)
        allowed = may_join(problem, draft, customer, other) and may_join(problem, draft, other, customer)
        if allowed and swap_promises(problem, draft, customer, other):
            best = min(best, bid(draw(key, other), other))
    other = winner(best)
    if other and leader():
        swap(problem, draft, customer, other)
    return other != 0


@device
def _relocate(problem: Problem, trails: Trails, draft: Draft, key: int, customer: int) -> bool:
    best, hope = NO_BID, removal_hope(problem, draft, customer)
    for column in range(DEPOT_ARCS + lane(), trails.width, lanes()):
        other = candidate(problem, trails, customer, column)
        for place in range(2 * other, 2 * other + 2 * may_join(problem, draft, customer, other)):
            if insertion_promises(problem, draft, customer, place, hope):
                best = min(best, bid(draw(key, place), place))
    place = winner(best)
    if place and leader():
        stop = draft.plan.stops[place >> 1]
        relocate(problem, draft, customer, stop.tour, place >> 1 if place & 1 else stop.before)
    return place != 0


@device
def _two_opt(problem: Problem, draft: Draft, key: int, first: int) -> bool:
    """Reverses a stretch that starts at `first`. Following links cannot be shared, so every lane does it."""
    stops, best = draft.plan.stops, NO_BID
    tour, before, last = draft.plan.tours[stops[first].tour], stops[first].before, stops[first].after
    turned = -stops[first].leg_in  # what the legs up to `last` gain
    while last:
        stop = stops[last]
        turned += length_from(problem, tour.kind, last, stop.before) - stop.leg_in
        seams = length_from(problem, tour.kind, before, last) + length_from(
            problem, tour.kind, first, stop.after
        )
        # With a load on board, even a longer way may be cheaper.
        if least_rise(problem, tour, turned + seams - stop.leg_out, 0) < 0 or hauls_matter(
            problem, tour.kind
        ):
            best = min(best, bid(draw(key, last), last))
        last = stop.after
    last = winner(best)
    if last and leader():
        reverse(problem, draft, first, last)
    return last != 0


@device
def _cut(problem: Problem, trails: Trails, draft: Draft, key: int, one: int) -> bool:
    """Cuts two routes. Of their tails, those that fit go to a new route of a random kind, nearest first."""
    other = candidate(problem, trails, one, DEPOT_ARCS + below(key, 0, trails.width - DEPOT_ARCS))
    if draft.plan.stops[one].tour == draft.plan.stops[other].tour:
        return False
    team_sync()
    if leader():
        draft.tally.removed = 0
        _list_tail(draft, one)
        _list_tail(draft, other)
        _gather(problem, draft, below(key, 1, problem.kind_count))
    return True


@device
def _list_tail(draft: Draft, customer: int) -> None:
    while customer:
        draft.removed[draft.tally.removed] = customer
        draft.tally.removed += 1
        customer = draft.plan.stops[customer].after


@device
def _gather(problem: Problem, draft: Draft, kind: int) -> None:
    """By one lane: grows a route from the listed customers."""
    slot = end = 0
    for left in range(draft.tally.removed, 0, -1):
        nearest, least = 0, NO_BID
        for entry in range(left):
            length = length_from(problem, kind, end, draft.removed[entry])
            if length < least and fits(problem, draft, kind, end, draft.removed[entry]):
                nearest, least = entry, length
        if least == NO_BID:
            return
        customer, draft.removed[nearest] = draft.removed[nearest], draft.removed[left - 1]
        unlink(problem, draft, customer)
        slot = slot or open_tour(problem, draft, kind)
        link(problem, draft, customer, slot, end)
        if problem.timed:
            settle(problem, draft, slot, customer)
        end = customer
