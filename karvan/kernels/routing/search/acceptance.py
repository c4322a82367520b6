"""Keeping or undoing a move, for the methods that never trade a broken rule for cost."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.evaluation import settle_all
from karvan.kernels.routing.model.journal import note_all
from karvan.kernels.routing.model.tables import Member, Problem
from karvan.kernels.routing.moves.step import keep, undo
from karvan.kernels.routing.search.annealing import remember_if_best
from karvan.kernels.team import leader, team_sync


@device
def judge(problem: Problem, member: Member, allowance: int) -> bool:
    """By the team: keeps the leader's edits if they mend, or break nothing and cost at most `allowance`."""
    draft = member.draft
    if leader():
        settle_all(problem, draft)
    team_sync()
    new, old = draft.plan.totals, draft.base.totals
    more_broken = new.overload + new.overtime - old.overload - old.overtime
    if more_broken > 0 or (more_broken == 0 and new.cost - old.cost > allowance):
        undo(problem, draft)
        return False
    note_all(member.since_best, draft.journal)
    keep(problem, draft)
    remember_if_best(problem, member)
    return True
