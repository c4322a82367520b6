"""Cooperation for many members: all try a step from one plan, and steps that share no tour are all made.

Nearly every step of annealing is refused or changes nothing, so a thousand tried side by side are worth
hundreds in a row. A round is `propose`, `PASSES` of `contest`, and `conclude`; in none does one team pass
over all members. A member is only a proposal: the teams, each with a draft as its workbench, share them out.
"""

from typing import NamedTuple

from karvan.kernels.language import Int32, Int64, Row, Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.duration import summarise_spans
from karvan.kernels.routing.model.evaluation import review_fines, worsening
from karvan.kernels.routing.model.journal import clear, copy_routes, copy_totals, note_all, note_tour
from karvan.kernels.routing.model.load_distance import hauls_matter, summarise_hauls
from karvan.kernels.routing.model.soft_windows import summarise_curves
from karvan.kernels.routing.model.tables import Draft, Journal, Member, Plan, Problem, Stop, Tactics, Tour
from karvan.kernels.routing.moves.step import attempt, undo
from karvan.kernels.routing.search.annealing import remember_if_best
from karvan.kernels.schedule import Cooling, allowance, stage_at
from karvan.kernels.team import atomic_min, lane, lanes, leader, team_sum, team_sync

PASSES = 3
MOST_STOPS = 768  # six for each customer that a step moves
MOST_TOURS = 16
MEMBER_BITS = 20
UNCLAIMED = 1 << 62
_LARGEST_GAIN = 1 << 40


class Header(Row):
    bid: Int64  # the lowest gets a tour; UNCLAIMED once the proposal is out of the contest
    stops: Int32
    tours: Int32
    claims: Int64  # one more than `tours` if it changes the fleet, which is claimed as tour 0
    # What it adds to the plan's totals.
    cost: Int64
    overload: Int64
    overtime: Int64
    opened: Int64
    reach: Int64
    spare: Int64


class Proposal(NamedTuple):
    """A step, as the stops and tours that it leaves different."""

    header: Header
    nodes: Table[int]
    stops: Table[Stop]
    slots: Table[int]
    tours: Table[Tour]


class Market(NamedTuple):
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
    tactics: Tactics,
    cooling: Cooling,
    benches: Table[Member],
    proposals: Table[Proposal],
    market: Market,
    seed: int,
    noise: int,
    step: int,
    progress: int,
) -> None:
    """A bid is the step's worsening plus up to `noise` / 256 temperatures: best first would quench."""
    draft, stage = benches[number].draft, stage_at(progress)
    copy_routes(problem, market.changed, draft.base, draft.plan)
    copy_totals(problem, draft.base, draft.plan)
    team_sync()
    for member in range(number, market.size, market.teams):
        key, proposal = draw(draw(seed, member), step), proposals[member]
        made = attempt(problem, tactics, draft, key, draw(key, 0), allowance(cooling, stage, draw(key, 5)))
        if made and worsening(draft) and _record(problem, draft, proposal):
            luck = ((cooling.temperatures[stage] >> 8) * noise >> 8) * (draw(key, 6) >> 24) >> 8
            bid = (
                max(-_LARGEST_GAIN, min(worsening(draft) + luck, _LARGEST_GAIN)) * (1 << MEMBER_BITS) + member
            )
            _claim(market, proposal, bid, 0)
        else:
            bid = UNCLAIMED
        if leader():
            proposal.header.bid = bid
        undo(problem, draft)


@device
def _record(problem: Problem, draft: Draft, proposal: Proposal) -> bool:
    """By the team. False if the step is too large for a proposal."""
    journal, plan, base = draft.journal, draft.plan, draft.base
    stops, tours = journal.counts.stops, journal.counts.tours
    if stops > min(journal.capacity, MOST_STOPS) or tours >= MOST_TOURS:
        return False
    for entry in range(lane(), stops, lanes()):
        proposal.nodes[entry] = journal.stops[entry]
        proposal.stops[entry] = plan.stops[journal.stops[entry]]
    refleeted = 0
    for entry in range(lane(), tours, lanes()):
        slot = proposal.slots[entry] = journal.tours[entry]
        tour, old = plan.tours[slot], base.tours[slot]
        proposal.tours[entry] = tour
        refleeted += tour.size == 0 or old.size == 0 or tour.kind != old.kind
    refleeted = team_sum(refleeted)
    if leader():
        header, new, was = proposal.header, plan.totals, base.totals
        header.stops, header.tours, header.claims = stops, tours, tours + min(refleeted, 1)
        header.cost, header.opened = new.cost - was.cost, new.tours - was.tours
        header.overload, header.overtime = new.overload - was.overload, new.overtime - was.overtime
        header.reach, header.spare = new.reach - was.reach, new.spare - was.spare
        proposal.slots[tours] = 0
    team_sync()
    return True


