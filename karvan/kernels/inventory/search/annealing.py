"""Simulated annealing: each member is a chain of ruin-and-recreate steps on a plan of its own."""

from karvan.kernels.inventory.model.amounts import update_prices
from karvan.kernels.inventory.model.edits import enqueue, free_slot, link, toggle
from karvan.kernels.inventory.model.plans import copy_changes, copy_plan, delta_cost, is_better
from karvan.kernels.inventory.model.tables import UNLIMITED, Member, Problem, StepParams
from karvan.kernels.inventory.moves.recreate import recreate
from karvan.kernels.inventory.moves.step import begin_step, draw_settings, evaluate_candidate, is_unchanged
from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import CERTAIN, draw, happens
from karvan.kernels.schedule import Cooling, acceptance_threshold, stage_at
from karvan.kernels.team import leader, team_sync

_STATION_ODDS_FACTOR = 30


@kernel
def load_start(
    number: int, problem: Problem, params: StepParams, members: Table[Member], encoded: Table[int], key: int
) -> None:
    """Loads a start into each candidate, with customers queued for `anneal` to insert.

    `encoded` has a flag for each paid station, and one for each customer that needs a new schedule. Routes
    follow, each as -1 - period and its customers, and 0 ends them.
    """
    work = members[number].work
    if leader():
        draw_settings(problem, params, work, draw(key, number))
        work.insertion.surcharge = work.penalties.excess_load
        for station in range(problem.paid):
            if encoded[station]:
                toggle(problem, work, station)
        for customer in range(1, problem.customers + 1):
            if encoded[problem.paid + customer - 1]:
                enqueue(work, customer)
        entry, period, slot = problem.paid + problem.customers, 0, 0
        while encoded[entry]:
            if encoded[entry] < 0:
                period = -1 - encoded[entry]
                slot = free_slot(problem, work, period)
            else:
                link(problem, work, encoded[entry], period, slot, work.candidate.routes[slot].last)
            entry += 1


@kernel
def anneal(
    number: int,
    problem: Problem,
    params: StepParams,
    cooling: Cooling,
    members: Table[Member],
    seed: int,
    first_step: int,
    steps: int,
    progress: int,
    pace: int,
) -> None:
    """Runs `steps` steps. With 0 it completes a loaded start or an offspring, which becomes the best plan."""
    member, work = members[number], members[number].work
    member_key, starting = draw(seed, number), steps == 0
    for step in range(first_step, first_step + max(steps, 1)):
        key, now = draw(member_key, step), progress + (step - first_step) * pace
        updating = starting or (step + 1) % params.penalty_interval == 0 or not work.counts.prices_valid
        threshold = UNLIMITED if updating else acceptance_threshold(cooling, stage_at(now), draw(key, 0))
        if leader() and not updating:
            # Consecutive steps start at customers close to each other, whose data is still in the cache.
            customer = 1 + (member_key + step - step // params.penalty_interval) % problem.customers
            on_stations = _changes_stations(problem, params, member, key, now)
            begin_step(problem, params, work, key, customer, on_stations, threshold)
        team_sync()
        accepted = recreate(problem, params, work, draw(key, -1))
        accepted = accepted and (updating or not is_unchanged(problem, work))
        if updating and leader():
            _update_penalties(problem, params, member)
        team_sync()
        accepted = accepted and evaluate_candidate(problem, work, threshold)
        team_sync()
        if leader() and work.counts.toggled:
            work.counts.paths_valid = work.counts.paths_valid if accepted else 0
            member.state.failures = 0 if accepted and delta_cost(work) < 0 else member.state.failures + 1
        team_sync()
        source = work.candidate if accepted else work.current
        copy_changes(problem, work, source, work.current if accepted else work.candidate)
        if starting or (accepted and is_better(work.current.totals, member.best.totals)):
            copy_plan(problem, work.current, member.best)


@device
def _changes_stations(problem: Problem, params: StepParams, member: Member, key: int, progress: int) -> bool:
    """Draws whether to change stations. That redoes all swaps, so it is rare unless it has just paid."""
    odds = params.station_odds * (_STATION_ODDS_FACTOR if member.state.failures < problem.paid else 1)
    allowed = problem.paid > 0 and progress >= member.state.frozen_until
    return allowed and happens(key, -2, min(odds, CERTAIN // 2))


@device
def _update_penalties(problem: Problem, params: StepParams, member: Member) -> None:
    """Raises each penalty while its constraint is violated, and lowers it otherwise."""
    work, best = member.work, member.best.totals
    penalties, totals = work.penalties, work.current.totals
    excess_load = _next_penalty(params, penalties.excess_load, totals.excess_load, best.excess_load)
    shortfall = _next_penalty(params, penalties.shortfall, totals.shortfall, best.shortfall)
    penalties.excess_load = min(max(excess_load, params.min_load_penalty), params.max_load_penalty)
    penalties.shortfall = min(max(shortfall, params.min_battery_penalty), params.max_battery_penalty)
    update_prices(problem, work)
    work.counts.prices_valid = 1


@device
def _next_penalty(params: StepParams, penalty: int, violation: int, at_best: int) -> int:
    if violation:
        return penalty + 1 + (penalty * params.rise >> (13 if at_best else 16))
    return penalty - (penalty * params.fall >> 16)
