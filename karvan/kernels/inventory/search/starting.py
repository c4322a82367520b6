"""New starts for members. Each leaves a draft with customers queued, which `anneal` completes."""

from karvan.kernels.inventory.model.copies import better, copy_plan
from karvan.kernels.inventory.model.edits import (
    enqueue,
    is_open,
    link,
    note_customer,
    spare_slot,
    toggle,
    unlink_between,
)
from karvan.kernels.inventory.model.tables import (
    NONE,
    Draft,
    Member,
    Plan,
    Problem,
    Tactics,
    at,
    length_from,
    slot_of,
    station_at,
)
from karvan.kernels.inventory.moves.places import before_offered, cheapest_places, slot_offered
from karvan.kernels.inventory.moves.reshaping import change_stations, reshape
from karvan.kernels.inventory.moves.ruin import ruin, visit_from
from karvan.kernels.inventory.moves.step import set_mood
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.schedule import WHOLE_RUN
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

_TAKEN = 3  # a customer's mark, beside those of `edits`


@kernel
def load(
    number: int, problem: Problem, tactics: Tactics, members: Table[Member], script: Table[int], key: int
) -> None:
    """The script has a flag for each paid station, and one for each customer that needs a new schedule.

    Tours follow, each as -1 - period and its customers, and 0 ends it.
    """
    draft = members[number].draft
    if leader():
        set_mood(problem, tactics, draft, draw(key, number))
        draft.mood.surcharge = draft.fines.overload
        for station in range(problem.paid):
            if script[station]:
                toggle(problem, draft, station)
        for customer in range(1, problem.customers + 1):
            if script[problem.paid + customer - 1]:
                enqueue(draft, customer)
        entry, period, slot = problem.paid + problem.customers, 0, 0
        while script[entry]:
            if script[entry] < 0:
                period = -1 - script[entry]
                slot = spare_slot(problem, draft, period)
            else:
                link(problem, draft, script[entry], period, slot, draft.plan.tours[slot].last)
            entry += 1


@kernel
def breed(
    number: int,
    problem: Problem,
    tactics: Tactics,
    members: Table[Member],
    plans: Table[Plan],
    parents: Table[int],
    count: int,
    crossover_odds: int,
    shake_odds: int,
    largest_shake: int,
    key: int,
) -> None:
    """A child of two of `count` parents, the fittest first.

    Without parents it is a variable neighbourhood search: the member's own place holds its incumbent,
    which is shaken the harder the longer it has stood.
    """
    member, draft, key = members[number], members[number].draft, draw(key, number)
    mother = father = plans[number]
    shakes = 1 if happens(key, 0, shake_odds) else 0
    if count:
        chosen = min(below(key, 1, count), below(key, 2, count))
        mother, father = (
            plans[parents[chosen]],
            plans[parents[(chosen + 1 + below(key, 3, count - 1)) % count]],
        )
    else:
        gained = better(member.best.totals, mother.totals)
        shakes = 1 if gained else 1 + member.course.shakes % largest_shake
        if gained:
            copy_plan(problem, member.best, mother)
    crosses = count > 1 and happens(key, 4, crossover_odds)
    copy_plan(problem, mother, draft.plan)
    copy_plan(problem, mother, draft.base)
    if leader():
        set_mood(problem, tactics, draft, draw(key, 5))
        draft.tally.charted = member.course.held = 0
        member.course.shakes = shakes
    team_sync()
    if crosses:
        _cross(problem, tactics, draft, father, draw(key, 6))
        team_sync()
    for shake in range((shakes if crosses else max(shakes, 1)) if leader() else 0):
        _shake(problem, tactics, member, draw(key, 7 + shake), shake == 0 and not crosses)


@device
def _shake(problem: Problem, tactics: Tactics, member: Member, key: int, untouched: bool) -> None:
    draft, seed, focus = member.draft, 1 + below(key, 0, problem.customers), below(key, 1, problem.periods)
    kind, period = below(key, 2, 6), visit_from(problem, draft, seed, focus)
    if kind < 2 and problem.paid:
        # The routes get time to suit the new stations before those may change back.
        seed, member.course.held = change_stations(problem, draft, draw(key, 3)), WHOLE_RUN // 2
    elif kind < 5 and period >= 0:
        reshape(problem, draft, draw(key, 3), seed, period, untouched)
        return
    ruin(problem, tactics, draft, draw(key, 4), seed, focus, 1 + below(key, 5, 6 * tactics.removed))


