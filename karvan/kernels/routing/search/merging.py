"""Merging: all members try a step from one shared plan, and steps that share no route are all applied.

Nearly every step of annealing is rejected or changes nothing, so a thousand tried side by side are worth
hundreds in a row. A round is `propose`, `PASSES` of `resolve_conflicts`, and `finish_round`; in none does one
team pass over all members. A member is only a proposal. The teams, each with a workspace, share them out.
"""

from typing import NamedTuple

from karvan.kernels.common.journal import Journal, clear, note_all, note_route
from karvan.kernels.language import Int32, Int64, Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.copying import copy_changes, reject_candidate, save_if_best
from karvan.kernels.routing.model.evaluation import update_segments
from karvan.kernels.routing.model.penalties import update_penalties
from karvan.kernels.routing.model.tables import (
    NO_ROUTE,
    NO_STOP,
    Member,
    Plan,
    Problem,
    Route,
    StepParams,
    Stop,
    Totals,
    Workspace,
)
from karvan.kernels.routing.model.totals import add_totals, copy_totals, delta_cost
from karvan.kernels.routing.moves.step import ruin_and_recreate
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import atomic_min, lane, lanes, leader, team_sum, team_sync

PASSES = 3
MOST_STOPS = 768  # six for each customer that a step moves
MOST_ROUTES = 16
MEMBER_BITS = 20
UNCLAIMED = 1 << 62
_LARGEST_GAIN = 1 << 40


class Header(Totals):
    """What a proposal adds to the plan's totals, and its sizes."""

    priority: Int64  # the lowest gets a route; `UNCLAIMED` once the proposal is applied or dropped
    num_stops: Int32
    num_routes: Int32
    num_claims: Int64  # one more than its routes if it changes the fleet, which is claimed as `NO_ROUTE`


class Proposal(NamedTuple):
    """A step, as the stops and routes that it changes."""

    header: Header
    nodes: Table[int]
    stops: Table[Stop]
    slots: Table[int]
    routes: Table[Route]


class MergeState(NamedTuple):
    size: int  # members
    teams: int
    slots: int
    claims: Table[int]  # the lowest priority that claims each slot, in each pass
    winners: Table[int]  # by an applied proposal's first slot: its member plus one
    changed: Journal  # what the last round did to the plan


@kernel
def propose(
    number: int,
    problem: Problem,
    params: StepParams,
    cooling: Cooling,
    workers: Table[Member],
    proposals: Table[Proposal],
    state: MergeState,
    seed: int,
    noise: int,
    step: int,
    progress: int,
) -> None:
    """Makes each member's step, and claims its routes.

    The priority is the step's delta cost plus up to `noise` / 256 temperatures, as best first would quench.
    """
    work, stage = workers[number].work, stage_at(progress)
    copy_changes(problem, state.changed, work.current, work.candidate)
    team_sync()
    for member in range(number, state.size, state.teams):
        key, proposal, priority = draw(draw(seed, member), step), proposals[member], UNCLAIMED
        threshold = acceptance_threshold(cooling, stage, draw(key, 5))
        accepted = ruin_and_recreate(problem, params, work, key, draw(key, 0), threshold)
        if accepted and delta_cost(work) and _record(work, proposal):
            spread = (cooling.temperatures[stage] >> 8) * noise >> 8
            cost = delta_cost(work) + (spread * (draw(key, 6) >> 24) >> 8)
            priority = max(-_LARGEST_GAIN, min(cost, _LARGEST_GAIN)) * (1 << MEMBER_BITS) + member
            _claim(state, proposal, priority, 0)
        if leader():
            proposal.header.priority = priority
        reject_candidate(problem, work)


@device
def _record(work: Workspace, proposal: Proposal) -> bool:
    """Copies the candidate's changes into a proposal, or returns False if they do not fit."""
    journal, plan, header = work.journal, work.candidate, proposal.header
    stops, routes = journal.counts.stops, journal.counts.routes
    if stops > min(journal.max_stops, MOST_STOPS) or routes >= MOST_ROUTES:
        return False
    for entry in range(lane(), stops, lanes()):
        proposal.nodes[entry] = journal.stops[entry]
        proposal.stops[entry] = plan.stops[journal.stops[entry]]
    fleet_changes = 0
    for entry in range(lane(), routes, lanes()):
        slot = proposal.slots[entry] = journal.routes[entry]
        new, old = plan.routes[slot], work.current.routes[slot]
        proposal.routes[entry] = new
        fleet_changes += new.size == 0 or old.size == 0 or new.vehicle_type != old.vehicle_type
    fleet_changes = team_sum(fleet_changes)
    if leader():
        header.num_stops, header.num_routes, header.num_claims = stops, routes, routes + min(fleet_changes, 1)
        copy_totals(plan.totals, header)
        add_totals(header, work.current.totals, -1)
        proposal.slots[routes] = NO_ROUTE
    team_sync()
    return True


