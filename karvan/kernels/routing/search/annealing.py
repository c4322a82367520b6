"""Annealing: each member is a chain of steps on a plan of its own."""

from karvan.kernels.common.journal import note_all
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.copying import catch_up
from karvan.kernels.routing.model.evaluation import better, update_penalties
from karvan.kernels.routing.model.tables import Member, Problem, StepParams
from karvan.kernels.routing.moves.step import attempt, keep, undo
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import leader, team_sync

PENALTY_INTERVAL = 64


@kernel
def anneal(
    number: int,
    problem: Problem,
    params: StepParams,
    cooling: Cooling,
    members: Table[Member],
    seed: int,
    penalty_rate: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    member, work = members[number], members[number].work
    member_key = draw(seed, number)
    for step in range(first_step, first_step + steps if work.current.totals.routes else 0):
        key = draw(member_key, step)
        stage = stage_at(progress + (step - first_step) * pace)
        if attempt(
            problem, params, work, key, member_key + step, acceptance_threshold(cooling, stage, draw(key, 5))
        ):
            note_all(member.since_best, work.journal)
            keep(problem, work)
            remember_if_best(problem, member)
        else:
            undo(problem, work)
        if step % PENALTY_INTERVAL == 0:
            if leader():
                update_penalties(work.penalties, work.current.totals, penalty_rate)
            team_sync()


@device
def remember_if_best(problem: Problem, member: Member) -> None:
    """By the team."""
    improved = better(member.work.current.totals, member.best.totals)
    team_sync()
    if improved:
        catch_up(problem, member.since_best, member.work.current, member.best)
