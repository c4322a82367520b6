"""Route exchange, order crossover and the broken-pairs distance. They are run by the team."""

from karvan.kernels.language import Table, device
from karvan.kernels.random import below
from karvan.kernels.routing.model.edits import list_removed
from karvan.kernels.routing.model.tables import NO_ROUTE, NO_STOP, Plan, Problem, Workspace
from karvan.kernels.routing.moves.choices import best_choice, option
from karvan.kernels.routing.search.building import add_seed, copy_route, middle
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

_TRIES = 32
_REPLACED = -1


@device
def _broken_at(one: Plan, other: Plan, customer: int) -> int:
    """Counts the customer's arcs in one plan that the other lacks, whichever way they are driven."""
    mine, theirs = one.stops[customer], other.stops[customer]
    lacks_before = mine.before != theirs.before and mine.before != theirs.after
    return lacks_before + (mine.after != theirs.after and mine.after != theirs.before)


@device
def broken_pairs_distance(problem: Problem, one: Plan, other: Plan) -> int:
    """Returns a number from 0 to twice the customers."""
    broken = 0
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        broken += _broken_at(one, other, customer)
    return team_sum(broken)


@device
def exchange_routes(problem: Problem, work: Workspace, key: int, host: Plan, donor: Plan, most: int) -> None:
    """Builds the host's plan with a cluster of the donor's routes in place of those most like them.

    The candidate must be empty. Some customers may be left out.
    """
    seed = 1
    for trial in range(_TRIES):
        seed = 1 + below(key, 2 + trial, problem.customers)
        if _broken_at(host, donor, seed):
            break
    if leader():
        count = 1 + below(key, 0, min(most, 1 + donor.totals.routes // 2))
        _copy_cluster(problem, work, key, donor, seed, count)
    team_sync()
    overlaps = work.ranks
    for slot in range(1 + lane(), 1 + host.totals.last_slot, lanes()):
        overlaps[slot - 1] = _overlap(work.candidate, host, slot)
    team_sync()
    for _ in range(work.candidate.totals.routes):
        _drop_most_overlapped(host, overlaps)
    if leader():
        for slot in range(1, 1 + host.totals.last_slot):
            if overlaps[slot - 1] != _REPLACED:
                copy_route(problem, work, host, slot, overlaps[slot - 1] > 0)
    team_sync()


@device
def _copy_cluster(problem: Problem, work: Workspace, key: int, donor: Plan, seed: int, count: int) -> None:
    """Copies the seed's route, and then routes that pass near the customers copied so far."""
    copy_route(problem, work, donor, donor.stops[seed].route, True)
    for trial in range(_TRIES * count if problem.listed else 0):
        if work.candidate.totals.routes >= count:
            return
        near = work.seeds[below(key, -2 * trial - 1, work.counts.seeds)]
        rank = below(key, -2 * trial - 2, min(4 + trial // count, problem.listed))
        customer = problem.neighbours[near * problem.listed + rank].node
        if work.candidate.stops[customer].route == NO_ROUTE:
            copy_route(problem, work, donor, donor.stops[customer].route, True)


@device
def _overlap(child: Plan, host: Plan, slot: int) -> int:
    """Returns the share of the host's route that the child already serves, out of 65,536."""
    served, customer = 0, host.routes[slot].first
    while customer != NO_STOP:
        served += child.stops[customer].route != NO_ROUTE
        customer = host.stops[customer].after
    return (served << 16) // max(host.routes[slot].size, 1)


@device
def _drop_most_overlapped(host: Plan, overlaps: Table[int]) -> None:
    best = option(0, NO_ROUTE)
    for slot in range(1 + lane(), 1 + host.totals.last_slot, lanes()):
        best = min(best, option(-overlaps[slot - 1], slot))
    dropped = best_choice(best)
    if leader() and dropped != NO_ROUTE:
        overlaps[dropped - 1] = _REPLACED
    team_sync()


@device
def order_crossover(problem: Problem, work: Workspace, key: int, one: Plan, other: Plan) -> None:
    """Leaves in `work.queue` a stretch of one giant tour, and the other customers in the other's order."""
    count, child, second, taken = problem.customers, work.queue, work.removed, work.ranks
    _giant_tour(work, one, child)
    _giant_tour(work, other, second)
    start, length = below(key, 0, count), 1 + below(key, 1, count)
    for position in range(lane(), count, lanes()):
        taken[child[position] - 1] = (position - start) % count < length
    team_sync()
    if leader():
        free = start + length
        for position in range(start + length, start + length + count):
            if not taken[second[position % count] - 1]:
                child[free % count] = second[position % count]
                free += 1
    team_sync()


@device
def _giant_tour(work: Workspace, plan: Plan, order: Table[int]) -> None:
    """Lists the routes in the order of their middle customers, whose numbers follow their locations."""
    middles = work.ranks
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        middles[slot - 1] = middle(plan, slot)
    team_sync()
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        position = 0
        for other in range(1, 1 + plan.totals.last_slot):
            position += plan.routes[other].size * (middles[other - 1] < middles[slot - 1])
        customer = plan.routes[slot].first
        while customer != NO_STOP:
            order[position] = customer
            position, customer = position + 1, plan.stops[customer].after
    team_sync()


@device
def seed_missing(problem: Problem, work: Workspace) -> None:
    """Lists the customers on no route as removed, and as seeds for the steps. Run by one lane."""
    work.counts.removed = 0
    for customer in range(1, 1 + problem.customers):
        if work.candidate.stops[customer].route == NO_ROUTE:
            list_removed(work, customer)
            add_seed(work, customer)
