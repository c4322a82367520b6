"""Route exchange and order crossover. Each builds a child in a wiped candidate, and may leave customers out."""

from karvan.kernels.language import Table, device
from karvan.kernels.random import below
from karvan.kernels.routing.model.tables import Plan, Problem, Workspace
from karvan.kernels.routing.moves.insertion import PLACE_BITS
from karvan.kernels.routing.search.building import add_seed, adopt, middle
from karvan.kernels.team import lane, lanes, leader, team_min, team_sum, team_sync

_TRIES = 32
_TAKEN = -1


@device
def differ_at(one: Plan, other: Plan, customer: int) -> int:
    """How many of the customer's two arcs in one plan the other lacks, whichever way they are driven."""
    mine, theirs = one.stops[customer], other.stops[customer]
    lacks_before = mine.before != theirs.before and mine.before != theirs.after
    return lacks_before + (mine.after != theirs.after and mine.after != theirs.before)


@device
def exchange_routes(problem: Problem, work: Workspace, key: int, host: Plan, donor: Plan, most: int) -> None:
    """By the team: the host's plan, with a cluster of the donor's routes in place of those most like them."""
    seed = 1
    for trial in range(_TRIES):
        seed = 1 + below(key, 2 + trial, problem.customers)
        if differ_at(host, donor, seed):
            break
    if leader():
        _take_cluster(
            problem, work, key, donor, seed, 1 + below(key, 0, min(most, 1 + donor.totals.routes // 2))
        )
    team_sync()
    overlaps = work.ranks
    for slot in range(1 + lane(), 1 + host.totals.last_slot, lanes()):
        overlaps[slot - 1] = _overlap(work.candidate, host, slot)
    team_sync()
    for _ in range(work.candidate.totals.routes):
        _drop_most_overlapped(host, overlaps)
    if leader():
        for slot in range(1, 1 + host.totals.last_slot):
            if overlaps[slot - 1] != _TAKEN:
                adopt(problem, work, host, slot, overlaps[slot - 1] > 0)
    team_sync()


@device
def _take_cluster(problem: Problem, work: Workspace, key: int, donor: Plan, seed: int, count: int) -> None:
    """Grows from the seed's route to those that pass near the customers taken so far."""
    adopt(problem, work, donor, donor.stops[seed].route, True)
    for trial in range(_TRIES * count if problem.listed else 0):
        if work.candidate.totals.routes >= count:
            return
        near = work.seeds[below(key, -2 * trial - 1, work.counts.seeds)]
        rank = below(key, -2 * trial - 2, min(4 + trial // count, problem.listed))
        customer = problem.neighbours[near * problem.listed + rank].node
        if work.candidate.stops[customer].route == 0:
            adopt(problem, work, donor, donor.stops[customer].route, True)


@device
def _overlap(child: Plan, host: Plan, slot: int) -> int:
    """The share of the host's route that the child has already, out of 65,536."""
    placed, customer = 0, host.routes[slot].first
    while customer:
        placed += child.stops[customer].route != 0
        customer = host.stops[customer].after
    return (placed << 16) // max(host.routes[slot].size, 1)


@device
def _drop_most_overlapped(host: Plan, overlaps: Table[int]) -> None:
    best = 0
    for slot in range(1 + lane(), 1 + host.totals.last_slot, lanes()):
        best = min(best, -overlaps[slot - 1] * (1 << PLACE_BITS) + slot)
    best = team_min(best)
    if leader() and best:
        overlaps[(best & ((1 << PLACE_BITS) - 1)) - 1] = _TAKEN
    team_sync()


@device
def cross_orders(problem: Problem, work: Workspace, key: int, one: Plan, other: Plan) -> None:
    """By the team: leaves in `work.queue` a stretch of one giant route, and the rest in the other's order."""
    count, child, spare, taken = problem.customers, work.queue, work.removed, work.ranks
    _giant_route(problem, work, one, child)
    _giant_route(problem, work, other, spare)
    start, length = below(key, 0, count), 1 + below(key, 1, count)
    for position in range(lane(), count, lanes()):
        taken[child[position] - 1] = (position - start) % count < length
    team_sync()
    if leader():
        free = start + length
        for position in range(start + length, start + length + count):
            if not taken[spare[position % count] - 1]:
                child[free % count] = spare[position % count]
                free += 1
    team_sync()


@device
def _giant_route(problem: Problem, work: Workspace, plan: Plan, order: Table[int]) -> None:
    """Routes in the order of their middle customers, whose numbers follow their places."""
    middles = work.ranks
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        middles[slot - 1] = middle(plan, slot)
    team_sync()
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        position = 0
        for other in range(1, 1 + plan.totals.last_slot):
            position += plan.routes[other].size * (middles[other - 1] < middles[slot - 1])
        customer = plan.routes[slot].first
        while customer:
            order[position] = customer
            position, customer = position + 1, plan.stops[customer].after
    team_sync()


@device
def distance(problem: Problem, one: Plan, other: Plan) -> int:
    """By the team: broken pairs, from 0 to twice the customers."""
    broken = 0
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        broken += differ_at(one, other, customer)
    return team_sum(broken)


@device
def seed_missing(problem: Problem, work: Workspace) -> None:
    """By one lane: lists the customers on no route as removed, and as places for steps to start."""
    work.counts.removed = 0
    for customer in range(1, 1 + problem.customers):
        if work.candidate.stops[customer].route == 0:
            work.removed[work.counts.removed] = customer
            work.counts.removed += 1
            add_seed(work, customer)
