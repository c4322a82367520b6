"""Stored plans with their scores: the Pareto archive, the population, and what the members find.

A plan is a line with an entry for each customer: its successor and, if it is the first of its route, the
vehicle type. So equal plans have equal lines, and lanes can write one together.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device
from karvan.kernels.routing.model.balance import VACANT, Objectives, Score, Values, stored, weakly_dominates
from karvan.kernels.routing.model.edits import link, open_route
from karvan.kernels.routing.model.fleet import type_serving
from karvan.kernels.routing.model.tables import NO_STOP, Plan, Problem, Workspace
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

TYPE_SHIFT = 16
NODE_MASK = (1 << TYPE_SHIFT) - 1
_NOWHERE = 1 << 40


class SolutionStore(NamedTuple):
    """The archive starts at index 0, and has no gaps. The other sections start at the indices named below."""

    width: int  # of a line; an engine may keep more after the plan
    population: int
    results: int  # one for each member
    finds: int
    finds_each: int
    scores: Table[Score]
    lines: Table[int]


@device
def write_plan(problem: Problem, store: SolutionStore, index: int, plan: Plan, values: Values) -> None:
    """Stores a plan and its score. Run by the team."""
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        stop = plan.stops[customer]
        mark = 1 + type_serving(plan, customer) if stop.before == NO_STOP else 0
        store.lines[index * store.width + customer] = stop.after + (mark << TYPE_SHIFT)
    if leader():
        score = store.scores[index]
        score.infeasibility, score.cost_spread, score.load_spread, score.cost = values
    team_sync()


@device
def read_plan(problem: Problem, store: SolutionStore, index: int, work: Workspace) -> None:
    """Builds a stored plan in an empty candidate. Run by one lane."""
    for first in range(1, 1 + problem.customers):
        mark = store.lines[index * store.width + first] >> TYPE_SHIFT
        if mark:
            slot, customer = open_route(problem, work, mark - 1), first
            while customer != NO_STOP:
                link(problem, work, customer, slot, work.candidate.routes[slot].last)
                customer = store.lines[index * store.width + customer] & NODE_MASK


@device
def add_find(
    problem: Problem,
    objectives: Objectives,
    store: SolutionStore,
    member: int,
    plan: Plan,
    values: Values,
    hint: int,
) -> int:
    """Adds a feasible plan to a member's finds, unless one of those or of the archive dominates it.

    Returns the index of a plan that now does, to be tried first as the next `hint`. Run by the team.
    """
    if weakly_dominates(objectives, stored(store.scores[hint]), values):
        return hint
    start = store.finds + member * store.finds_each
    end = start + store.finds_each
    found = _first_dominating(objectives, store, 0, store.population, values)
    if found == _NOWHERE:
        found = _first_dominating(objectives, store, start, end, values)
    if found == _NOWHERE:
        for index in range(start + lane(), end, lanes()):
            score = store.scores[index]
            if score.infeasibility == VACANT or weakly_dominates(objectives, values, stored(score)):
                found = min(found, index)
        found = team_min(found)
        # With no room, any find gives way: the later ones, from a cooler search, are the better.
        found = start + values[3] % store.finds_each if found == _NOWHERE else found
        write_plan(problem, store, found, plan, values)
    return found


@device
def _first_dominating(
    objectives: Objectives, store: SolutionStore, start: int, end: int, values: Values
) -> int:
    found = _NOWHERE
    for index in range(start + lane(), end, lanes()):
        if store.scores[index].infeasibility == VACANT:
            break
        if weakly_dominates(objectives, stored(store.scores[index]), values):
            found = index
            break
    return team_min(found)
