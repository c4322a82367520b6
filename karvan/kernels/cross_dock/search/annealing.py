"""Simulated annealing: each member runs a chain of steps on a plan of its own."""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.edits import copy_marked, mark_all
from karvan.kernels.cross_dock.model.objective import record_schedule
from karvan.kernels.cross_dock.model.tables import EVALUATED, RATE, UNTOUCHED, Plan, Problem, Totals
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, COMPLETE, REBUILD
from karvan.kernels.cross_dock.moves.step import NO_LIMIT, try_step
from karvan.kernels.cross_dock.moves.workspace import DOCKED, StepParams, Workspace
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import leader, team_sync

INITIAL_PENALTY = 64 * RATE
_PENALTY_UPDATE_EVERY = 64
_MIN_PENALTY, _MAX_PENALTY = RATE, 1 << 36


class Member(NamedTuple):
    work: Workspace
    current: Plan  # the accepted plan, which the candidate equals between steps
    best: Plan
    penalty: Table[int]  # on a unit of time beyond an allowed window; one entry


@device
def _is_better(one: Totals, other: Totals) -> bool:
    if one.missing != other.missing:
        return one.missing < other.missing
    if one.time_violation != other.time_violation:
        return one.time_violation < other.time_violation
    return one.cost < other.cost


@kernel
def anneal(
    number: int,
    problem: Problem,
    params: StepParams,
    cooling: Cooling,
    members: Table[Member],
    seed: int,
    task: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    member, member_key = members[number], draw(seed, number)
    work, candidate, current = member.work, member.work.candidate, member.current
    plan = candidate.plan
    for step in range(first_step, first_step + steps):
        key, penalty = draw(member_key, step), member.penalty[0]
        stage = stage_at(progress + (step - first_step) * pace)
        threshold = acceptance_threshold(cooling, stage, draw(key, 7)) * RATE if task == CHANGE else 0
        own_task = task if task < REBUILD else REBUILD + (task - REBUILD + number + DOCKED) % 3
        threshold = NO_LIMIT if task != CHANGE and step == first_step else threshold
        accepted = try_step(problem, params, work, current, own_task, penalty, threshold, key)
        team_sync()
        improves = accepted and (task == COMPLETE or _is_better(plan.totals[0], member.best.totals[0]))
        for turn in range(2 if improves else 1):
            source, target = (plan, current) if accepted else (current, plan)
            target = member.best if turn else target
            copy_marked(problem, candidate, source, target, UNTOUCHED if turn else EVALUATED)
            if accepted:
                record_schedule(problem, work.schedule, target, draw(key, 8))
        mark_all(problem, candidate, UNTOUCHED)
        if step % _PENALTY_UPDATE_EVERY == 0 and leader():
            penalty += penalty >> 4 if current.totals[0].time_violation else -(penalty >> 6)
            member.penalty[0] = min(max(penalty, _MIN_PENALTY), _MAX_PENALTY)
        team_sync()
