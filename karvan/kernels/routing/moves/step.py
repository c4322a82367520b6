"""One step of ruin and recreate on a draft, and keeping or undoing it."""

from karvan.kernels.language import device, device_if
from karvan.kernels.random import draw
from karvan.kernels.routing.model.evaluation import settle_all, worsening
from karvan.kernels.routing.model.journal import catch_up
from karvan.kernels.routing.model.load_distance import keep_hauls
from karvan.kernels.routing.model.tables import KEPT_HINGES, Draft, Problem, Tactics
from karvan.kernels.routing.moves.fleet import choose_kinds, refleet
from karvan.kernels.routing.moves.recreate import UNLIMITED, recreate
from karvan.kernels.routing.moves.ruin import ruin
from karvan.kernels.routing.moves.two_opt import rewire
from karvan.kernels.team import lane, lanes, leader, team_sync


@device
def attempt(problem: Problem, tactics: Tactics, draft: Draft, key: int, turn: int, allowance: int) -> bool:
    """By the team. Whether the changed draft is whole and at most `allowance` worse than its base.

    Consecutive turns start at customers close to each other, whose data is still in the processor's cache.
    """
    seeds = draft.tally.seeds
    seed = draft.seeds[turn % seeds] if seeds else 1 + turn % problem.customers
    opening = draw(key, 1)
    refleets = opening < tactics.refleet_odds
    if leader():
        draft.tally.removed = 0
        if refleets:
            refleet(problem, draft, draw(key, 2), seed)
        elif opening < tactics.refleet_odds + tactics.rewire_odds:
            rewire(problem, tactics, draft, draw(key, 2), seed)
        ruin(problem, tactics, draft, draw(key, 3), seed)
        settle_all(problem, draft)
    team_sync()
    # After a change of fleet, choosing the kinds may win back what the insertions seem to have lost.
    retypes = problem.mixed and problem.kind_count > 1
    if not recreate(problem, tactics, draft, draw(key, 4), UNLIMITED if retypes and refleets else allowance):
        return False
    if retypes:
        if leader():
            choose_kinds(problem, draft)
        team_sync()
    return worsening(draft) <= allowance


@device
def keep(problem: Problem, draft: Draft) -> None:
    """By the team."""
    team_sync()
    if problem.timed:
        keep_summaries(problem, draft)
    if problem.laden:
        keep_hauls(problem, draft)
    catch_up(problem, draft.journal, draft.plan, draft.base)


@device
def undo(problem: Problem, draft: Draft) -> None:
    """By the team."""
    team_sync()
    catch_up(problem, draft.journal, draft.base, draft.plan)


@device_if("timed")
def keep_summaries(problem: Problem, draft: Draft) -> None:
    """By the team, without a sync: a lane for each side of each changed tour."""
    source, target = draft.summaries, draft.base_summaries
    for task in range(lane(), 2 * draft.journal.counts.tours, lanes()):
        customer = draft.plan.tours[draft.journal.tours[task >> 1]].first
        while customer:
            entry = 2 * customer + (task & 1)
            target.spans[entry] = source.spans[entry]
            if problem.soft:
                target.curves[entry] = source.curves[entry]
                for hinge in range(entry * KEPT_HINGES, entry * KEPT_HINGES + source.curves[entry].hinges):
                    target.hinges[hinge] = source.hinges[hinge]
            customer = draft.plan.stops[customer].after
