"""One step of the search: changes the candidate, schedules it, and tests it for acceptance."""

from karvan.kernels.cross_dock.model.edits import clear_plan
from karvan.kernels.cross_dock.model.objective import evaluate_schedule
from karvan.kernels.cross_dock.model.scheduling import build_schedule
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, RATE, Plan, Problem
from karvan.kernels.cross_dock.model.waiting import optimise_waits
from karvan.kernels.cross_dock.moves.exchange import exchange, resupply
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, REBUILD, draw_insertion_params
from karvan.kernels.cross_dock.moves.random_moves import changes_bias, random_move
from karvan.kernels.cross_dock.moves.recreate import recreate
from karvan.kernels.cross_dock.moves.ruin import random_visit, rebalance, related_visit, ruin
from karvan.kernels.cross_dock.moves.workspace import WHOLE, StepParams, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import CERTAIN, below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

NO_LIMIT = 1 << 62


@device
def try_step(
    problem: Problem,
    params: StepParams,
    work: Workspace,
    current: Plan,
    task: int,
    penalty: int,
    threshold: int,
    key: int,
) -> bool:
    """Makes one move, and tells whether the candidate is at most `threshold` worse than the current plan."""
    candidate, plan = work.candidate, work.candidate.plan
    old, new = current.totals[0], plan.totals[0]
    if leader():
        draw_insertion_params(problem, params, work, current, task, draw(key, 0))
    forced, intact = threshold == NO_LIMIT, task == CHANGE and old.missing == 0
    rearranges = intact and happens(key, 2, params.rearrange_odds)
    exchanges = intact and happens(key, 5, params.exchange_odds)
    # Emptying a visit that loads takes goods from many customers, so a ruin starts there less often.
    loading_odds = CERTAIN if rearranges or exchanges else params.loading_odds
    seed = random_visit(problem, params, current, loading_odds, draw(key, 1)) if task == CHANGE else NONE
    team_sync()
    if seed != NONE and rearranges:
        if leader():
            random_move(problem, candidate, seed, draw(key, 3))
        threshold = -1 if changes_bias(draw(key, 3)) and below(key, 4, 8) else threshold
    elif seed != NONE and exchanges:
        if not _reassign(problem, params, work, current, seed, draw(key, 3)):
            return False
    else:
        if task >= REBUILD:
            clear_plan(problem, candidate)
        elif seed != NONE:
            ruin(problem, params, work, current, seed, draw(key, 3))
        rebalance(problem, work, draw(key, 4))
        for site in range(problem.first_customer + lane(), problem.sites if old.missing else 0, lanes()):
            candidate.site_marks[site] = CHANGED
    team_sync()

    # A step seldom saves much of the window cost, so most steps give up on a plan that would have to.
    score = penalised_cost(problem, params, current, old.makespan, penalty)
    in_full = below(key, 9, WHOLE) < params.full_evaluation or task != CHANGE
    fixed_share = 0 if in_full else WHOLE - (WHOLE >> 1 + below(key, 10, 6))
    limit, max_busy = score + threshold, NO_LIMIT
    if not (forced or old.missing or problem.makespan):
        max_busy = (limit - (old.window_cost >> 10) * fixed_share) // RATE - problem.handling
    if not recreate(problem, work, current, max_busy, NO_LIMIT if forced else old.missing, draw(key, 6)):
        return False
    if _has_excess_load(problem, plan):
        return False
    limit = NO_LIMIT if forced or new.missing < old.missing else limit
    build_schedule(problem, plan, work.schedule)
    earliness = 0
    for waited in range(2):
        early = evaluate_schedule(problem, plan, work.schedule)
        budget = (
            limit - penalised_cost(problem, params, plan, old.makespan, penalty) + (0 if waited else early)
        )
        if budget < (0 if waited else min((old.earliness >> 10) * fixed_share, early)):
            return False
        if waited or early == 0:
            break
        earliness = optimise_waits(problem, plan, work.schedule, work.network, budget) if leader() else 0
        earliness = team_sum(earliness)
        if earliness > budget:
            return False
    if leader():
        new.earliness = earliness
    return True


@device
def _reassign(
    problem: Problem, params: StepParams, work: Workspace, current: Plan, seed: int, key: int
) -> bool:
    """Gives the visit's goods to other suppliers, or to another truck of its fleet, mostly one nearby."""
    truck, site = seed // problem.places, current.visits[seed].site
    if problem.docks <= site < problem.first_customer and below(key, 11, 6) == 0:
        return resupply(problem, work.candidate, current, seed, key)
    match = related_visit(problem, params, current, seed, draw(key, 12))
    low, high = (0, problem.inbound) if truck < problem.inbound else (problem.inbound, problem.trucks)
    other = match // problem.places
    if other == truck or not low <= other < high or below(key, 13, 8) == 0:
        other, match = low + (truck - low + 1 + below(key, 14, high - low - 1)) % (high - low), NONE
    if match != NONE:
        same_side = (current.visits[match].site < problem.first_customer) == (site < problem.first_customer)
        match = NONE if below(key, 15, 2) or not same_side else match
    return other != truck and exchange(problem, work, current, seed, other, match, key)


@device
def _has_excess_load(problem: Problem, plan: Plan) -> bool:
    count = 0
    for truck in range(lane(), problem.trucks, lanes()):
        count += plan.trips[truck].weight > problem.capacities[truck]
    return team_sum(count) > 0


@device
def penalised_cost(problem: Problem, params: StepParams, plan: Plan, makespan: int, penalty: int) -> int:
    """Returns the penalised cost. Few steps change the makespan, so near finishes and busy time count too."""
    totals, guidance = plan.totals[0], 0
    if problem.makespan:
        close = makespan - (makespan * params.margin >> 10)
        for truck in range(lane(), problem.trucks, lanes()):
            guidance += max(plan.trips[truck].finish - close, 0)
        guidance = team_sum(guidance) * params.finish_weight + totals.busy_time * params.busy_weight
        guidance //= problem.inbound
    score = totals.cost + guidance + min(totals.time_violation, (1 << 60) // penalty) * penalty
    team_sync()
    return score
