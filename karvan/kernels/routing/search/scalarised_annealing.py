"""Annealing on cost plus weighted imbalances, which offers every plan that it sees to the front.

A step is one of three that take about as long: a ruin and recreate, a small move after which its routes are
trimmed to the mean cost, or a burst of small moves.
"""

from karvan.kernels.common.journal import note_all
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw, happens
from karvan.kernels.routing.model.balance import Objectives, extents, values_of
from karvan.kernels.routing.model.balance_penalties import weighed
from karvan.kernels.routing.model.copying import catch_up
from karvan.kernels.routing.model.evaluation import delta_cost, evaluate_changed, update_penalties
from karvan.kernels.routing.model.solution_store import SolutionStore, offer
from karvan.kernels.routing.model.tables import Member, Plan, Problem, StepParams, Workspace
from karvan.kernels.routing.moves.fleet import refleet
from karvan.kernels.routing.moves.random_moves import (
    TURN,
    DemandOrder,
    Nudge,
    draw_nudge,
    swap_or_relocate,
    turn,
)
from karvan.kernels.routing.moves.reordering import trim
from karvan.kernels.routing.moves.scalarisation import (
    Scalarisation,
    outlier,
    penalty_of,
    promising,
    set_ceilings,
    stage_between,
    weights_at,
)
from karvan.kernels.routing.moves.step import attempt, keep, undo
from karvan.kernels.schedule import Cooling, acceptance_threshold
from karvan.kernels.team import leader, team_sync

PENALTY_INTERVAL = 16
_BURST = 16
_OUTLIER_DRAWS = 4


@kernel
def level(
    number: int,
    problem: Problem,
    params: StepParams,
    goal: Objectives,
    solutions: SolutionStore,
    ladder: Cooling,
    demand_order: DemandOrder,
    members: Table[Member],
    aims: Table[Scalarisation],
    seed: int,
    penalty_rate: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    member, work, aim = members[number], members[number].work, aims[number]
    old, best, rival = extents(problem, goal, work.current), extents(problem, goal, member.best), 0
    for step in range(first_step, first_step + steps):
        step_key, now = draw(draw(seed, number), step), progress + (step - first_step) * pace
        weights, heat = weights_at(ladder, aim, now), stage_between(aim.first_heat, aim.last_heat, now)
        penalty = penalty_of(goal, weights, work.current, old)
        ruins, near = happens(step_key, -1, aim.ruin_odds), happens(step_key, -2, aim.near_odds)
        trims = happens(step_key, -3, aim.trim_odds)
        for trial in range(_BURST):
            key = draw(step_key, trial)
            allowed_rise = acceptance_threshold(ladder, heat, draw(key, 5))
            hope = allowed_rise + weighed(penalty, aim.hope)
            if ruins:
                set_ceilings(goal, work, weights, old, draw(key, 6))
                whole = attempt(problem, params, work, key, draw(seed, number) + step, hope)
            else:
                customer = outlier(problem, goal, work.current, weights, key, _OUTLIER_DRAWS if trims else 0)
                nudge = draw_nudge(problem, demand_order, work, key, customer, near)
                if not promising(problem, goal, work, weights, old[1], nudge, hope + aim.leg):
                    continue
                whole = _make(problem, work, aim, nudge, trims, key)
            new, new_penalty = old, penalty
            if whole:
                new = extents(problem, goal, work.candidate)
                new_penalty = penalty_of(goal, weights, work.candidate, new)
                values = values_of(goal, work.candidate, new[0], new[1])
                if values[0] == 0:
                    rival = offer(problem, goal, solutions, number, work.candidate, values, rival)
            if whole and delta_cost(work) + new_penalty - penalty <= allowed_rise:
                note_all(member.since_best, work.journal)
                keep(problem, work)
                old, penalty = new, new_penalty
                if _outdoes(
                    work.current, member.best, penalty - penalty_of(goal, weights, member.best, best)
                ):
                    catch_up(problem, member.since_best, work.current, member.best)
                    best = new
            else:
                undo(problem, work)
            if ruins or trims:
                break
        if step % PENALTY_INTERVAL == 0:
            team_sync()
            if leader():
                update_penalties(work.penalties, work.current.totals, penalty_rate)
            team_sync()


@device
def _make(problem: Problem, work: Workspace, aim: Scalarisation, nudge: Nudge, trims: bool, key: int) -> bool:
    """By the team; now and then a change of fleet instead. Whether everyone is still on a route."""
    move, one, other = nudge
    team_sync()
    if leader():
        work.counts.removed = 0
        if happens(key, 7, aim.fleet_odds):
            refleet(problem, work, draw(key, 8), one)
        elif move == TURN:
            turn(problem, work, one, other)
        else:
            swap_or_relocate(problem, work, move, one, other)
        evaluate_changed(problem, work)
    team_sync()
    whole = work.counts.removed == 0
    if whole and trims:
        trim(problem, work, work.current.totals.cost // work.current.totals.routes, draw(key, 9))
    return whole


@device
def _outdoes(plan: Plan, best: Plan, more_penalty: int) -> bool:
    """By the team."""
    new, old = plan.totals, best.totals
    more_broken = new.excess_load + new.time_violation - old.excess_load - old.time_violation
    outdoes = more_broken < 0 or (more_broken == 0 and new.cost + more_penalty < old.cost)
    team_sync()
    return outdoes
