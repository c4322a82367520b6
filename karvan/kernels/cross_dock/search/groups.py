"""The kernels by which a group goes on from its best member's plan. See `common.groups`."""

from karvan.kernels.common.groups import Scores, first_member, group_of, source_of
from karvan.kernels.cross_dock.model.edits import copy_marked
from karvan.kernels.cross_dock.model.tables import UNTOUCHED, Problem
from karvan.kernels.cross_dock.moves.step import NO_LIMIT, penalised_cost
from karvan.kernels.cross_dock.moves.workspace import StepParams
from karvan.kernels.cross_dock.search.annealing import Member
from karvan.kernels.language import Table, kernel
from karvan.kernels.team import leader


@kernel
def score_members(
    number: int, problem: Problem, params: StepParams, members: Table[Member], scores: Scores
) -> None:
    """Scores all plans of a group by the makespan and penalty of its first. Unmet demand outweighs cost."""
    plan, first = members[number].current, members[first_member(scores, group_of(scores, number))]
    cost = penalised_cost(problem, params, plan, first.current.totals[0].makespan, first.penalty[0])
    if leader():
        missing = plan.totals[0].missing
        scores.costs[number] = NO_LIMIT + missing if missing else cost


@kernel
def follow_group(number: int, problem: Problem, members: Table[Member], scores: Scores, restart: int) -> None:
    """Gives a member its group's plan and penalty. At a restart the plan also replaces its best one."""
    chosen = source_of(scores, number, restart)
    if chosen == number:
        return
    member, source, candidate = members[number], members[chosen], members[number].work.candidate
    for turn in range(3 if restart else 2):
        target = member.best if turn == 2 else member.current if turn else candidate.plan
        copy_marked(problem, candidate, source.current, target, UNTOUCHED)
    if leader():
        member.penalty[0] = source.penalty[0]
