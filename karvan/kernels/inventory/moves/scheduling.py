"""A customer's best visits and amounts over all periods, by dynamic programming over what it has got so far.

A best visit brings just enough until some later period, fills the store, or fills the vehicle. The first two
give the customer's levels. Each level has two schedules: one that ends on it, and one that ends above it.
"""

from karvan.kernels.inventory.model.edits import link, set_amount
from karvan.kernels.inventory.model.tables import NONE, Draft, Problem, Schedule, Tactics, at, holding
from karvan.kernels.inventory.moves.places import describe
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sync

OPTIONS = 2  # for each period


@device
def schedule(problem: Problem, tactics: Tactics, draft: Draft, key: int, customer: int) -> bool:
    """By the team: makes the best visits among the options. False if those that must stay allow none."""
    options, schedules = draft.scratch.options, draft.scratch.schedules
    for index in range(lane(), OPTIONS * problem.periods, lanes()):
        option, period = options[index], index // OPTIONS
        if option.slot:
            describe(problem, tactics, draft, customer, period, option)
            # The first of a group pays a detour that the others will share, so periods get random favours.
            option.cost -= (option.cost >> 8) * below(key, period, draft.mood.noise)
    # A visit may pay only once the flow has spread the amounts, so now and then one is made regardless.
    own_key = draw(key, -customer)
    insisted = below(own_key, 0, problem.periods) if happens(own_key, 1, tactics.insist_odds) else -1
    # The program does not see the depot's stock. Where that is short, some get only what each period needs.
    totals = draft.base.totals
    frugal = problem.lean and (totals.cost == 0 or below(own_key, 2, 3 if totals.overload else 16) == 0)
    start, count, width = 0, 1, 2 * problem.most_levels  # schedule 0 is all zeros: nothing delivered yet
    for period in range(problem.periods):
        team_sync()
        levels = 1 if frugal else problem.needs[at(problem, customer, period)].levels
        for index in range(lane(), levels, lanes()):
            _extend(problem, draft, customer, period, index, start, count, period == insisted)
        start, count = 1 + period * width, 2 * levels
    team_sync()
    chosen = start
    for index in range(start + 1, start + count):
        chosen = index if schedules[index].cost < schedules[chosen].cost else chosen
    found = schedules[chosen].cost != NONE
    if found and leader():
        _visit(problem, draft, customer, chosen)
    team_sync()
    return found


@device
def _extend(
    problem: Problem,
    draft: Draft,
    customer: int,
    period: int,
    index: int,
    start: int,
    count: int,
    insists: bool,
) -> None:
    """Fills the two schedules of one level from those of the period before."""
    options, schedules, need = (
        draft.scratch.options,
        draft.scratch.schedules,
        problem.needs[at(problem, customer, period)],
    )
    level = problem.levels[need.first_level + index]
    ceiling = problem.levels[need.first_level + index + 1] if index + 1 < need.levels else level + 1
    target = 1 + 2 * (period * problem.most_levels + index)
    exact, above = schedules[target], schedules[target + 1]
    exact.cost = above.cost = NONE
    obliged = options[OPTIONS * period].slot and (insists or options[OPTIONS * period].before < 0)
    # Stock above a level is worth the surcharge that it may save later.
    worth = holding(problem, customer, period) + draft.mood.surcharge
    for origin in range(start, start + count):
        cost, had = schedules[origin].cost, schedules[origin].level
        if cost == NONE:
            continue
        if had >= ceiling:
            break
        if had >= level and not obliged:
            _offer(exact if had == level else above, cost, had, origin, -1, worth)
        for number in range(OPTIONS * period, OPTIONS * (period + 1)):
            option = options[number]
            if option.slot:
                amount, visited = level - had, cost + option.cost
                if amount > 0 or (amount == 0 and obliged):
                    charged = amount * option.unit + max(amount - option.room, 0) * option.surcharge
                    _offer(exact, visited + charged, level, origin, number, 0)
                if option.room and level < had + option.room < ceiling:
                    _offer(
                        above, visited + option.room * option.unit, had + option.room, origin, number, worth
                    )


@device
def _offer(known: Schedule, cost: int, level: int, origin: int, option: int, worth: int) -> None:
    if known.cost == NONE or cost - (level - known.level) * worth < known.cost:
        known.cost, known.level, known.origin, known.option = cost, level, origin, option


@device
def _visit(problem: Problem, draft: Draft, customer: int, chosen: int) -> None:
    """What is beyond the customer's needs is left out, so that those who follow find room."""
    schedules = draft.scratch.schedules
    needed = problem.needs[at(problem, customer, problem.periods - 1)].least
    for period in range(problem.periods - 1, -1, -1):
        known = schedules[chosen]
        chosen = known.origin
        if known.option >= 0:
            option = draft.scratch.options[known.option]
            amount = min(known.level, needed) - min(schedules[chosen].level, needed)
            set_amount(problem, draft, customer, period, amount)
            if option.before >= 0:
                link(problem, draft, customer, period, option.slot, option.before)
