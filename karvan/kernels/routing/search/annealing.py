"""Annealing: each member is a chain of steps on a plan of its own."""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.evaluation import better, review_fines
from karvan.kernels.routing.model.journal import catch_up, note_all
from karvan.kernels.routing.model.tables import Member, Problem, Tactics
from karvan.kernels.routing.moves.step import attempt, keep, undo
from karvan.kernels.schedule import Cooling, allowance, stage_at
from karvan.kernels.team import leader, team_sync

REVIEW_EVERY = 64


@kernel
def anneal(
    number: int,
    problem: Problem,
    tactics: Tactics,
    cooling: Cooling,
    members: Table[Member],
    seed: int,
    agility: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    member, draft = members[number], members[number].draft
    member_key = draw(seed, number)
    for step in range(first_step, first_step + steps if draft.base.totals.tours else 0):
        key = draw(member_key, step)
        stage = stage_at(progress + (step - first_step) * pace)
        if attempt(problem, tactics, draft, key, member_key + step, allowance(cooling, stage, draw(key, 5))):
            note_all(member.since_best, draft.journal)
            keep(problem, draft)
            remember_if_best(problem, member)
        else:
            undo(problem, draft)
        if step % REVIEW_EVERY == 0:
            if leader():
                review_fines(draft.fines, draft.base.totals, agility)
            team_sync()


@device
def remember_if_best(problem: Problem, member: Member) -> None:
    """By the team."""
    improved = better(member.draft.base.totals, member.best.totals)
    team_sync()
    if improved:
        catch_up(problem, member.since_best, member.draft.base, member.best)
