"""The four local searches of Zare Reisabadi, Mirmohammadi and Hejazi.

A step draws a search and a customer. The first three look at all of that customer's moves, and make a
random one of those that promise a gain. Each search says whether it has changed the candidate.
"""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.distances import length_from
from karvan.kernels.routing.model.edits import link, open_route, unlink
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.load_distance import hauls_matter
from karvan.kernels.routing.model.tables import Member, Problem, Workspace
from karvan.kernels.routing.moves.appending import NO_BID, bid, fits, winner
from karvan.kernels.routing.moves.exchanges import may_join, relocate, reverse, swap
from karvan.kernels.routing.moves.screening import insertion_promises, least_rise, removal_hope, swap_promises
from karvan.kernels.routing.search.acceptance import judge
from karvan.kernels.routing.search.pheromone import DEPOT_ARCS, Pheromone, candidate
from karvan.kernels.team import lane, lanes, leader, team_sync

SWAP, RELOCATE, TWO_OPT, CUT = range(4)


@kernel
def local_search(
    number: int,
    problem: Problem,
    trails: Pheromone,
    ants: Table[Member],
    searches: int,
    seed: int,
    first_step: int,
    steps: int,
) -> None:
    """`searches` has a bit for each that is switched on. The steps of the others pass idle."""
    work = ants[number].work
    for step in range(first_step, first_step + steps):
        key = draw(draw(seed, number), step)
        search, customer = below(key, -1, 4), 1 + below(key, -2, problem.customers)
        if (searches >> search) & 1 == 0:
            continue
        if search == SWAP:
            changed = _swap(problem, trails, work, key, customer)
        elif search == RELOCATE:
            changed = _relocate(problem, trails, work, key, customer)
        elif search == TWO_OPT:
            changed = _two_opt(problem, work, key, customer)
        else:
            changed = _cut(problem, trails, work, key, customer)
        if changed:
            judge(problem, ants[number], -1)


@device
def _swap(problem: Problem, trails: Pheromone, work: Workspace, key: int, customer: int) -> bool:
    best = NO_BID
    for column in range(DEPOT_ARCS + lane(), trails.width, lanes()):
        other = candidate(problem, trails, customer, column)
        allowed = may_join(problem, work, customer, other) and may_join(problem, work, other, customer)
        if allowed and swap_promises(problem, work, customer, other):
            best = min(best, bid(draw(key, other), other))
    other = winner(best)
    if other and leader():
        swap(problem, work, customer, other)
    return other != 0


@device
def _relocate(problem: Problem, trails: Pheromone, work: Workspace, key: int, customer: int) -> bool:
    best, hope = NO_BID, removal_hope(problem, work, customer)
    for column in range(DEPOT_ARCS + lane(), trails.width, lanes()):
        other = candidate(problem, trails, customer, column)
        for place in range(2 * other, 2 * other + 2 * may_join(problem, work, customer, other)):
            if insertion_promises(problem, work, customer, place, hope):
                best = min(best, bid(draw(key, place), place))
    place = winner(best)
    if place and leader():
        stop = work.candidate.stops[place >> 1]
        relocate(problem, work, customer, stop.route, place >> 1 if place & 1 else stop.before)
    return place != 0


@device
def _two_opt(problem: Problem, work: Workspace, key: int, first: int) -> bool:
    """Reverses a stretch that starts at `first`. Following links cannot be shared, so every lane does it."""
    stops, best = work.candidate.stops, NO_BID
    route, before, last = work.candidate.routes[stops[first].route], stops[first].before, stops[first].after
    turned = -stops[first].arc_in  # what the arcs up to `last` gain
    while last:
        stop = stops[last]
        turned += length_from(problem, route.vehicle_type, last, stop.before) - stop.arc_in
        seams = length_from(problem, route.vehicle_type, before, last) + length_from(
            problem, route.vehicle_type, first, stop.after
        )
        # With a load on board, even a longer way may be cheaper.
        if least_rise(problem, route, turned + seams - stop.arc_out, 0) < 0 or hauls_matter(
            problem, route.vehicle_type
        ):
            best = min(best, bid(draw(key, last), last))
        last = stop.after
    last = winner(best)
    if last and leader():
        reverse(problem, work, first, last)
    return last != 0


@device
def _cut(problem: Problem, trails: Pheromone, work: Workspace, key: int, one: int) -> bool:
    """Cuts two routes. Of their tails, those that fit go to a new route of a random kind, nearest first."""
    other = candidate(problem, trails, one, DEPOT_ARCS + below(key, 0, trails.width - DEPOT_ARCS))
    if work.candidate.stops[one].route == work.candidate.stops[other].route:
        return False
    team_sync()
    if leader():
        work.counts.removed = 0
        _list_tail(work, one)
        _list_tail(work, other)
        _gather(problem, work, below(key, 1, problem.num_types))
    return True


@device
def _list_tail(work: Workspace, customer: int) -> None:
    while customer:
        work.removed[work.counts.removed] = customer
        work.counts.removed += 1
        customer = work.candidate.stops[customer].after


@device
def _gather(problem: Problem, work: Workspace, vehicle_type: int) -> None:
    """By one lane: grows a route from the listed customers."""
    slot = end = 0
    for left in range(work.counts.removed, 0, -1):
        nearest, least = 0, NO_BID
        for entry in range(left):
            length = length_from(problem, vehicle_type, end, work.removed[entry])
            if length < least and fits(problem, work, vehicle_type, end, work.removed[entry]):
                nearest, least = entry, length
        if least == NO_BID:
            return
        customer, work.removed[nearest] = work.removed[nearest], work.removed[left - 1]
        unlink(problem, work, customer)
        slot = slot or open_route(problem, work, vehicle_type)
        link(problem, work, customer, slot, end)
        if problem.timed:
            evaluate_route(problem, work, slot, customer)
        end = customer
