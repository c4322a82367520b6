"""The parts of a search step around `recreate`: the opening move and ruin, and the candidate's evaluation."""

from karvan.kernels.inventory.model.amounts import balance_flow, take_cheapest_amounts
from karvan.kernels.inventory.model.lookups import at
from karvan.kernels.inventory.model.plans import delta_cost
from karvan.kernels.inventory.model.stations import drop_stale_swaps, find_station_paths
from karvan.kernels.inventory.model.swaps import best_swaps
from karvan.kernels.inventory.model.tables import UNLIMITED, Problem, StepParams, Workspace
from karvan.kernels.inventory.moves.large_moves import change_stations, reshape_route
from karvan.kernels.inventory.moves.ruin import next_visit, ruin
from karvan.kernels.inventory.moves.two_opt import two_opt
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync


@device
def draw_settings(problem: Problem, params: StepParams, work: Workspace, key: int) -> None:
    """Draws the insertion settings for a step over all periods."""
    insertion = work.insertion
    insertion.first, insertion.last, insertion.daily, insertion.barred = 0, problem.periods - 1, 0, 0
    # The flow may find capacity where there seems to be none, and only trying shows whether it does.
    halvings = max(below(key, 0, 3 * params.surcharge_halvings // 2 + 1) - params.surcharge_halvings // 2, 0)
    insertion.surcharge = work.penalties.excess_load >> (halvings if problem.flexible else 0)
    insertion.excess_rate = insertion.surcharge >> below(key, 4, params.excess_halvings + 1)
    insertion.detour_share = min(below(key, 5, params.detour_share + 1), 256)
    insertion.noise = below(key, 1, params.noise + 1)
    surcharged = problem.driving_range and below(key, 2, 2)
    insertion.swap_surcharge = params.typical_arc << below(key, 3, 8) >> 2 if surcharged else 0


@device
def begin_step(
    problem: Problem,
    params: StepParams,
    work: Workspace,
    key: int,
    seed: int,
    on_stations: bool,
    threshold: int,
) -> None:
    """By one lane: makes an opening move, if any, and ruins. With `on_stations` that changes stations."""
    insertion = work.insertion
    draw_settings(problem, params, work, draw(key, 2))
    wanted = 1 + below(key, 3, 2 * params.removed - 1)
    if on_stations:
        seed = change_stations(problem, work, draw(key, 4))
        wanted *= below(key, 5, 2)
    focus = below(key, 6, problem.periods)
    period = next_visit(problem, work, seed, focus)
    slot = work.candidate.stops[at(problem, seed, period)].route if period >= 0 else 0
    reshapes = slot != 0 and not on_stations and happens(key, 1, params.reshape_odds)
    if reshapes and work.candidate.routes[slot].size <= params.max_reshaped:
        may_swap_periods = work.candidate.periods[period].visits <= params.max_reshaped
        reshape_route(problem, work, draw(key, 4), seed, period, may_swap_periods)
        wanted = wanted * below(key, 5, 3) // 2
    elif slot and happens(key, 7, params.daily_odds):
        insertion.first, insertion.last, insertion.daily, focus = period, period, 1, period
    elif problem.periods > params.window:
        insertion.first = min(max(focus - below(key, 8, params.window), 0), problem.periods - params.window)
        insertion.last = insertion.first + params.window - 1
    if insertion.daily and happens(key, 9, params.two_opt_odds):
        limit = threshold + params.typical_arc * below(key, 10, 4)
        if two_opt(problem, work, draw(key, 11), seed, period, limit):
            wanted *= below(key, 12, 2)
    ruin(problem, params, work, draw(key, 13), seed, focus, wanted)


@device
def is_unchanged(problem: Problem, work: Workspace) -> bool:
    """By the team: tells whether the step has changed nothing, as is common at low temperatures."""
    differences = work.counts.toggled
    for entry in range(lane(), work.counts.changed, lanes()):
        for period in range(work.insertion.first, work.insertion.last + 1):
            here = at(problem, work.scratch.changed[entry], period)
            new, old = work.candidate.stops[here], work.current.stops[here]
            differences += new.route != old.route or (new.route != 0 and new.after != old.after)
    return team_sum(differences) == 0


@device
def evaluate_candidate(problem: Problem, work: Workspace, threshold: int) -> bool:
    """By the team: optimises amounts and swaps. Returns whether `delta_cost` is at most `threshold`.

    Both take time, so it first gives up on a candidate whose estimate is too high. The estimate charges new
    excess load at the step's `excess_rate`, and a share of the detours that the routes had.
    """
    journal, routes, excess, expected = work.journal, work.candidate.routes, 0, 0
    if problem.driving_range:
        drop_stale_swaps(problem, work)
    for entry in range(lane(), journal.counts.routes if threshold != UNLIMITED else 0, lanes()):
        slot = journal.routes[entry]
        excess += max(routes[slot].load - max(routes[slot].flow, problem.capacity), 0)
        expected += _expected_detour(problem, work, slot)
    excess, expected = team_sum(excess), team_sum(expected)
    left = threshold - take_cheapest_amounts(problem, work)
    if delta_cost(work) + expected + excess * work.insertion.excess_rate > left:
        return False
    if problem.driving_range:
        if not work.counts.paths_valid:
            find_station_paths(problem, work)
        for entry in range(journal.counts.routes):
            slot = journal.routes[entry]
            if routes[slot].edited:
                expected = max(expected - _expected_detour(problem, work, slot), 0)
                if not best_swaps(problem, work, slot, left - delta_cost(work) - expected):
                    return False
    left -= delta_cost(work)
    team_sync()
    balanced = team_sum(1 if leader() and balance_flow(problem, work, left) else 0)
    return balanced > 0 and delta_cost(work) <= threshold


@device
def _expected_detour(problem: Problem, work: Workspace, slot: int) -> int:
    route = work.candidate.routes[slot]
    if not route.edited or route.length <= problem.driving_range or work.counts.toggled:
        return 0
    return (work.current.routes[slot].detour * problem.rate >> 8) * work.insertion.detour_share
