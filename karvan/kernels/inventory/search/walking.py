"""The searches of Sadeghi Velni, Tavakkoli-Moghaddam and Jolai. A step judges one set of genes."""

from typing import NamedTuple

from karvan.kernels.inventory.model.copies import better, copy_plan
from karvan.kernels.inventory.model.tables import NONE, Member, Problem, at, station_at
from karvan.kernels.inventory.moves.decoding import express
from karvan.kernels.language import Int64, Row, Table, device, kernel
from karvan.kernels.random import below, draw, happens
from karvan.kernels.schedule import Cooling, acceptance_threshold
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

MOST_FLIPPED = 5
COARSE_BITS = 18  # the first temperature is a whole plan's cost, which `Cooling` cannot hold
_VISIT_SHAKES, _STATION_SHAKES = 6, 4
_LAST_STAGE = 1023
_CURRENT, _CANDIDATE = 1, 2


class Rules(NamedTuple):
    annealing: int
    visit_odds: int  # the paper's classPro
    tries: int  # of a shake, or at a temperature
    failures: int  # in a row, which end a local search
    rounds: int  # the paper's iterations, or temperatures


class Walk(Row):
    judged: Int64  # `current` has its score
    broken: Int64
    cost: Int64
    candidate_broken: Int64
    candidate_cost: Int64
    searching: Int64  # a local search is improving the candidate
    on_stations: Int64
    shake: Int64
    tries: Int64
    failures: Int64
    rounds: Int64
    flipped: Int64


class Walker(NamedTuple):
    member: Member
    walk: Walk
    current: Table[int]
    candidate: Table[int]
    trial: Table[int]
    amounts: Table[int]
    flipped: Table[int]  # the customers that the last shake changed


@kernel
def walk(
    number: int,
    problem: Problem,
    rules: Rules,
    cooling: Cooling,
    walkers: Table[Walker],
    nearest: Table[int],
    seed: int,
    first_step: int,
    steps: int,
) -> None:
    walker, state, member = walkers[number], walkers[number].walk, walkers[number].member
    for step in range(first_step, first_step + steps):
        key = draw(draw(seed, number), step)
        if state.rounds >= rules.rounds:
            return
        _copy(problem, walker.candidate if state.searching else walker.current, walker.trial)
        if leader() and state.judged:
            _change(problem, rules, walker, key)
        team_sync()
        whole = express(problem, member.draft, walker.trial, walker.amounts, nearest)
        if whole and (step < 0 or better(member.draft.plan.totals, member.best.totals)):
            copy_plan(problem, member.draft.plan, member.best)
        keeps = team_sum(_judge(rules, cooling, walker, key, whole) if leader() else 0)
        if keeps & _CANDIDATE:
            _copy(problem, walker.trial, walker.candidate)
        if keeps & _CURRENT:
            _copy(problem, walker.candidate, walker.current)


@device
def _copy(problem: Problem, source: Table[int], target: Table[int]) -> None:
    for place in range(lane(), station_at(problem, problem.stations), lanes()):
        target[place] = source[place]
    team_sync()


@device
def _change(problem: Problem, rules: Rules, walker: Walker, key: int) -> None:
    state = walker.walk
    if state.searching:
        # Swap a 1 and a 0 of the stations, or of each changed customer's row.
        for entry in range(1 if state.on_stations else state.flipped):
            first = station_at(problem, 0) if state.on_stations else at(problem, walker.flipped[entry], 0)
            count = problem.paid if state.on_stations else problem.periods
            one = _pick(walker.trial, draw(key, 2 * entry), first, count, 1, 1)
            other = _pick(walker.trial, draw(key, 2 * entry + 1), first, count, 1, 0)
            if one >= 0 and other >= 0:
                walker.trial[one], walker.trial[other] = 0, 1
        return
    if rules.annealing or state.shake == state.tries == 0:
        state.on_stations = 1 if problem.paid and not happens(key, 0, rules.visit_odds) else 0
    if rules.annealing:
        state.shake = below(key, 1, _STATION_SHAKES if state.on_stations else _VISIT_SHAKES)
    _shake(problem, walker, key)


@device
def _shake(problem: Problem, walker: Walker, key: int) -> None:
    """Even shakes drop visits or close stations, and odd ones add or open. Each pair changes more."""
    state, size = walker.walk, walker.walk.shake >> 1
    if state.on_stations:
        first, count, stride, wanted = (
            station_at(problem, 0),
            problem.paid,
            1,
            2 + below(key, 2, 3) if size else 1,
        )
    else:
        first, count, stride = (
            at(problem, 1, below(key, 3, problem.periods)),
            problem.customers,
            problem.periods,
        )
        wanted = 3 + below(key, 2, 3) if size == 2 else 1 + size
    state.flipped = 0
    for turn in range(wanted):
        place = _pick(walker.trial, draw(key, 4 + turn), first, count, stride, 1 - (state.shake & 1))
        if place >= 0:
            walker.trial[place] = state.shake & 1
            walker.flipped[state.flipped] = place // problem.periods
            state.flipped += 1


@device
def _pick(genes: Table[int], key: int, first: int, count: int, stride: int, value: int) -> int:
    """A random one of these places that holds `value`, or -1."""
    chosen, seen = -1, 0
    for index in range(count):
        if genes[first + index * stride] == value:
            seen += 1
            chosen = first + index * stride if below(key, index, seen) == 0 else chosen
    return chosen


@device
def _beats(broken: int, cost: int, other_broken: int, other_cost: int) -> bool:
    return broken < other_broken or (broken == other_broken and cost < other_cost)


@device
def _judge(rules: Rules, cooling: Cooling, walker: Walker, key: int, whole: bool) -> int:
    """Says whether the trial becomes the candidate, and whether the candidate becomes the current genes."""
    state, totals, keeps = walker.walk, walker.member.draft.plan.totals, 0
    broken = totals.overload + totals.short if whole else NONE
    gains = whole and _beats(broken, totals.cost, state.candidate_broken, state.candidate_cost)
    if gains or not state.searching:
        state.candidate_broken, state.candidate_cost, state.failures, keeps = (
            broken,
            totals.cost,
            -1,
            _CANDIDATE,
        )
    state.failures += 1
    state.searching = 1 if state.judged and not rules.annealing and state.failures < rules.failures else 0
    if state.searching:
        return keeps
    stage = state.rounds * _LAST_STAGE // max(rules.rounds - 1, 1)
    allowed = acceptance_threshold(cooling, stage, draw(key, -1)) << COARSE_BITS if rules.annealing else 0
    accepted = _beats(state.candidate_broken, state.candidate_cost, state.broken, state.cost + allowed)
    if accepted or not state.judged:
        state.broken, state.cost, keeps = state.candidate_broken, state.candidate_cost, keeps | _CURRENT
    state.tries, state.judged = state.tries + state.judged, 1
    if state.tries == rules.tries:
        state.tries, state.shake = 0, state.shake + 1
        state.rounds += rules.annealing
    shakes = _STATION_SHAKES if state.on_stations else _VISIT_SHAKES
    if not rules.annealing and (accepted or state.shake == shakes):
        state.tries, state.shake, state.rounds = 0, 0, state.rounds + 1
    return keeps
