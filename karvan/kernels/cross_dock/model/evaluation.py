"""Bringing up to date all that follows from the goods on a truck's links."""

from karvan.kernels.cross_dock.model.edits import move_link
from karvan.kernels.cross_dock.model.tables import (
    CHANGED,
    SETTLED,
    SIXTHS,
    Draft,
    Plan,
    Problem,
    leg,
    link_at,
    sixths,
    transfer,
)
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, team_sum, team_sync


@device
def settle(problem: Problem, draft: Draft) -> int:
    """Settles the changed trucks, and returns the work of all."""
    plan = draft.plan
    for truck in range(problem.trucks):
        if draft.trucks[truck] == CHANGED:
            for position in range(lane(), plan.trips[truck].size, lanes()):
                link = link_at(problem, plan, truck, position)
                if plan.links[link].stale:
                    _tally(problem, plan, link)
    team_sync()
    work = 0
    for truck in range(lane(), problem.trucks, lanes()):
        if draft.trucks[truck] == CHANGED:
            _close_ranks(problem, plan, truck)
            _sum_up(problem, plan, truck)
            draft.trucks[truck] = SETTLED
        work += plan.trips[truck].work
    return team_sum(work)


@device
def _tally(problem: Problem, plan: Plan, link: int) -> None:
    """Closes the link if it is empty."""
    row, first = plan.links[link], link * problem.products
    units = weight = work = 0
    for product in range(problem.products):
        units += plan.goods[first + product]
        weight += plan.goods[first + product] * problem.weights[product]
    for scenario in range(3 if units else 0):
        span, rates = plan.spans[3 * link + scenario], scenario * problem.products
        handling = 0
        if row.site >= problem.first_customer:
            for product in range(problem.products):
                handling += plan.goods[first + product] * problem.rates[rates + product].unloading
        else:
            for product in range(problem.products):
                handling += plan.goods[first + product] * problem.rates[rates + product].loading
        span.handling = handling
        if row.site < problem.docks:
            unloading = slowest = batches = 0
            for product in range(problem.products):
                amount, rate = plan.goods[first + product], problem.rates[rates + product]
                crossing = rate.crossing if amount else 0
                unloading += amount * rate.unloading
                slowest, batches = max(slowest, crossing), batches + crossing
            span.unloading, span.crossing = unloading, slowest
            work += sixths(scenario) * (handling + unloading + batches)
    row.open, row.stale, row.weight, row.work = min(units, 1), 0, weight, work


@device
def _close_ranks(problem: Problem, plan: Plan, truck: int) -> None:
    """Drops closed links from the route, and brings the transfers at one dock together."""
    trip, size, pickups = plan.trips[truck], 0, 0
    for position in range(trip.size):
        link = link_at(problem, plan, truck, position)
        site = plan.links[link].site
        if plan.links[link].open:
            plan.routes[truck * problem.places + size] = link
            for earlier in range(size - 1 if site < problem.docks else -1, -1, -1):
                if plan.links[link_at(problem, plan, truck, earlier)].site == site:
                    move_link(problem, plan, truck, size, earlier + 1)
                    break
            size += 1
            pickups += site < problem.first_customer
    trip.size, trip.pickups = size, pickups


@device
def _sum_up(problem: Problem, plan: Plan, truck: int) -> None:
    trip, feeds = plan.trips[truck], 0
    for outbound in range(problem.inbound, problem.trucks if truck < problem.inbound else 0):
        feeds += plan.links[transfer(problem, truck, outbound)].open
    if trip.size == 0:
        trip.origin = problem.sites
    if trip.size == 0 or (trip.feeds and not feeds):
        trip.end = problem.sites
    site, weight, work = trip.origin, 0, 0
    for position in range(trip.size):
        row = plan.links[link_at(problem, plan, truck, position)]
        weight += row.weight if position < trip.pickups else 0
        work += leg(problem, SIXTHS, site, row.site) + row.work
        site = row.site
    trip.feeds, trip.weight, trip.work = feeds, weight, work + leg(problem, SIXTHS, site, trip.end)


@device
def dock_unloading(problem: Problem, plan: Plan, truck: int, scenario: int) -> int:
    """How long a truck takes to empty at its last dock."""
    time = 0
    for outbound in range(problem.inbound, problem.trucks if plan.trips[truck].feeds else 0):
        link = transfer(problem, truck, outbound)
        if plan.links[link].open:
            time += plan.spans[3 * link + scenario].unloading
    return time
