"""Plans that are put by with their scores: the archive, the population, and what the members bring in.

A plan is a *line* with an entry for each customer: the one after it and, if it is the first of its tour, the
kind. So equal plans have equal lines, and lanes can write one together.
"""

from typing import NamedTuple

from karvan.kernels.language import Table, device
from karvan.kernels.routing.model.balance import VACANT, Goal, Score, Values, covers, stored
from karvan.kernels.routing.model.edits import link, open_tour
from karvan.kernels.routing.model.tables import Draft, Plan, Problem
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

KIND_SHIFT = 16
NODE_MASK = (1 << KIND_SHIFT) - 1
_NOWHERE = 1 << 40


class Shelf(NamedTuple):
    """The archive starts at place 0, and has no gaps. The others start at the places named after them."""

    width: int  # of a line; an engine may keep more behind the plan
    population: int
    results: int  # one for each member
    finds: int
    finds_each: int
    scores: Table[Score]
    lines: Table[int]


@device
def put(problem: Problem, shelf: Shelf, place: int, plan: Plan, values: Values) -> None:
    """By the team."""
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        stop = plan.stops[customer]
        kind = 0 if stop.before else 1 + plan.tours[stop.tour].kind
        shelf.lines[place * shelf.width + customer] = stop.after + (kind << KIND_SHIFT)
    if leader():
        score = shelf.scores[place]
        score.broken, score.cost_spread, score.load_spread, score.cost = values
    team_sync()


@device
def take(problem: Problem, shelf: Shelf, place: int, draft: Draft) -> None:
    """By one lane: builds a line's tours in an empty draft."""
    for first in range(1, 1 + problem.customers):
        kind = shelf.lines[place * shelf.width + first] >> KIND_SHIFT
        if kind:
            slot, customer = open_tour(problem, draft, kind - 1), first
            while customer:
                link(problem, draft, customer, slot, draft.plan.tours[slot].last)
                customer = shelf.lines[place * shelf.width + customer] & NODE_MASK


@device
def offer(
    problem: Problem, goal: Goal, shelf: Shelf, member: int, plan: Plan, values: Values, rival: int
) -> int:
    """By the team: a feasible plan joins the member's finds, unless one of them or of the archive covers it.

    Returns the place of a plan that now does, which is the likeliest `rival` of the next.
    """
    if covers(goal, stored(shelf.scores[rival]), values):
        return rival
    start = shelf.finds + member * shelf.finds_each
    end = start + shelf.finds_each
    rival = _first_cover(goal, shelf, 0, shelf.population, values)
    if rival == _NOWHERE:
        rival = _first_cover(goal, shelf, start, end, values)
    if rival == _NOWHERE:
        for place in range(start + lane(), end, lanes()):
            if shelf.scores[place].broken == VACANT or covers(goal, values, stored(shelf.scores[place])):
                rival = min(rival, place)
        rival = team_min(rival)
        # With no room, any find gives way: the later ones, from a cooler search, are the better.
        rival = start + values[3] % shelf.finds_each if rival == _NOWHERE else rival
        put(problem, shelf, rival, plan, values)
    return rival


@device
def _first_cover(goal: Goal, shelf: Shelf, start: int, end: int, values: Values) -> int:
    found = _NOWHERE
    for place in range(start + lane(), end, lanes()):
        if shelf.scores[place].broken == VACANT:
            break
        if covers(goal, stored(shelf.scores[place]), values):
            found = place
            break
    return team_min(found)
