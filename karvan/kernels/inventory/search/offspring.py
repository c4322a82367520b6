"""Crossover, shaking and diversity. An offspring is left with customers queued, which `anneal` inserts."""

from karvan.kernels.inventory.model.edits import free_slot, is_open, link, note_customer, toggle, unlink_range
from karvan.kernels.inventory.model.lookups import at, length_from, slot_of, station_at
from karvan.kernels.inventory.model.plans import copy_plan, is_better
from karvan.kernels.inventory.model.tables import NONE, Member, Plan, Problem, StepParams, Workspace
from karvan.kernels.inventory.moves.insertion import cheapest_insertions, insertion_before, insertion_slot
from karvan.kernels.inventory.moves.large_moves import change_stations, reshape_route
from karvan.kernels.inventory.moves.ruin import next_visit, ruin
from karvan.kernels.inventory.moves.step import draw_settings
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.schedule import WHOLE_RUN
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

_INHERITED = 3  # a customer's mark, beside those of `edits`


@kernel
def make_offspring(
    number: int,
    problem: Problem,
    params: StepParams,
    members: Table[Member],
    plans: Table[Plan],
    parents: Table[int],
    count: int,
    crossover_odds: int,
    shake_odds: int,
    largest_shake: int,
    key: int,
) -> None:
    """Builds an offspring from two of `count` parents, which are sorted with the fittest first.

    Without parents it is a variable neighbourhood search: the member's own place in `plans` holds its
    incumbent, which is shaken harder the longer it has not improved.
    """
    member, work, key = members[number], members[number].work, draw(key, number)
    parent = donor = plans[number]
    shakes = 1 if happens(key, 0, shake_odds) else 0
    if count:
        chosen = min(below(key, 1, count), below(key, 2, count))
        other = (chosen + 1 + below(key, 3, count - 1)) % count
        parent, donor = plans[parents[chosen]], plans[parents[other]]
    else:
        improved = is_better(member.best.totals, parent.totals)
        shakes = 1 if improved else 1 + member.state.shakes % largest_shake
        if improved:
            copy_plan(problem, member.best, parent)
    crosses = count > 1 and happens(key, 4, crossover_odds)
    copy_plan(problem, parent, work.candidate)
    copy_plan(problem, parent, work.current)
    if leader():
        draw_settings(problem, params, work, draw(key, 5))
        work.counts.paths_valid = member.state.frozen_until = 0
        member.state.shakes = shakes
    team_sync()
    if crosses:
        _region_crossover(problem, params, work, donor, draw(key, 6))
        team_sync()
    for shake in range((shakes if crosses else max(shakes, 1)) if leader() else 0):
        _shake(problem, params, member, draw(key, 7 + shake), shake == 0 and not crosses)


@device
def _shake(problem: Problem, params: StepParams, member: Member, key: int, may_swap_periods: bool) -> None:
    work, seed, focus = member.work, 1 + below(key, 0, problem.customers), below(key, 1, problem.periods)
    move, period = below(key, 2, 6), next_visit(problem, work, seed, focus)
    if move < 2 and problem.paid:
        # The routes get time to suit the new stations before those may change back.
        seed, member.state.frozen_until = change_stations(problem, work, draw(key, 3)), WHOLE_RUN // 2
    elif move < 5 and period >= 0:
        reshape_route(problem, work, draw(key, 3), seed, period, may_swap_periods)
        return
    ruin(problem, params, work, draw(key, 4), seed, focus, 1 + below(key, 5, 6 * params.removed))


@device
def _region_crossover(problem: Problem, params: StepParams, work: Workspace, donor: Plan, key: int) -> None:
    """By the team: copies a region's visits, in their order, and its stations' states from the donor."""
    marks = work.scratch.marks
    if leader():
        _take_region(problem, work, donor, key)
    team_sync()
    for period in range(problem.periods):
        for vehicle in range(donor.periods[period].vehicles_used):
            first = donor.routes[slot_of(problem, vehicle, period)].first
            customer, taken = first, 0
            while customer:
                taken += 1 if marks[customer] == _INHERITED else -2
                customer = donor.stops[at(problem, customer, period)].after
            # A route that is mostly in the region gets a vehicle of its own.
            own, customer = free_slot(problem, work, period) if taken > 0 else 0, first
            while customer:
                if marks[customer] == _INHERITED:
                    _inherit(problem, params, work, donor, key, customer, period, own)
                customer = donor.stops[at(problem, customer, period)].after


@device
def _take_region(problem: Problem, work: Workspace, donor: Plan, key: int) -> None:
    """Removes and marks the customers near a random one, or all on the donor's routes that pass there."""
    seed, period = 1 + below(key, 0, problem.customers), below(key, 1, problem.periods)
    by_routes, radius = below(key, 2, 2) == 1 or problem.periods == 1, NONE
    for trial in range(8 if by_routes else 2):
        radius = min(radius, length_from(problem, seed, 1 + below(key, 3 + trial, problem.customers)))
    for near in range(1, problem.customers + 1):
        if length_from(problem, seed, near) <= radius and work.scratch.marks[near] != _INHERITED:
            slot = donor.stops[at(problem, near, period)].route if by_routes else 0
            customer = donor.routes[slot].first if slot else near
            while customer:
                unlink_range(problem, work, customer, 0, problem.periods - 1)
                note_customer(work, customer)
                work.scratch.marks[customer] = _INHERITED
                customer = donor.stops[at(problem, customer, period)].after if slot else 0
    for station in range(problem.paid):
        inside = work.scratch.marks[problem.station_sites[station].customer] == _INHERITED
        open_in_donor = donor.stops[station_at(problem, station)].route == 1
        if inside and is_open(problem, work, station) != open_in_donor:
            toggle(problem, work, station)


@device
def _inherit(
    problem: Problem,
    params: StepParams,
    work: Workspace,
    donor: Plan,
    key: int,
    customer: int,
    period: int,
    own: int,
) -> None:
    stops, given = work.candidate.stops, donor.stops[at(problem, customer, period)]
    slot, before = own, work.candidate.routes[own].last
    if own == 0 and given.before and work.scratch.marks[given.before] == _INHERITED:
        slot, before = stops[at(problem, given.before, period)].route, given.before
    elif own == 0:
        packed, _ = cheapest_insertions(problem, params, work, key, customer, period, given.amount)
        slot, before = insertion_slot(problem, work, period, packed), insertion_before(problem, packed)
    team_sync()
    if leader():
        stops[at(problem, customer, period)].amount = given.amount
        link(problem, work, customer, period, slot, before)
    team_sync()


@kernel
def measure_diversity(
    number: int, problem: Problem, plans: Table[Plan], ranked: Table[int], distances: Table[int]
) -> None:
    """Measures a plan's distance to the nearest better one, in visits and arcs that only one of them has."""
    own, nearest = plans[ranked[number]], 2 * problem.customers * problem.periods
    for rank in range(number):
        other, differences = plans[ranked[rank]], 0
        for place in range(problem.periods + lane(), station_at(problem, 0), lanes()):
            mine, theirs = own.stops[place], other.stops[place]
            if mine.route and theirs.route:
                differences += mine.after != theirs.after and mine.after != theirs.before
                differences += mine.before != theirs.after and mine.before != theirs.before
            elif mine.route or theirs.route:
                differences += 2
        nearest = min(nearest, team_sum(differences))
    if leader():
        distances[number] = (nearest + problem.periods - 1) // problem.periods
