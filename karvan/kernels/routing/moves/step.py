"""One step of ruin and recreate on a candidate, and keeping or undoing it."""

from karvan.kernels.language import device, device_if
from karvan.kernels.random import draw
from karvan.kernels.routing.model.copying import catch_up
from karvan.kernels.routing.model.evaluation import delta_cost, evaluate_changed
from karvan.kernels.routing.model.load_distance import keep_hauls
from karvan.kernels.routing.model.tables import KEPT_BREAKPOINTS, Problem, StepParams, Workspace
from karvan.kernels.routing.moves.fleet import choose_types, refleet
from karvan.kernels.routing.moves.recreate import UNLIMITED, recreate
from karvan.kernels.routing.moves.ruin import ruin
from karvan.kernels.routing.moves.two_opt import rewire
from karvan.kernels.team import lane, lanes, leader, team_sync


@device
def attempt(
    problem: Problem, params: StepParams, work: Workspace, key: int, turn: int, threshold: int
) -> bool:
    """By the team. Whether the changed candidate is whole and at most `threshold` worse than its base.

    Consecutive turns start at customers close to each other, whose data is still in the processor's cache.
    """
    seeds = work.counts.seeds
    seed = work.seeds[turn % seeds] if seeds else 1 + turn % problem.customers
    opening = draw(key, 1)
    refleets = opening < params.fleet_odds
    if leader():
        work.counts.removed = 0
        if refleets:
            refleet(problem, work, draw(key, 2), seed)
        elif opening < params.fleet_odds + params.two_opt_odds:
            rewire(problem, params, work, draw(key, 2), seed)
        ruin(problem, params, work, draw(key, 3), seed)
        evaluate_changed(problem, work)
    team_sync()
    # After a change of fleet, choosing the vehicle types may win back what the insertions seem to have lost.
    retypes = problem.mixed and problem.num_types > 1
    if not recreate(problem, params, work, draw(key, 4), UNLIMITED if retypes and refleets else threshold):
        return False
    if retypes:
        if leader():
            choose_types(problem, work)
        team_sync()
    return delta_cost(work) <= threshold


@device
def keep(problem: Problem, work: Workspace) -> None:
    """By the team."""
    team_sync()
    if problem.timed:
        keep_segments(problem, work)
    if problem.load_dependent:
        keep_hauls(problem, work)
    catch_up(problem, work.journal, work.candidate, work.current)


@device
def undo(problem: Problem, work: Workspace) -> None:
    """By the team."""
    team_sync()
    catch_up(problem, work.journal, work.current, work.candidate)


@device_if("timed")
def keep_segments(problem: Problem, work: Workspace) -> None:
    """By the team, without a sync: a lane for each side of each changed route."""
    source, target = work.segments, work.current_segments
    for task in range(lane(), 2 * work.journal.counts.routes, lanes()):
        customer = work.candidate.routes[work.journal.routes[task >> 1]].first
        while customer:
            entry = 2 * customer + (task & 1)
            target.durations[entry] = source.durations[entry]
            if problem.soft:
                target.curves[entry] = source.curves[entry]
                for point in range(
                    entry * KEPT_BREAKPOINTS, entry * KEPT_BREAKPOINTS + source.curves[entry].breakpoints
                ):
                    target.breakpoints[point] = source.breakpoints[point]
            customer = work.candidate.stops[customer].after
