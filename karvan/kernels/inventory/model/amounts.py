"""The best amounts for fixed routes: a minimum-cost flow, mended after each step instead of solved anew.

Every slot has a price for its room, which is the flow's dual. At these prices each customer takes its
cheapest amounts by itself. That leaves some slots with too much or too little, and `paths` evens them out.
Until it has, the priced cost is a lower bound, so most steps are turned down before any path is sought.
"""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.copies import slots_used
from karvan.kernels.inventory.model.edits import note_customer, set_amount
from karvan.kernels.inventory.model.paths import carry, even_out, limit_of, parent_of
from karvan.kernels.inventory.model.tables import NONE, Draft, Problem, at, holding
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync


@device
def take_cheapest_amounts(problem: Problem, draft: Draft) -> int:
    """By the team, for the changed customers. Returns what the slots' excess loads cost at their prices."""
    journal, tours, priced = draft.journal, draft.plan.tours, 0
    for entry in range(lane(), draft.tally.changed, lanes()):
        _choose_levels(problem, draft, draft.scratch.changed[entry])
    team_sync()
    for entry in range(draft.tally.changed if leader() else 0):
        _follow_levels(problem, draft, draft.scratch.changed[entry])
    team_sync()
    for entry in range(lane(), journal.counts.routes, lanes()):
        tour = tours[journal.routes[entry]]
        priced += tour.price * (tour.load - tour.carried)
    return team_sum(priced)


@device
def _unit_cost(problem: Problem, draft: Draft, customer: int, period: int) -> int:
    slot = draft.plan.stops[at(problem, customer, period)].tour
    return holding(problem, customer, period) + draft.plan.tours[slot].price


@device
def _choose_levels(problem: Problem, draft: Draft, customer: int) -> None:
    """A visit brings enough to last until a cheaper one, or else all that fits. A tie changes nothing."""
    stops, needs, start = draft.plan.stops, problem.needs, at(problem, customer, 0)
    level = so_far = 0
    for period in range(problem.periods):
        stop = stops[start + period]
        if stop.tour:
            unit, most = _unit_cost(problem, draft, customer, period), needs[start + period].most
            lowest = highest = most
            for later in range(period + 1, problem.periods + 1):
                lasting, over = needs[start + later - 1].least, later == problem.periods
                if lasting >= most:
                    break
                if over or stops[start + later].tour:
                    other = 0 if over else _unit_cost(problem, draft, customer, later)
                    lowest = min(lowest, lasting) if other <= unit else lowest
                    if other < unit:
                        highest = lasting
                        break
            so_far += stop.amount
            level = max(level, min(max(so_far, lowest), highest))
        stop.level = level


@device
def _follow_levels(problem: Problem, draft: Draft, customer: int) -> None:
    before = 0
    for period in range(problem.periods):
        here = at(problem, customer, period)
        stop = draft.plan.stops[here]
        if stop.level != draft.base.stops[here].level:
            note_stops(draft.journal, here, here, here)
        if stop.tour:
            set_amount(problem, draft, customer, period, stop.level - before)
        before = stop.level


@device
def balance(problem: Problem, draft: Draft, left: int) -> bool:
    """By one lane. Gives up once the lower bound has risen by more than `left`."""
    journal, tours = draft.journal, draft.plan.tours
    count = journal.counts.routes
    while left >= 0:
        # The most overloaded slot goes first, as it is the likeliest to end the step.
        source, worst = 0, -NONE
        for entry in range(count):
            slot = journal.routes[entry]
            if tours[slot].load != tours[slot].carried and tours[slot].load - limit_of(problem, slot) > worst:
                source, worst = slot, tours[slot].load - limit_of(problem, slot)
        if source == 0:
            return True
        while left >= 0 and tours[source].load != tours[source].carried:
            left -= even_out(problem, draft, source)
    return False


@device
def reprice(problem: Problem, draft: Draft) -> None:
    """By one lane, after the fines have changed: has everything that depends on them looked at again."""
    tours, fine = draft.plan.tours, draft.fines.overload
    for entry in range(1, slots_used(problem, draft.plan)):
        # Parents come first, so the depot's periods go backward.
        slot = problem.periods + 1 - entry if entry <= problem.periods else entry
        if entry > problem.periods or problem.scarce:
            tour, floor = tours[slot], tours[parent_of(problem, slot)].price
            carry(problem, draft, slot, tour.load - tour.carried)
            over = tour.carried - limit_of(problem, slot)
            tour.price = floor + (
                fine if over > 0 else min(max(tour.price - floor, 0), fine) if over == 0 else 0
            )
            tour.edited = 1 if tour.short else tour.edited
            note_route(draft.journal, slot)
    for customer in range(1, problem.customers + 1):
        note_customer(draft, customer)