@device
def _claim(state: MergeState, proposal: Proposal, priority: int, turn: int) -> None:
    for entry in range(lane(), proposal.header.num_claims, lanes()):
        atomic_min(state.claims, turn * state.slots + proposal.slots[entry], priority)


@device
def _holds_all(state: MergeState, proposal: Proposal, priority: int, turn: int) -> bool:
    for entry in range(proposal.header.num_claims):
        if state.claims[turn * state.slots + proposal.slots[entry]] != priority:
            return False
    return True


@kernel
def resolve_conflicts(
    number: int,
    problem: Problem,
    writers: Table[Workspace],
    proposals: Table[Proposal],
    state: MergeState,
    turn: int,
) -> None:
    """Applies each proposal that holds all its routes. One that lost none to such a winner claims again.

    A writer is a workspace whose candidate is the shared plan.
    """
    for member in range(number, state.size, state.teams):
        proposal = proposals[member]
        priority = proposal.header.priority
        if priority == UNCLAIMED:
            continue
        beaten = 0
        for entry in range(lane(), proposal.header.num_claims, lanes()):
            holder = state.claims[turn * state.slots + proposal.slots[entry]]
            beaten += _holds_all(state, proposals[holder & ((1 << MEMBER_BITS) - 1)], holder, turn)
        beaten = team_sum(beaten)
        if _holds_all(state, proposal, priority, turn):
            _apply(problem, writers[number], proposal)
            if leader():
                state.winners[proposal.slots[0]] = member + 1
        if beaten == 0 and turn + 1 < PASSES:
            _claim(state, proposal, priority, turn + 1)
        elif leader():
            proposal.header.priority = UNCLAIMED


@device
def _apply(problem: Problem, writer: Workspace, proposal: Proposal) -> None:
    plan, header = writer.candidate, proposal.header
    if leader() and header.num_claims > header.num_routes:
        for entry in range(header.num_routes):
            old, new = plan.routes[proposal.slots[entry]], proposal.routes[entry]
            plan.used[old.vehicle_type] -= old.size > 0
            plan.used[new.vehicle_type] += new.size > 0
    team_sync()
    for entry in range(lane(), header.num_stops, lanes()):
        if proposal.nodes[entry] != NO_STOP:
            plan.stops[proposal.nodes[entry]] = proposal.stops[entry]
    for entry in range(lane(), header.num_routes, lanes()):
        plan.routes[proposal.slots[entry]] = proposal.routes[entry]
    team_sync()
    update_segments(problem, writer, proposal.slots, header.num_routes)
    team_sync()


@kernel
def finish_round(
    number: int,
    problem: Problem,
    member: Member,
    proposals: Table[Proposal],
    state: MergeState,
    penalty_rate: int,
) -> None:
    """Adds up the winners, of which there are fewer than routes, and clears the claims. One team runs it."""
    plan = member.work.current
    slots = min(plan.totals.last_slot + MOST_ROUTES, state.slots)
    clear(state.changed)
    for slot in range(slots):
        if state.winners[slot]:
            _add_winner(plan, state.changed, proposals[state.winners[slot] - 1])
    team_sync()
    for slot in range(lane(), slots, lanes()):
        state.winners[slot] = 0
        for turn in range(PASSES):
            state.claims[turn * state.slots + slot] = UNCLAIMED
    if leader():
        update_penalties(member.work.penalties, plan.totals, penalty_rate)
    note_all(member.since_best, state.changed)
    save_if_best(problem, member, 0)


@device
def _add_winner(plan: Plan, changed: Journal, proposal: Proposal) -> None:
    header, start = proposal.header, changed.counts.stops
    for entry in range(lane(), min(header.num_stops, changed.max_stops - start), lanes()):
        changed.stops[start + entry] = proposal.nodes[entry]
    team_sync()
    if leader():
        changed.counts.stops = start + header.num_stops
        for entry in range(header.num_routes):
            note_route(changed, proposal.slots[entry])
        add_totals(plan.totals, header, 1)
    team_sync()