@device
def _claim(market: Market, proposal: Proposal, bid: int, turn: int) -> None:
    for entry in range(lane(), proposal.header.claims, lanes()):
        atomic_min(market.claims, turn * market.slots + proposal.slots[entry], bid)


@device
def _holds_all(market: Market, proposal: Proposal, bid: int, turn: int) -> bool:
    for entry in range(proposal.header.claims):
        if market.claims[turn * market.slots + proposal.slots[entry]] != bid:
            return False
    return True


@kernel
def contest(
    number: int,
    problem: Problem,
    scribes: Table[Draft],
    proposals: Table[Proposal],
    market: Market,
    turn: int,
) -> None:
    """Whoever holds all its tours is written to the plan. Whoever lost none to a winner bids again.

    A scribe is a draft whose plan is the shared one.
    """
    for member in range(number, market.size, market.teams):
        proposal = proposals[member]
        bid = proposal.header.bid
        if bid == UNCLAIMED:
            continue
        beaten = 0
        for entry in range(lane(), proposal.header.claims, lanes()):
            holder = market.claims[turn * market.slots + proposal.slots[entry]]
            beaten += _holds_all(market, proposals[holder & ((1 << MEMBER_BITS) - 1)], holder, turn)
        beaten = team_sum(beaten)
        if _holds_all(market, proposal, bid, turn):
            _write(problem, scribes[number], proposal)
            if leader():
                market.winners[proposal.slots[0]] = member + 1
        if beaten == 0 and turn + 1 < PASSES:
            _claim(market, proposal, bid, turn + 1)
        elif leader():
            proposal.header.bid = UNCLAIMED


@device
def _write(problem: Problem, scribe: Draft, proposal: Proposal) -> None:
    plan, header = scribe.plan, proposal.header
    if leader() and header.claims > header.tours:
        for entry in range(header.tours):
            old, new = plan.tours[proposal.slots[entry]], proposal.tours[entry]
            plan.used[old.kind] -= old.size > 0
            plan.used[new.kind] += new.size > 0
    team_sync()
    for entry in range(lane(), header.stops, lanes()):
        if proposal.nodes[entry]:
            plan.stops[proposal.nodes[entry]] = proposal.stops[entry]
    for entry in range(lane(), header.tours, lanes()):
        plan.tours[proposal.slots[entry]] = proposal.tours[entry]
    team_sync()
    for entry in range(header.tours if problem.timed and leader() else 0):
        if proposal.tours[entry].size:
            summarise_spans(problem, scribe, proposal.slots[entry], 0)
            if problem.soft:
                summarise_curves(problem, scribe, proposal.slots[entry])
    for entry in range(lane(), header.tours if problem.laden else 0, lanes()):
        if proposal.tours[entry].size and hauls_matter(problem, proposal.tours[entry].kind):
            summarise_hauls(problem, scribe, proposal.slots[entry], 0)
    team_sync()


@kernel
def conclude(
    number: int, problem: Problem, member: Member, proposals: Table[Proposal], market: Market, agility: int
) -> None:
    """One team adds up the winners, of which there are fewer than tours, and clears the market."""
    plan = member.draft.base
    slots = min(plan.totals.reach + MOST_TOURS, market.slots)
    clear(market.changed)
    for slot in range(slots):
        if market.winners[slot]:
            _add_winner(plan, market.changed, proposals[market.winners[slot] - 1])
    team_sync()
    for slot in range(lane(), slots, lanes()):
        market.winners[slot] = 0
        for turn in range(PASSES):
            market.claims[turn * market.slots + slot] = UNCLAIMED
    if leader():
        review_fines(member.draft.fines, plan.totals, agility)
    note_all(member.since_best, market.changed)
    remember_if_best(problem, member)


@device
def _add_winner(plan: Plan, changed: Journal, proposal: Proposal) -> None:
    header, totals, start = proposal.header, plan.totals, changed.counts.stops
    for entry in range(lane(), min(header.stops, changed.capacity - start), lanes()):
        changed.stops[start + entry] = proposal.nodes[entry]
    team_sync()
    if leader():
        changed.counts.stops = start + header.stops
        for entry in range(header.tours):
            note_tour(changed, proposal.slots[entry])
        totals.cost, totals.tours = totals.cost + header.cost, totals.tours + header.opened
        totals.overload, totals.overtime = (
            totals.overload + header.overload,
            totals.overtime + header.overtime,
        )
        totals.reach, totals.spare = totals.reach + header.reach, totals.spare + header.spare
    team_sync()
