"""Plans that are put by with their scores: the archive, the population, and what the members bring in.

A plan is a *line* with an entry for each customer: the one after it and, if it is the first of its route, the
kind. So equal plans have equal lines, and lanes can write one together.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device
from karvan.kernels.routing.model.balance import VACANT, Objectives, Score, Values, covers, stored
from karvan.kernels.routing.model.edits import link, open_route
from karvan.kernels.routing.model.tables import Plan, Problem, Workspace
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

TYPE_SHIFT = 16
NODE_MASK = (1 << TYPE_SHIFT) - 1
_NOWHERE = 1 << 40


class SolutionStore(NamedTuple):
    """The archive starts at place 0, and has no gaps. The others start at the places named after them."""

    width: int  # of a line; an engine may keep more behind the plan
    population: int
    results: int  # one for each member
    finds: int
    finds_each: int
    scores: Table[Score]
    lines: Table[int]


@device
def put(problem: Problem, solutions: SolutionStore, place: int, plan: Plan, values: Values) -> None:
    """By the team."""
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        stop = plan.stops[customer]
        vehicle_type = 0 if stop.before else 1 + plan.routes[stop.route].vehicle_type
        solutions.lines[place * solutions.width + customer] = stop.after + (vehicle_type << TYPE_SHIFT)
    if leader():
        score = solutions.scores[place]
        score.broken, score.cost_spread, score.load_spread, score.cost = values
    team_sync()


@device
def take(problem: Problem, solutions: SolutionStore, place: int, work: Workspace) -> None:
    """By one lane: builds a line's routes in an empty candidate."""
    for first in range(1, 1 + problem.customers):
        vehicle_type = solutions.lines[place * solutions.width + first] >> TYPE_SHIFT
        if vehicle_type:
            slot, customer = open_route(problem, work, vehicle_type - 1), first
            while customer:
                link(problem, work, customer, slot, work.candidate.routes[slot].last)
                customer = solutions.lines[place * solutions.width + customer] & NODE_MASK


@device
def offer(
    problem: Problem,
    goal: Objectives,
    solutions: SolutionStore,
    member: int,
    plan: Plan,
    values: Values,
    rival: int,
) -> int:
    """By the team: a feasible plan joins the member's finds, unless one of them or of the archive covers it.

    Returns the place of a plan that now does, which is the likeliest `rival` of the next.
    """
    if covers(goal, stored(solutions.scores[rival]), values):
        return rival
    start = solutions.finds + member * solutions.finds_each
    end = start + solutions.finds_each
    rival = _first_cover(goal, solutions, 0, solutions.population, values)
    if rival == _NOWHERE:
        rival = _first_cover(goal, solutions, start, end, values)
    if rival == _NOWHERE:
        for place in range(start + lane(), end, lanes()):
            if solutions.scores[place].broken == VACANT or covers(
                goal, values, stored(solutions.scores[place])
            ):
                rival = min(rival, place)
        rival = team_min(rival)
        # With no room, any find gives way: the later ones, from a cooler search, are the better.
        rival = start + values[3] % solutions.finds_each if rival == _NOWHERE else rival
        put(problem, solutions, rival, plan, values)
    return rival


@device
def _first_cover(goal: Objectives, solutions: SolutionStore, start: int, end: int, values: Values) -> int:
    found = _NOWHERE
    for place in range(start + lane(), end, lanes()):
        if solutions.scores[place].broken == VACANT:
            break
        if covers(goal, stored(solutions.scores[place]), values):
            found = place
            break
    return team_min(found)
