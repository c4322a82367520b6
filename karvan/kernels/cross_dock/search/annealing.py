"""Annealing: each member is a chain of steps on a plan of its own."""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.edits import copy_touched, touch_all
from karvan.kernels.cross_dock.model.objective import better, stamp
from karvan.kernels.cross_dock.model.tables import RATE, SETTLED, UNTOUCHED, Plan, Problem
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, COMPLETE, REBUILD
from karvan.kernels.cross_dock.moves.step import ANY, attempt
from karvan.kernels.cross_dock.moves.workspace import DOCKED, Bench, Tactics
from karvan.kernels.language import Table, kernel
from karvan.kernels.random import draw
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import leader, team_sync

FIRST_FINE = 64 * RATE
_REVIEW_EVERY = 64
_LOWEST_FINE, _HIGHEST_FINE = RATE, 1 << 36


class Member(NamedTuple):
    bench: Bench
    base: Plan  # what the draft is between steps
    best: Plan
    fine: Table[int]  # on a unit of time beyond an allowed window; one entry


@kernel
def anneal(
    number: int,
    problem: Problem,
    tactics: Tactics,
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
    bench, draft, base = member.bench, member.bench.draft, member.base
    for step in range(first_step, first_step + steps):
        key, fine = draw(member_key, step), member.fine[0]
        stage = stage_at(progress + (step - first_step) * pace)
        worse = acceptance_threshold(cooling, stage, draw(key, 7)) * RATE if task == CHANGE else 0
        own_task = task if task < REBUILD else REBUILD + (task - REBUILD + number + DOCKED) % 3
        worse = ANY if task != CHANGE and step == first_step else worse
        keeps = attempt(problem, tactics, bench, base, own_task, fine, worse, key)
        team_sync()
        improves = keeps and (task == COMPLETE or better(draft.plan.totals[0], member.best.totals[0]))
        for turn in range(2 if improves else 1):
            source, target = (draft.plan, base) if keeps else (base, draft.plan)
            target = member.best if turn else target
            copy_touched(problem, draft, source, target, UNTOUCHED if turn else SETTLED)
            if keeps:
                stamp(problem, bench.schedule, target, draw(key, 8))
        touch_all(problem, draft, UNTOUCHED)
        if step % _REVIEW_EVERY == 0 and leader():
            fine += fine >> 4 if base.totals[0].overtime else -(fine >> 6)
            member.fine[0] = min(max(fine, _LOWEST_FINE), _HIGHEST_FINE)
        team_sync()
