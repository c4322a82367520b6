"""The acceptance rule of the methods that never trade feasibility for cost."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.copying import advance, reject_candidate, save_if_best
from karvan.kernels.routing.model.evaluation import evaluate_changed
from karvan.kernels.routing.model.tables import Member, Problem
from karvan.kernels.routing.model.totals import is_better
from karvan.kernels.team import leader, team_sync


@device
def accept_or_reject(problem: Problem, member: Member, threshold: int) -> bool:
    """Accepts edits that lower infeasibility, or keep it and cost at most `threshold`. Run by the team."""
    work = member.work
    if leader():
        evaluate_changed(problem, work)
    team_sync()
    if not is_better(work.candidate.totals, work.current.totals, threshold + 1):
        reject_candidate(problem, work)
        return False
    advance(problem, member)
    save_if_best(problem, member, 0)
    return True
