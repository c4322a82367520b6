"""The annealing and VNS of Sadeghi Velni, Tavakkoli-Moghaddam and Jolai. A step evaluates one genotype."""

from typing import NamedTuple

from karvan.kernels.inventory.model.lookups import at, station_at
from karvan.kernels.inventory.model.plans import copy_plan, is_better
from karvan.kernels.inventory.model.tables import NONE, Member, Problem
from karvan.kernels.inventory.moves.decoding import decode_genes
from karvan.kernels.language import Int64, Row, Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.schedule import Cooling, acceptance_threshold
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

MAX_FLIPPED = 5
COARSE_BITS = 18  # the first temperature is a whole plan's cost, which `Cooling` cannot hold
_VISIT_SHAKES, _STATION_SHAKES = 6, 4
_LAST_STAGE = 1023
_CURRENT, _CANDIDATE = 1, 2


class PaperParams(NamedTuple):
    annealing: int
    visit_odds: int  # the paper's classPro
    tries: int  # of a shake, or at a temperature
    failures: int  # in a row, which end a local search
    rounds: int  # the paper's iterations, or temperatures


class ChainState(Row):
    evaluated: Int64  # `current` has its score
    infeasibility: Int64
    cost: Int64
    candidate_infeasibility: Int64
    candidate_cost: Int64
    searching: Int64  # a local search is improving the candidate
    on_stations: Int64
    shake: Int64
    tries: Int64
    failures: Int64
    rounds: Int64
    flipped: Int64


class PaperChain(NamedTuple):
    member: Member
    state: ChainState
    current: Table[int]
    candidate: Table[int]
    trial: Table[int]
    amounts: Table[int]
    flipped: Table[int]  # the customers that the last shake changed


@kernel
def paper_search(
    number: int,
    problem: Problem,
    params: PaperParams,
    cooling: Cooling,
    chains: Table[PaperChain],
    nearest: Table[int],
    seed: int,
    first_step: int,
    steps: int,
) -> None:
    chain, state, member = chains[number], chains[number].state, chains[number].member
    for step in range(first_step, first_step + steps):
        key = draw(draw(seed, number), step)
        if state.rounds >= params.rounds:
            return
        _copy_genes(problem, chain.candidate if state.searching else chain.current, chain.trial)
        if leader() and state.evaluated:
            _mutate(problem, params, chain, key)
        team_sync()
        valid = decode_genes(problem, member.work, chain.trial, chain.amounts, nearest)
        if valid and (step < 0 or is_better(member.work.candidate.totals, member.best.totals)):
            copy_plan(problem, member.work.candidate, member.best)
        updates = team_sum(_accept(params, cooling, chain, key, valid) if leader() else 0)
        if updates & _CANDIDATE:
            _copy_genes(problem, chain.trial, chain.candidate)
        if updates & _CURRENT:
            _copy_genes(problem, chain.candidate, chain.current)


@device
def _copy_genes(problem: Problem, source: Table[int], target: Table[int]) -> None:
    for place in range(lane(), station_at(problem, problem.stations), lanes()):
        target[place] = source[place]
    team_sync()


@device
def _mutate(problem: Problem, params: PaperParams, chain: PaperChain, key: int) -> None:
    state = chain.state
    if state.searching:
        # Swap a 1 and a 0 of the stations, or of each changed customer's row.
        for entry in range(1 if state.on_stations else state.flipped):
            first = station_at(problem, 0) if state.on_stations else at(problem, chain.flipped[entry], 0)
            count = problem.paid if state.on_stations else problem.periods
            one = _pick_gene(chain.trial, draw(key, 2 * entry), first, count, 1, 1)
            other = _pick_gene(chain.trial, draw(key, 2 * entry + 1), first, count, 1, 0)
            if one >= 0 and other >= 0:
                chain.trial[one], chain.trial[other] = 0, 1
        return
    if params.annealing or state.shake == state.tries == 0:
        state.on_stations = 1 if problem.paid and not happens(key, 0, params.visit_odds) else 0
    if params.annealing:
        state.shake = below(key, 1, _STATION_SHAKES if state.on_stations else _VISIT_SHAKES)
    _shake(problem, chain, key)


@device
def _shake(problem: Problem, chain: PaperChain, key: int) -> None:
    """Drops visits or closes stations in even shakes, and adds or opens in odd ones. Later ones flip more."""
    state, size = chain.state, chain.state.shake >> 1
    if state.on_stations:
        first, count, stride = station_at(problem, 0), problem.paid, 1
        wanted = 2 + below(key, 2, 3) if size else 1
    else:
        first = at(problem, 1, below(key, 3, problem.periods))
        count, stride = problem.customers, problem.periods
        wanted = 3 + below(key, 2, 3) if size == 2 else 1 + size
    state.flipped = 0
    for turn in range(wanted):
        place = _pick_gene(chain.trial, draw(key, 4 + turn), first, count, stride, 1 - (state.shake & 1))
        if place >= 0:
            chain.trial[place] = state.shake & 1
            chain.flipped[state.flipped] = place // problem.periods
            state.flipped += 1


@device
def _pick_gene(genes: Table[int], key: int, first: int, count: int, stride: int, value: int) -> int:
    """Returns the index of a random one of these genes that holds `value`, or -1."""
    chosen, seen = -1, 0
    for index in range(count):
        if genes[first + index * stride] == value:
            seen += 1
            chosen = first + index * stride if below(key, index, seen) == 0 else chosen
    return chosen


@device
def _beats(infeasibility: int, cost: int, other_infeasibility: int, other_cost: int) -> bool:
    return infeasibility < other_infeasibility or (infeasibility == other_infeasibility and cost < other_cost)


@device
def _accept(params: PaperParams, cooling: Cooling, chain: PaperChain, key: int, valid: bool) -> int:
    """Returns flags: whether the trial becomes the candidate, and whether the candidate becomes current."""
    state, totals, updates = chain.state, chain.member.work.candidate.totals, 0
    infeasibility, cost = totals.excess_load + totals.shortfall if valid else NONE, totals.cost
    improves = valid and _beats(infeasibility, cost, state.candidate_infeasibility, state.candidate_cost)
    if improves or not state.searching:
        state.candidate_infeasibility, state.candidate_cost = infeasibility, cost
        state.failures, updates = -1, _CANDIDATE
    state.failures += 1
    goes_on = state.evaluated and not params.annealing and state.failures < params.failures
    state.searching = 1 if goes_on else 0
    if state.searching:
        return updates
    stage = state.rounds * _LAST_STAGE // max(params.rounds - 1, 1)
    threshold = acceptance_threshold(cooling, stage, draw(key, -1)) << COARSE_BITS if params.annealing else 0
    infeasibility, cost = state.candidate_infeasibility, state.candidate_cost
    accepted = _beats(infeasibility, cost, state.infeasibility, state.cost + threshold)
    if accepted or not state.evaluated:
        state.infeasibility, state.cost, updates = infeasibility, cost, updates | _CURRENT
    state.tries, state.evaluated = state.tries + state.evaluated, 1
    if state.tries == params.tries:
        state.tries, state.shake = 0, state.shake + 1
        state.rounds += params.annealing
    shakes = _STATION_SHAKES if state.on_stations else _VISIT_SHAKES
    if not params.annealing and (accepted or state.shake == shakes):
        state.tries, state.shake, state.rounds = 0, 0, state.rounds + 1
    return updates
