"""Putting goods on links, taking them off, and copying what has changed."""

from karvan.kernels.cross_dock.model.tables import CHANGED, Draft, Plan, Problem, link_at, transfer
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, team_sync


@device
def take_off(problem: Problem, draft: Draft, truck: int, link: int, product: int, units: int) -> None:
    """`truck` owns the link. Lanes may do this side by side for different products."""
    plan, row = draft.plan, draft.plan.links[link]
    plan.goods[link * problem.products + product] -= units
    row.stale = 1
    draft.trucks[truck] = CHANGED
    if row.site < problem.docks:
        draft.trucks[row.partner] = CHANGED
    else:
        plan.left[row.site * problem.products + product] += units
        draft.sites[row.site] = CHANGED


@device
def open_link(problem: Problem, draft: Draft, truck: int, place: int, site: int, position: int) -> None:
    """The caller sets its goods. By one lane."""
    plan, trip, first = draft.plan, draft.plan.trips[truck], truck * problem.places
    for later in range(trip.size, position, -1):
        plan.routes[first + later] = plan.routes[first + later - 1]
    plan.routes[first + position] = first + place
    trip.size += 1
    trip.pickups += site < problem.first_customer
    row = plan.links[first + place]
    row.open, row.site, row.partner, row.bias, row.start = 1, site, place - problem.sites, 0, 0


@device
def put_on(problem: Problem, draft: Draft, truck: int, place: int, site: int, position: int) -> None:
    """Adds the batch to a link, which is opened at `position` if need be. By one lane."""
    plan, link = draft.plan, truck * problem.places + place
    was_open = plan.links[link].open
    if not was_open:
        open_link(problem, draft, truck, place, site, position)
    for product in range(problem.products):
        cell = link * problem.products + product
        plan.goods[cell] = plan.goods[cell] * was_open + draft.batch[product]
    plan.links[link].stale = 1
    draft.trucks[truck] = CHANGED
    if site >= problem.docks:
        for product in range(problem.products):
            plan.left[site * problem.products + product] -= draft.batch[product]
        draft.sites[site] = CHANGED


@device
def move_link(problem: Problem, plan: Plan, truck: int, old: int, new: int) -> None:
    """From one position of the route to another. By one lane."""
    first, way = truck * problem.places, 1 if new > old else -1
    link = plan.routes[first + old]
    while old != new:
        plan.routes[first + old] = plan.routes[first + old + way]
        old += way
    plan.routes[first + new] = link


@device
def end_at(problem: Problem, draft: Draft, truck: int, dock: int) -> None:
    """An inbound truck's transfers go with it. By one lane."""
    draft.plan.trips[truck].end = dock
    draft.trucks[truck] = CHANGED
    for outbound in range(problem.inbound, problem.trucks if truck < problem.inbound else 0):
        row = draft.plan.links[transfer(problem, truck, outbound)]
        if row.open:
            row.site = dock
            draft.trucks[outbound] = CHANGED


@device
def touch_all(problem: Problem, draft: Draft, state: int) -> None:
    for truck in range(lane(), problem.trucks, lanes()):
        draft.trucks[truck] = state
    for site in range(lane(), problem.sites, lanes()):
        draft.sites[site] = state
    team_sync()


@device
def wipe(problem: Problem, draft: Draft) -> None:
    """Leaves every truck idle."""
    plan = draft.plan
    for truck in range(lane(), problem.trucks, lanes()):
        trip = plan.trips[truck]
        for position in range(trip.size):
            plan.links[link_at(problem, plan, truck, position)].open = 0
        trip.size = trip.pickups = trip.feeds = trip.weight = 0
        trip.origin = trip.end = problem.sites
    for cell in range(lane(), problem.sites * problem.products, lanes()):
        plan.left[cell] = problem.units[cell]
    touch_all(problem, draft, CHANGED)


@device
def copy_touched(problem: Problem, draft: Draft, source: Plan, target: Plan, least: int) -> None:
    """Copies the totals, and the trucks and sites whose state in `draft` is at least `least`."""
    for truck in range(problem.trucks):
        if draft.trucks[truck] >= least:
            for position in range(lane(), target.trips[truck].size, lanes()):
                target.links[link_at(problem, target, truck, position)].open = 0
    team_sync()
    for truck in range(problem.trucks):
        if draft.trucks[truck] >= least:
            for position in range(lane(), source.trips[truck].size, lanes()):
                link = link_at(problem, source, truck, position)
                target.routes[truck * problem.places + position] = link
                target.links[link] = source.links[link]
                for cell in range(3 * link, 3 * link + 3):
                    target.spans[cell] = source.spans[cell]
                for cell in range(link * problem.products, (link + 1) * problem.products):
                    target.goods[cell] = source.goods[cell]
    for truck in range(lane(), problem.trucks, lanes()):
        if draft.trucks[truck] >= least:
            target.trips[truck] = source.trips[truck]
    for site in range(lane(), problem.sites, lanes()):
        if draft.sites[site] >= least:
            for cell in range(site * problem.products, (site + 1) * problem.products):
                target.left[cell] = source.left[cell]
    if lane() == 0:
        target.totals[0] = source.totals[0]
    team_sync()
