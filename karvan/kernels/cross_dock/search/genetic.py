"""Children of two plans, and how far plans are from each other."""

from karvan.kernels.cross_dock.model.edits import put_on, wipe
from karvan.kernels.cross_dock.model.tables import Draft, Plan, Problem, link_at, transfer
from karvan.kernels.cross_dock.search.annealing import Member
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync


@kernel
def breed(
    number: int,
    problem: Problem,
    members: Table[Member],
    plans: Table[Plan],
    parents: Table[int],
    count: int,
    crossover_odds: int,
    seed: int,
) -> None:
    """Leaves a draft to be completed: the father's trips round a customer, and what fits of the mother's.

    Of a parent it reads only routes, docks, sites, goods and biases, so a warm start comes this way too.
    """
    key, bench = draw(seed, number), members[number].bench
    mother = plans[parents[min(below(key, 0, count), below(key, 1, count))]]
    father = plans[parents[below(key, 2, count)]]
    customer = problem.first_customer + below(key, 3, problem.sites - problem.first_customer)
    reach = 1 + below(key, 4, min(problem.listed, 4)) if happens(key, 5, crossover_odds) else 0
    wipe(problem, bench.draft)
    for truck in range(lane(), problem.trucks, lanes()):
        bench.listed[truck] = _calls_near(problem, father, truck, customer, reach)
    team_sync()
    if leader():
        for turn in range(2 * problem.trucks):
            truck, paternal = turn % problem.trucks, 1 if turn < problem.trucks else 0
            if bench.listed[truck] == paternal:
                _inherit(problem, bench.draft, father if paternal else mother, truck, bench.listed)


@device
def _calls_near(problem: Problem, plan: Plan, truck: int, customer: int, reach: int) -> int:
    """1 if the truck, or one that it feeds, delivers to one of the customer's nearest."""
    for carrier in range(problem.trucks):
        feeds = truck < problem.inbound <= carrier and plan.links[transfer(problem, truck, carrier)].open > 0
        for rank in range(reach if feeds or carrier == truck else 0):
            if plan.links[
                carrier * problem.places + problem.neighbours[customer * problem.listed + rank]
            ].open:
                return 1
    return 0


@device
def _inherit(problem: Problem, draft: Draft, parent: Plan, truck: int, paternal: Table[int]) -> None:
    plan, trip = draft.plan, draft.plan.trips[truck]
    trip.origin, trip.end, trip.feeds = (
        parent.trips[truck].origin,
        parent.trips[truck].end,
        parent.trips[truck].feeds,
    )
    for position in range(parent.trips[truck].size):
        link = link_at(problem, parent, truck, position)
        row, place = parent.links[link], link - truck * problem.places
        if place >= problem.sites and paternal[place - problem.sites] != paternal[truck]:
            continue
        for product in range(problem.products):
            units = parent.goods[link * problem.products + product]
            draft.batch[product] = (
                units if place >= problem.sites else min(units, plan.left[place * problem.products + product])
            )
        put_on(problem, draft, truck, place, row.site, trip.size)
        plan.links[link].bias = row.bias


@kernel
def mark(number: int, problem: Problem, plans: Table[Plan], marks: Table[int]) -> None:
    """For each site, a hash of where its trucks come from."""
    plan = plans[number]
    for site in range(lane(), problem.sites, lanes()):
        marks[number * problem.sites + site] = 0
    for truck in range(problem.trucks):
        team_sync()
        for position in range(1 + lane(), plan.trips[truck].size, lanes()):
            site = plan.links[link_at(problem, plan, truck, position)].site
            if site >= problem.docks:
                origin = plan.links[link_at(problem, plan, truck, position - 1)].site
                marks[number * problem.sites + site] += draw(origin, 0)


@kernel
def crowding(number: int, problem: Problem, marks: Table[int], ranked: Table[int], gaps: Table[int]) -> None:
    """The fewest sites in which a plan differs from a better one."""
    gap = problem.sites - problem.docks
    for rank in range(number):
        differences = 0
        for site in range(lane(), problem.sites, lanes()):
            differences += (
                marks[ranked[number] * problem.sites + site] != marks[ranked[rank] * problem.sites + site]
            )
        gap = min(gap, team_sum(differences))
    if leader():
        gaps[number] = gap
