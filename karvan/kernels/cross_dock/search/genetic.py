"""The genetic algorithm's kernels: crossover of two plans, and the diversity of a population."""

from karvan.kernels.cross_dock.model.edits import add_goods, clear_plan
from karvan.kernels.cross_dock.model.tables import Candidate, Plan, Problem, neighbour, transfer, visit_at
from karvan.kernels.cross_dock.search.annealing import Member
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync


@kernel
def make_offspring(
    number: int,
    problem: Problem,
    members: Table[Member],
    plans: Table[Plan],
    parents: Table[int],
    count: int,
    crossover_odds: int,
    seed: int,
) -> None:
    """Starts an offspring from the father's trips near a customer, and what fits of the mother's.

    A `COMPLETE` step finishes it. Of a parent it reads only routes, docks, sites, goods and biases, so a warm
    start is loaded this way too.
    """
    key, work = draw(seed, number), members[number].work
    mother = plans[parents[min(below(key, 0, count), below(key, 1, count))]]
    father = plans[parents[below(key, 2, count)]]
    customer = problem.first_customer + below(key, 3, problem.sites - problem.first_customer)
    reach = 1 + below(key, 4, min(problem.listed, 4)) if happens(key, 5, crossover_odds) else 0
    clear_plan(problem, work.candidate)
    for truck in range(lane(), problem.trucks, lanes()):
        work.scratch[truck] = _delivers_near(problem, father, truck, customer, reach)
    team_sync()
    if leader():
        for turn in range(2 * problem.trucks):
            truck, paternal = turn % problem.trucks, 1 if turn < problem.trucks else 0
            if work.scratch[truck] == paternal:
                _inherit(problem, work.candidate, father if paternal else mother, truck, work.scratch)


@device
def _delivers_near(problem: Problem, plan: Plan, truck: int, customer: int, reach: int) -> int:
    """Returns 1 if the truck, or one that it feeds, delivers to one of the customer's nearest neighbours."""
    for carrier in range(problem.trucks):
        feeds = truck < problem.inbound <= carrier and plan.visits[transfer(problem, truck, carrier)].open > 0
        for rank in range(reach if feeds or carrier == truck else 0):
            if plan.visits[carrier * problem.places + neighbour(problem, customer, rank)].open:
                return 1
    return 0


@device
def _inherit(problem: Problem, candidate: Candidate, parent: Plan, truck: int, paternal: Table[int]) -> None:
    plan, trip, model = candidate.plan, candidate.plan.trips[truck], parent.trips[truck]
    trip.origin, trip.end, trip.feeds = model.origin, model.end, model.feeds
    for position in range(model.size):
        visit = visit_at(problem, parent, truck, position)
        row, place = parent.visits[visit], visit - truck * problem.places
        if place >= problem.sites and paternal[place - problem.sites] != paternal[truck]:
            continue
        for product in range(problem.products):
            units = parent.goods[visit * problem.products + product]
            if place < problem.sites:
                units = min(units, plan.left[place * problem.products + product])
            candidate.batch[product] = units
        add_goods(problem, candidate, truck, place, row.site, trip.size)
        plan.visits[visit].bias = row.bias


@kernel
def hash_sites(number: int, problem: Problem, plans: Table[Plan], hashes: Table[int]) -> None:
    """Computes, for each site, a hash of the sites that its trucks come from."""
    plan = plans[number]
    for site in range(lane(), problem.sites, lanes()):
        hashes[number * problem.sites + site] = 0
    for truck in range(problem.trucks):
        team_sync()
        for position in range(1 + lane(), plan.trips[truck].size, lanes()):
            site = plan.visits[visit_at(problem, plan, truck, position)].site
            if site >= problem.docks:
                origin = plan.visits[visit_at(problem, plan, truck, position - 1)].site
                hashes[number * problem.sites + site] += draw(origin, 0)


@kernel
def diversity(
    number: int, problem: Problem, hashes: Table[int], ranked: Table[int], gaps: Table[int]
) -> None:
    """Computes the fewest sites in which a plan differs from any better one."""
    gap = problem.sites - problem.docks
    for rank in range(number):
        own, other, differences = ranked[number] * problem.sites, ranked[rank] * problem.sites, 0
        for site in range(lane(), problem.sites, lanes()):
            differences += hashes[own + site] != hashes[other + site]
        gap = min(gap, team_sum(differences))
    if leader():
        gaps[number] = gap
