"""Annealing: each member is a chain of steps on a plan of its own."""

from karvan.kernels.inventory.model.amounts import reprice
from karvan.kernels.inventory.model.copies import better, catch_up, copy_plan, worsening
from karvan.kernels.inventory.model.tables import Member, Problem, Tactics
from karvan.kernels.inventory.moves.recreate import recreate
from karvan.kernels.inventory.moves.step import UNLIMITED, begin, settle, unchanged
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import CERTAIN, draw, happens
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import leader, team_sync

_EAGER = 30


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
    """A launch of no steps completes the drafts that `starting` left, and makes each its member's best."""
    member, draft = members[number], members[number].draft
    member_key, starts = draw(seed, number), steps == 0
    for step in range(first_step, first_step + max(steps, 1)):
        key, now = draw(member_key, step), progress + (step - first_step) * pace
        reviews = starts or (step + 1) % tactics.review == 0 or not draft.tally.priced
        allowed = UNLIMITED if reviews else acceptance_threshold(cooling, stage_at(now), draw(key, 0))
        if leader() and not reviews:
            # Consecutive steps start at customers close to each other, whose data is still in the cache.
            customer = 1 + (member_key + step - step // tactics.review) % problem.customers
            begin(problem, tactics, draft, key, customer, _sites(problem, tactics, member, key, now), allowed)
        team_sync()
        kept = recreate(problem, tactics, draft, draw(key, -1)) and (reviews or not unchanged(problem, draft))
        if reviews and leader():
            _review(problem, tactics, member)
        team_sync()
        kept = kept and settle(problem, draft, allowed)
        team_sync()
        if leader() and draft.tally.toggled:
            draft.tally.charted = draft.tally.charted if kept else 0
            member.course.vain = 0 if kept and worsening(draft) < 0 else member.course.vain + 1
        team_sync()
        catch_up(problem, draft, draft.plan if kept else draft.base, draft.base if kept else draft.plan)
        if starts or (kept and better(draft.base.totals, member.best.totals)):
            copy_plan(problem, draft.base, member.best)


@device
def _sites(problem: Problem, tactics: Tactics, member: Member, key: int, progress: int) -> bool:
    """Changing stations means placing all swaps again, so it is rare unless it has just paid."""
    odds = tactics.station_odds * (_EAGER if member.course.vain < problem.paid else 1)
    return problem.paid > 0 and progress >= member.course.held and happens(key, -2, min(odds, CERTAIN // 2))


@device
def _review(problem: Problem, tactics: Tactics, member: Member) -> None:
    """A fine rises while its rule is broken, and falls while it is not."""
    draft, best = member.draft, member.best.totals
    fines, totals = draft.fines, draft.base.totals
    overload = _moved(tactics, fines.overload, totals.overload, best.overload)
    short = _moved(tactics, fines.short, totals.short, best.short)
    fines.overload = min(max(overload, tactics.least_overload_fine), tactics.most_overload_fine)
    fines.short = min(max(short, tactics.least_short_fine), tactics.most_short_fine)
    reprice(problem, draft)
    draft.tally.priced = 1


@device
def _moved(tactics: Tactics, fine: int, violation: int, at_best: int) -> int:
    if violation:
        return fine + 1 + (fine * tactics.rise >> (13 if at_best else 16))
    return fine - (fine * tactics.fall >> 16)
