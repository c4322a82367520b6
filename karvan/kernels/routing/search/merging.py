"""Cooperation for many members: all try a step from one plan, and steps that share no route are all made.

Nearly every step of annealing is refused or changes nothing, so a thousand tried side by side are worth
hundreds in a row. A round is `propose`, `PASSES` of `resolve_conflicts`, and `finish_round`; in none does one team pass
over all members. A member is only a proposal: the teams, each with a candidate as its workbench, share them out.
"""

from typing import NamedTuple

from karvan.kernels.common.journal import Journal, clear, note_all, note_route
from karvan.kernels.language import Int32, Int64, Row, Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.copying import copy_routes, copy_totals
from karvan.kernels.routing.model.duration import summarise_spans
from karvan.kernels.routing.model.evaluation import delta_cost, update_penalties
from karvan.kernels.routing.model.load_distance import hauls_matter, summarise_hauls
from karvan.kernels.routing.model.soft_windows import summarise_curves
from karvan.kernels.routing.model.tables import Member, Plan, Problem, Route, StepParams, Stop, Workspace
from karvan.kernels.routing.moves.step import attempt, undo
from karvan.kernels.routing.search.annealing import remember_if_best
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import atomic_min, lane, lanes, leader, team_sum, team_sync

PASSES = 3
MOST_STOPS = 768  # six for each customer that a step moves
MOST_ROUTES = 16
MEMBER_BITS = 20
UNCLAIMED = 1 << 62
_LARGEST_GAIN = 1 << 40


class Header(Row):
    bid: Int64  # the lowest gets a route; UNCLAIMED once the proposal is out of the contest
    stops: Int32
    routes: Int32
    claims: Int64  # one more than `routes` if it changes the fleet, which is claimed as route 0
    # What it adds to the plan's totals.
    cost: Int64
    excess_load: Int64
    time_violation: Int64
    opened: Int64
    last_slot: Int64
    free_slot: Int64


class Proposal(NamedTuple):
    """A step, as the stops and routes that it leaves different."""

    header: Header
    nodes: Table[int]
    stops: Table[Stop]
    slots: Table[int]
    routes: Table[Route]


class MergeState(NamedTuple):
    size: int  # members
    teams: int
    slots: int
    claims: Table[int]  # the lowest bid for each slot, in each pass
    winners: Table[int]  # by a winner's first slot: its number plus one
    changed: Journal  # what the last round did to the plan


@kernel
def propose(
    number: int,
    problem: Problem,
    params: StepParams,
    cooling: Cooling,
    benches: Table[Member],
    proposals: Table[Proposal],
    state: MergeState,
    seed: int,
    noise: int,
    step: int,
    progress: int,
) -> None:
    """A bid is the step's worsening plus up to `noise` / 256 temperatures: best first would quench."""
    work, stage = benches[number].work, stage_at(progress)
    copy_routes(problem, state.changed, work.current, work.candidate)
    copy_totals(problem, work.current, work.candidate)
    team_sync()
    for member in range(number, state.size, state.teams):
        key, proposal = draw(draw(seed, member), step), proposals[member]
        made = attempt(
            problem, params, work, key, draw(key, 0), acceptance_threshold(cooling, stage, draw(key, 5))
        )
        if made and delta_cost(work) and _record(problem, work, proposal):
            luck = ((cooling.temperatures[stage] >> 8) * noise >> 8) * (draw(key, 6) >> 24) >> 8
            bid = (
                max(-_LARGEST_GAIN, min(delta_cost(work) + luck, _LARGEST_GAIN)) * (1 << MEMBER_BITS) + member
            )
            _claim(state, proposal, bid, 0)
        else:
            bid = UNCLAIMED
        if leader():
            proposal.header.bid = bid
        undo(problem, work)


@device
def _record(problem: Problem, work: Workspace, proposal: Proposal) -> bool:
    """By the team. False if the step is too large for a proposal."""
    journal, plan, base = work.journal, work.candidate, work.current
    stops, routes = journal.counts.stops, journal.counts.routes
    if stops > min(journal.capacity, MOST_STOPS) or routes >= MOST_ROUTES:
        return False
    for entry in range(lane(), stops, lanes()):
        proposal.nodes[entry] = journal.stops[entry]
        proposal.stops[entry] = plan.stops[journal.stops[entry]]
    refleeted = 0
    for entry in range(lane(), routes, lanes()):
        slot = proposal.slots[entry] = journal.routes[entry]
        route, old = plan.routes[slot], base.routes[slot]
        proposal.routes[entry] = route
        refleeted += route.size == 0 or old.size == 0 or route.vehicle_type != old.vehicle_type
    refleeted = team_sum(refleeted)
    if leader():
        header, new, was = proposal.header, plan.totals, base.totals
        header.stops, header.routes, header.claims = stops, routes, routes + min(refleeted, 1)
        header.cost, header.opened = new.cost - was.cost, new.routes - was.routes
        header.excess_load, header.time_violation = (
            new.excess_load - was.excess_load,
            new.time_violation - was.time_violation,
        )
        header.last_slot, header.free_slot = new.last_slot - was.last_slot, new.free_slot - was.free_slot
        proposal.slots[routes] = 0
    team_sync()
    return True


