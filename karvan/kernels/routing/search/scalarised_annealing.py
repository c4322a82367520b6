"""Annealing on cost plus weighted imbalances, which offers every plan that it sees to the front.

A step is one of three that take about as long: a ruin and recreate, a small move after which its tours are
trimmed to the mean cost, or a burst of small moves.
"""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw, happens
from karvan.kernels.routing.model.balance import Goal, extents, values_of
from karvan.kernels.routing.model.evaluation import review_fines, settle_all, worsening
from karvan.kernels.routing.model.journal import catch_up, note_all
from karvan.kernels.routing.model.solution_store import Shelf, offer
from karvan.kernels.routing.model.tables import Draft, Member, Plan, Problem, Tactics
from karvan.kernels.routing.moves.balance_penalties import weighed
from karvan.kernels.routing.moves.fleet import refleet
from karvan.kernels.routing.moves.random_moves import (
    TURN,
    Likeness,
    Nudge,
    draw_nudge,
    swap_or_relocate,
    turn,
)
from karvan.kernels.routing.moves.reordering import trim
from karvan.kernels.routing.moves.scalarisation import (
    Aim,
    outlier,
    penalty_of,
    promising,
    set_ceilings,
    stage_between,
    weights_at,
)
from karvan.kernels.routing.moves.step import attempt, keep, undo
from karvan.kernels.schedule import Cooling, allowance
from karvan.kernels.team import leader, team_sync

REVIEW_EVERY = 16
_BURST = 16
_OUTLIER_DRAWS = 4


@kernel
def level(
    number: int,
    problem: Problem,
    tactics: Tactics,
    goal: Goal,
    shelf: Shelf,
    ladder: Cooling,
    likeness: Likeness,
    members: Table[Member],
    aims: Table[Aim],
    seed: int,
    agility: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    member, draft, aim = members[number], members[number].draft, aims[number]
    old, best, rival = extents(problem, goal, draft.base), extents(problem, goal, member.best), 0
    for step in range(first_step, first_step + steps):
        step_key, now = draw(draw(seed, number), step), progress + (step - first_step) * pace
        weights, heat = weights_at(ladder, aim, now), stage_between(aim.first_heat, aim.last_heat, now)
        penalty = penalty_of(goal, weights, draft.base, old)
        ruins, near = happens(step_key, -1, aim.ruin_odds), happens(step_key, -2, aim.near_odds)
        trims = happens(step_key, -3, aim.trim_odds)
        for trial in range(_BURST):
            key = draw(step_key, trial)
            allowed_rise = allowance(ladder, heat, draw(key, 5))
            hope = allowed_rise + weighed(penalty, aim.hope)
            if ruins:
                set_ceilings(goal, draft, weights, old, draw(key, 6))
                whole = attempt(problem, tactics, draft, key, draw(seed, number) + step, hope)
            else:
                customer = outlier(problem, goal, draft.base, weights, key, _OUTLIER_DRAWS if trims else 0)
                nudge = draw_nudge(problem, likeness, draft, key, customer, near)
                if not promising(problem, goal, draft, weights, old[1], nudge, hope + aim.leg):
                    continue
                whole = _make(problem, draft, aim, nudge, trims, key)
            new, new_penalty = old, penalty
            if whole:
                new = extents(problem, goal, draft.plan)
                new_penalty = penalty_of(goal, weights, draft.plan, new)
                values = values_of(goal, draft.plan, new[0], new[1])
                if values[0] == 0:
                    rival = offer(problem, goal, shelf, number, draft.plan, values, rival)
            if whole and worsening(draft) + new_penalty - penalty <= allowed_rise:
                note_all(member.since_best, draft.journal)
                keep(problem, draft)
                old, penalty = new, new_penalty
                if _outdoes(draft.base, member.best, penalty - penalty_of(goal, weights, member.best, best)):
                    catch_up(problem, member.since_best, draft.base, member.best)
                    best = new
            else:
                undo(problem, draft)
            if ruins or trims:
                break
        if step % REVIEW_EVERY == 0:
            team_sync()
            if leader():
                review_fines(draft.fines, draft.base.totals, agility)
            team_sync()


@device
def _make(problem: Problem, draft: Draft, aim: Aim, nudge: Nudge, trims: bool, key: int) -> bool:
    """By the team; now and then a change of fleet instead. Whether everyone is still on a tour."""
    move, one, other = nudge
    team_sync()
    if leader():
        draft.tally.removed = 0
        if happens(key, 7, aim.refleet_odds):
            refleet(problem, draft, draw(key, 8), one)
        elif move == TURN:
            turn(problem, draft, one, other)
        else:
            swap_or_relocate(problem, draft, move, one, other)
        settle_all(problem, draft)
    team_sync()
    whole = draft.tally.removed == 0
    if whole and trims:
        trim(problem, draft, draft.base.totals.cost // draft.base.totals.tours, draw(key, 9))
    return whole


@device
def _outdoes(plan: Plan, best: Plan, more_penalty: int) -> bool:
    """By the team."""
    new, old = plan.totals, best.totals
    more_broken = new.overload + new.overtime - old.overload - old.overtime
    outdoes = more_broken < 0 or (more_broken == 0 and new.cost + more_penalty < old.cost)
    team_sync()
    return outdoes