@device
def _cross(problem: Problem, tactics: Tactics, draft: Draft, father: Plan, key: int) -> None:
    """By the team: a region's customers get the father's visits, in his order, and its stations his state."""
    marks = draft.scratch.marks
    if leader():
        _take_region(problem, draft, father, key)
    team_sync()
    for period in range(problem.periods):
        for vehicle in range(father.days[period].reach):
            first = father.tours[slot_of(problem, vehicle, period)].first
            customer, taken = first, 0
            while customer:
                taken += 1 if marks[customer] == _TAKEN else -2
                customer = father.stops[at(problem, customer, period)].after
            # A tour that is mostly in the region gets a vehicle of its own.
            own, customer = spare_slot(problem, draft, period) if taken > 0 else 0, first
            while customer:
                if marks[customer] == _TAKEN:
                    _inherit(problem, tactics, draft, father, key, customer, period, own)
                customer = father.stops[at(problem, customer, period)].after


@device
def _take_region(problem: Problem, draft: Draft, father: Plan, key: int) -> None:
    """All customers within some distance of a random one, or all on the father's tours that pass there."""
    seed, period = 1 + below(key, 0, problem.customers), below(key, 1, problem.periods)
    by_tours, radius = below(key, 2, 2) == 1 or problem.periods == 1, NONE
    for trial in range(8 if by_tours else 2):
        radius = min(radius, length_from(problem, seed, 1 + below(key, 3 + trial, problem.customers)))
    for near in range(1, problem.customers + 1):
        if length_from(problem, seed, near) <= radius and draft.scratch.marks[near] != _TAKEN:
            slot = father.stops[at(problem, near, period)].tour if by_tours else 0
            customer = father.tours[slot].first if slot else near
            while customer:
                unlink_between(problem, draft, customer, 0, problem.periods - 1)
                note_customer(draft, customer)
                draft.scratch.marks[customer] = _TAKEN
                customer = father.stops[at(problem, customer, period)].after if slot else 0
    for station in range(problem.paid):
        inside = draft.scratch.marks[problem.candidates[station].customer] == _TAKEN
        if inside and is_open(problem, draft, station) != (
            father.stops[station_at(problem, station)].tour == 1
        ):
            toggle(problem, draft, station)


@device
def _inherit(
    problem: Problem,
    tactics: Tactics,
    draft: Draft,
    father: Plan,
    key: int,
    customer: int,
    period: int,
    own: int,
) -> None:
    stops, given = draft.plan.stops, father.stops[at(problem, customer, period)]
    slot, before = own, draft.plan.tours[own].last
    if own == 0 and given.before and draft.scratch.marks[given.before] == _TAKEN:
        slot, before = stops[at(problem, given.before, period)].tour, given.before
    elif own == 0:
        offer, _ = cheapest_places(problem, tactics, draft, key, customer, period, given.amount)
        slot, before = slot_offered(problem, draft, period, offer), before_offered(problem, offer)
    team_sync()
    if leader():
        stops[at(problem, customer, period)].amount = given.amount
        link(problem, draft, customer, period, slot, before)
    team_sync()


@kernel
def measure_crowding(
    number: int, problem: Problem, plans: Table[Plan], ranked: Table[int], gaps: Table[int]
) -> None:
    """The distance from a plan to the nearest better one: visits and legs that only one of them has."""
    own, nearest = plans[ranked[number]], 2 * problem.customers * problem.periods
    for rank in range(number):
        other, differences = plans[ranked[rank]], 0
        for place in range(problem.periods + lane(), station_at(problem, 0), lanes()):
            mine, theirs = own.stops[place], other.stops[place]
            if mine.tour and theirs.tour:
                differences += mine.after != theirs.after and mine.after != theirs.before
                differences += mine.before != theirs.after and mine.before != theirs.before
            elif mine.tour or theirs.tour:
                differences += 2
        nearest = min(nearest, team_sum(differences))
    if leader():
        gaps[number] = (nearest + problem.periods - 1) // problem.periods
