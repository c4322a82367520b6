"""Optimal delivery amounts for fixed routes: a minimum-cost flow, updated incrementally after each step.

Every slot has a price for its capacity, which is the flow's dual. At these prices each customer takes its
cheapest amounts independently. That leaves some slots with too much or too little load, which `flow`
balances. Until then the cost at these prices is a lower bound, so most steps are rejected before any path is
sought.
"""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.edits import note_customer, set_amount
from karvan.kernels.inventory.model.flow import augment, limit_of, parent_of, push_flow
from karvan.kernels.inventory.model.lookups import at, holding
from karvan.kernels.inventory.model.plans import slots_used
from karvan.kernels.inventory.model.tables import NONE, Problem, Workspace
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync


@device
def take_cheapest_amounts(problem: Problem, work: Workspace) -> int:
    """By the team: chooses the changed customers' amounts. Returns the slots' imbalances at their prices."""
    journal, routes, dual_cost = work.journal, work.candidate.routes, 0
    for entry in range(lane(), work.counts.changed, lanes()):
        _choose_levels(problem, work, work.scratch.changed[entry])
    team_sync()
    for entry in range(work.counts.changed if leader() else 0):
        _apply_levels(problem, work, work.scratch.changed[entry])
    team_sync()
    for entry in range(lane(), journal.counts.routes, lanes()):
        route = routes[journal.routes[entry]]
        dual_cost += route.price * (route.load - route.flow)
    return team_sum(dual_cost)


@device
def _unit_cost(problem: Problem, work: Workspace, customer: int, period: int) -> int:
    slot = work.candidate.stops[at(problem, customer, period)].route
    return holding(problem, customer, period) + work.candidate.routes[slot].price


@device
def _choose_levels(problem: Problem, work: Workspace, customer: int) -> None:
    """Makes each visit deliver enough until a cheaper one, or else all that fits. A tie changes nothing."""
    stops, bounds, start = work.candidate.stops, problem.bounds, at(problem, customer, 0)
    level = so_far = 0
    for period in range(problem.periods):
        stop = stops[start + period]
        if stop.route:
            unit, most = _unit_cost(problem, work, customer, period), bounds[start + period].most
            lowest = highest = most
            for later in range(period + 1, problem.periods + 1):
                needed, beyond = bounds[start + later - 1].least, later == problem.periods
                if needed >= most:
                    break
                if beyond or stops[start + later].route:
                    other = 0 if beyond else _unit_cost(problem, work, customer, later)
                    lowest = min(lowest, needed) if other <= unit else lowest
                    if other < unit:
                        highest = needed
                        break
            so_far += stop.amount
            level = max(level, min(max(so_far, lowest), highest))
        stop.level = level


@device
def _apply_levels(problem: Problem, work: Workspace, customer: int) -> None:
    before = 0
    for period in range(problem.periods):
        here = at(problem, customer, period)
        stop = work.candidate.stops[here]
        if stop.level != work.current.stops[here].level:
            note_stops(work.journal, here, here, here)
        if stop.route:
            set_amount(problem, work, customer, period, stop.level - before)
        before = stop.level


@device
def balance_flow(problem: Problem, work: Workspace, budget: int) -> bool:
    """By one lane: balances every slot. Returns False once the lower bound has risen by over `budget`."""
    journal, routes = work.journal, work.candidate.routes
    count = journal.counts.routes
    while budget >= 0:
        # The slot with most excess load goes first, as it is the likeliest to end the step.
        source, worst = 0, -NONE
        for entry in range(count):
            slot = journal.routes[entry]
            if routes[slot].load != routes[slot].flow and routes[slot].load - limit_of(problem, slot) > worst:
                source, worst = slot, routes[slot].load - limit_of(problem, slot)
        if source == 0:
            return True
        while budget >= 0 and routes[source].load != routes[source].flow:
            budget -= augment(problem, work, source)
    return False


@device
def update_prices(problem: Problem, work: Workspace) -> None:
    """By one lane: fits the prices to new penalties, and marks all that depends on them as changed."""
    routes, penalty = work.candidate.routes, work.penalties.excess_load
    for entry in range(1, slots_used(problem, work.candidate)):
        # Parents come first, so the depot's periods go backward.
        slot = problem.periods + 1 - entry if entry <= problem.periods else entry
        if entry > problem.periods or problem.depot_limited:
            route, parent_price = routes[slot], routes[parent_of(problem, slot)].price
            push_flow(problem, work, slot, route.load - route.flow)
            excess = route.flow - limit_of(problem, slot)
            at_limit = min(max(route.price - parent_price, 0), penalty)
            route.price = parent_price + (penalty if excess > 0 else at_limit if excess == 0 else 0)
            route.edited = 1 if route.shortfall else route.edited
            note_route(work.journal, slot)
    for customer in range(1, problem.customers + 1):
        note_customer(work, customer)
