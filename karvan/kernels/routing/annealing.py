"""Annealing: each member is a chain of steps on a plan of its own."""

from typing import NamedTuple

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.journal import catch_up, note_all
from karvan.kernels.routing.pricing import HIGHEST_FINE, better
from karvan.kernels.routing.step import attempt, keep, undo
from karvan.kernels.routing.tables import Draft, Fines, Journal, Plan, Problem, Tactics, Totals
from karvan.kernels.schedule import Cooling, allowance, stage_at
from karvan.kernels.team import leader, team_sync

REVIEW_EVERY = 64


class Member(NamedTuple):
    draft: Draft
    best: Plan
    since_best: Journal  # from `best` to the draft's base


@kernel
def anneal(
    number: int,
    problem: Problem,
    tactics: Tactics,
    cooling: Cooling,
    members: Table[Member],
    seed: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    member, draft = members[number], members[number].draft
    member_key = draw(seed, number)
    for step in range(first_step, first_step + steps):
        key = draw(member_key, step)
        stage = stage_at(progress + (step - first_step) * pace)
        if attempt(problem, tactics, draft, key, allowance(cooling, stage, draw(key, 5))):
            note_all(member.since_best, draft.journal)
            keep(problem, draft)
            remember_if_best(problem, member)
        else:
            undo(problem, draft)
        if step % REVIEW_EVERY == 0:
            if leader():
                review_fines(draft.fines, draft.base.totals, cooling.leniency[stage])
            team_sync()


@device
def remember_if_best(problem: Problem, member: Member) -> None:
    """By the team."""
    improved = better(member.draft.base.totals, member.best.totals)
    team_sync()
    if improved:
        catch_up(problem, member.since_best, member.draft.base, member.best)


@device
def review_fines(fines: Fines, totals: Totals, leniency: int) -> None:
    """Raises a fine while more than `leniency` / 65,536 of the tours break its rule, and lowers it otherwise."""
    tolerated = totals.tours * leniency >> 16
    fines.overload = _reviewed(fines.overload, totals.overloaded > tolerated)
    fines.overtime = _reviewed(fines.overtime, totals.overdue > tolerated)


@device
def _reviewed(fine: int, too_low: bool) -> int:
    return min(fine + (fine >> 6) + 1, HIGHEST_FINE) if too_low else max(fine - (fine >> 6) - 1, 1)
