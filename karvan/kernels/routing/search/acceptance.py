"""Keeping or undoing a move, for the methods that never trade a broken rule for cost."""

from karvan.kernels.common.journal import note_all
from karvan.kernels.language import device
from karvan.kernels.routing.model.evaluation import evaluate_changed
from karvan.kernels.routing.model.tables import Member, Problem
from karvan.kernels.routing.moves.step import keep, undo
from karvan.kernels.routing.search.annealing import remember_if_best
from karvan.kernels.team import leader, team_sync


@device
def judge(problem: Problem, member: Member, threshold: int) -> bool:
    """By the team: keeps the leader's edits if they mend, or break nothing and cost at most `threshold`."""
    work = member.work
    if leader():
        evaluate_changed(problem, work)
    team_sync()
    new, old = work.candidate.totals, work.current.totals
    more_broken = new.excess_load + new.time_violation - old.excess_load - old.time_violation
    if more_broken > 0 or (more_broken == 0 and new.cost - old.cost > threshold):
        undo(problem, work)
        return False
    note_all(member.since_best, work.journal)
    keep(problem, work)
    remember_if_best(problem, member)
    return True