@device
def _claim(state: MergeState, proposal: Proposal, bid: int, turn: int) -> None:
    for entry in range(lane(), proposal.header.claims, lanes()):
        atomic_min(state.claims, turn * state.slots + proposal.slots[entry], bid)


@device
def _holds_all(state: MergeState, proposal: Proposal, bid: int, turn: int) -> bool:
    for entry in range(proposal.header.claims):
        if state.claims[turn * state.slots + proposal.slots[entry]] != bid:
            return False
    return True


@kernel
def resolve_conflicts(
    number: int,
    problem: Problem,
    scribes: Table[Workspace],
    proposals: Table[Proposal],
    state: MergeState,
    turn: int,
) -> None:
    """Whoever holds all its routes is written to the plan. Whoever lost none to a winner bids again.

    A scribe is a candidate whose plan is the shared one.
    """
    for member in range(number, state.size, state.teams):
        proposal = proposals[member]
        bid = proposal.header.bid
        if bid == UNCLAIMED:
            continue
        beaten = 0
        for entry in range(lane(), proposal.header.claims, lanes()):
            holder = state.claims[turn * state.slots + proposal.slots[entry]]
            beaten += _holds_all(state, proposals[holder & ((1 << MEMBER_BITS) - 1)], holder, turn)
        beaten = team_sum(beaten)
        if _holds_all(state, proposal, bid, turn):
            _write(problem, scribes[number], proposal)
            if leader():
                state.winners[proposal.slots[0]] = member + 1
        if beaten == 0 and turn + 1 < PASSES:
            _claim(state, proposal, bid, turn + 1)
        elif leader():
            proposal.header.bid = UNCLAIMED


@device
def _write(problem: Problem, scribe: Workspace, proposal: Proposal) -> None:
    plan, header = scribe.candidate, proposal.header
    if leader() and header.claims > header.routes:
        for entry in range(header.routes):
            old, new = plan.routes[proposal.slots[entry]], proposal.routes[entry]
            plan.used[old.vehicle_type] -= old.size > 0
            plan.used[new.vehicle_type] += new.size > 0
    team_sync()
    for entry in range(lane(), header.stops, lanes()):
        if proposal.nodes[entry]:
            plan.stops[proposal.nodes[entry]] = proposal.stops[entry]
    for entry in range(lane(), header.routes, lanes()):
        plan.routes[proposal.slots[entry]] = proposal.routes[entry]
    team_sync()
    for entry in range(header.routes if problem.timed and leader() else 0):
        if proposal.routes[entry].size:
            summarise_spans(problem, scribe, proposal.slots[entry], 0)
            if problem.soft:
                summarise_curves(problem, scribe, proposal.slots[entry])
    for entry in range(lane(), header.routes if problem.load_dependent else 0, lanes()):
        if proposal.routes[entry].size and hauls_matter(problem, proposal.routes[entry].vehicle_type):
            summarise_hauls(problem, scribe, proposal.slots[entry], 0)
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
    """One team adds up the winners, of which there are fewer than routes, and clears the market."""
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
    remember_if_best(problem, member)


@device
def _add_winner(plan: Plan, changed: Journal, proposal: Proposal) -> None:
    header, totals, start = proposal.header, plan.totals, changed.counts.stops
    for entry in range(lane(), min(header.stops, changed.capacity - start), lanes()):
        changed.stops[start + entry] = proposal.nodes[entry]
    team_sync()
    if leader():
        changed.counts.stops = start + header.stops
        for entry in range(header.routes):
            note_route(changed, proposal.slots[entry])
        totals.cost, totals.routes = totals.cost + header.cost, totals.routes + header.opened
        totals.excess_load, totals.time_violation = (
            totals.excess_load + header.excess_load,
            totals.time_violation + header.time_violation,
        )
        totals.last_slot, totals.free_slot = (
            totals.last_slot + header.last_slot,
            totals.free_slot + header.free_slot,
        )
    team_sync()
