"""The four local searches of Zare Reisabadi, Mirmohammadi and Hejazi: swap, relocate, 2-opt and cut.

A step draws a search and a customer. The first three look at all of that customer's moves, and make a
random one of those that may improve. Each search tells whether it has changed the candidate.
"""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.distances import length_from
from karvan.kernels.routing.model.edit_costs import can_append
from karvan.kernels.routing.model.edits import link, list_removed, open_route, unlink
from karvan.kernels.routing.model.evaluation import evaluate_route
from karvan.kernels.routing.model.move_estimates import (
    insertion_may_improve,
    max_removal_gain,
    reversal_may_improve,
    swap_may_improve,
)
from karvan.kernels.routing.model.string_edits import reverse
from karvan.kernels.routing.model.tables import NO_ROUTE, NO_STOP, Member, Problem, Workspace
from karvan.kernels.routing.moves.choices import NO_OPTION, best_choice, option
from karvan.kernels.routing.moves.exchanges import may_join, relocate, swap
from karvan.kernels.routing.search.acceptance import accept_or_reject
from karvan.kernels.routing.search.pheromone import DEPOT_ARCS, Pheromone, arc_target
from karvan.kernels.team import lane, lanes, leader, team_sync

SWAP, RELOCATE, TWO_OPT, CUT = range(4)


@kernel
def local_search(
    number: int,
    problem: Problem,
    pheromone: Pheromone,
    ants: Table[Member],
    searches: int,
    seed: int,
    first_step: int,
    steps: int,
) -> None:
    """Improves each ant. `searches` has a bit for each that is on; the steps of the others pass idle."""
    work = ants[number].work
    for step in range(first_step, first_step + steps):
        key = draw(draw(seed, number), step)
        search, customer = below(key, -1, 4), 1 + below(key, -2, problem.customers)
        if (searches >> search) & 1 == 0:
            continue
        if search == SWAP:
            changed = _swap(problem, pheromone, work, key, customer)
        elif search == RELOCATE:
            changed = _relocate(problem, pheromone, work, key, customer)
        elif search == TWO_OPT:
            changed = _two_opt(problem, work, key, customer)
        else:
            changed = _cut(problem, pheromone, work, key, customer)
        if changed:
            accept_or_reject(problem, ants[number], -1)


@device
def _swap(problem: Problem, pheromone: Pheromone, work: Workspace, key: int, customer: int) -> bool:
    best = NO_OPTION
    for column in range(DEPOT_ARCS + lane(), pheromone.width, lanes()):
        other = arc_target(problem, pheromone, customer, column)
        allowed = may_join(problem, work, customer, other) and may_join(problem, work, other, customer)
        if allowed and swap_may_improve(problem, work, customer, other):
            best = min(best, option(draw(key, other), other))
    other = best_choice(best)
    if other and leader():
        swap(problem, work, customer, other)
    return other != 0


@device
def _relocate(problem: Problem, pheromone: Pheromone, work: Workspace, key: int, customer: int) -> bool:
    best, gain = NO_OPTION, max_removal_gain(problem, work, customer)
    for column in range(DEPOT_ARCS + lane(), pheromone.width, lanes()):
        other = arc_target(problem, pheromone, customer, column)
        for position in range(2 * other, 2 * other + 2 * may_join(problem, work, customer, other)):
            if insertion_may_improve(problem, work, customer, position, gain):
                best = min(best, option(draw(key, position), position))
    position = best_choice(best)
    if position and leader():
        stop = work.candidate.stops[position >> 1]
        relocate(problem, work, customer, stop.route, position >> 1 if position & 1 else stop.before)
    return position != 0


@device
def _two_opt(problem: Problem, work: Workspace, key: int, first: int) -> bool:
    """Reverses a stretch that starts at `first`. Following links cannot be shared, so every lane does it."""
    stops, best = work.candidate.stops, NO_OPTION
    route, before, last = work.candidate.routes[stops[first].route], stops[first].before, stops[first].after
    inner = -stops[first].arc_in  # the change in length of the arcs up to `last`
    while last != NO_STOP:
        stop = stops[last]
        inner += length_from(problem, route.vehicle_type, last, stop.before) - stop.arc_in
        joints = length_from(problem, route.vehicle_type, before, last)
        joints += length_from(problem, route.vehicle_type, first, stop.after)
        if reversal_may_improve(problem, route, inner + joints - stop.arc_out):
            best = min(best, option(draw(key, last), last))
        last = stop.after
    last = best_choice(best)
    if last and leader():
        reverse(problem, work, first, last)
    return last != 0


@device
def _cut(problem: Problem, pheromone: Pheromone, work: Workspace, key: int, one: int) -> bool:
    """Cuts two routes. Of their tails, those that fit go to a new route of a random type, nearest first."""
    other = arc_target(problem, pheromone, one, DEPOT_ARCS + below(key, 0, pheromone.width - DEPOT_ARCS))
    if work.candidate.stops[one].route == work.candidate.stops[other].route:
        return False
    team_sync()
    if leader():
        work.counts.removed = 0
        _list_tail(work, one)
        _list_tail(work, other)
        _route_listed(problem, work, below(key, 1, problem.num_types))
    return True


@device
def _list_tail(work: Workspace, customer: int) -> None:
    while customer != NO_STOP:
        list_removed(work, customer)
        customer = work.candidate.stops[customer].after


@device
def _route_listed(problem: Problem, work: Workspace, vehicle_type: int) -> None:
    """Builds a route of listed customers by the nearest-neighbour rule."""
    slot, last = NO_ROUTE, NO_STOP
    for left in range(work.counts.removed, 0, -1):
        nearest, least = 0, NO_OPTION
        for entry in range(left):
            length = length_from(problem, vehicle_type, last, work.removed[entry])
            if length < least and can_append(problem, work, vehicle_type, last, work.removed[entry]):
                nearest, least = entry, length
        if least == NO_OPTION:
            return
        customer, work.removed[nearest] = work.removed[nearest], work.removed[left - 1]
        unlink(problem, work, customer)
        slot = open_route(problem, work, vehicle_type) if slot == NO_ROUTE else slot
        link(problem, work, customer, slot, last)
        if problem.timed:
            evaluate_route(problem, work, slot, customer)
        last = customer
