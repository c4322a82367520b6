"""The annealing of Tavakkoli-Moghaddam and co-authors: random swaps and relocations between routes."""

from typing import NamedTuple

from karvan.kernels.language import Int64, Row, Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.tables import Member, Problem, Workspace
from karvan.kernels.routing.moves.exchanges import may_join, relocate, swap
from karvan.kernels.routing.search.acceptance import accept_or_reject
from karvan.kernels.schedule import Cooling, acceptance_threshold
from karvan.kernels.team import leader, team_sync


class Stage(Row):
    """A member's temperature level, and its counts of moves at that level."""

    level: Int64
    accepted: Int64
    tried: Int64


class Schedule(NamedTuple):
    cooling: Cooling
    levels: int
    accepted: int  # this many moves end a level
    tries: int  # and so do this many tries
    stages: Table[Stage]  # by member


@kernel
def metropolis(
    number: int,
    problem: Problem,
    schedule: Schedule,
    members: Table[Member],
    seed: int,
    first: int,
    steps: int,
) -> None:
    member, stage = members[number], schedule.stages[number]
    level, accepted, tried = stage.level, stage.accepted, stage.tried
    for step in range(first, first + steps):
        if level == schedule.levels:
            break
        key = draw(draw(seed, number), step)
        if _move(problem, member.work, key):
            threshold = acceptance_threshold(schedule.cooling, level, draw(key, 4))
            accepted += accept_or_reject(problem, member, threshold)
        tried += 1
        if accepted == schedule.accepted or tried == schedule.tries:
            level, accepted, tried = level + 1, 0, 0
    team_sync()
    if leader():
        stage.level, stage.accepted, stage.tried = level, accepted, tried


@device
def _move(problem: Problem, work: Workspace, key: int) -> bool:
    """Draws a move, and makes it if it is allowed. Tells whether it was."""
    one, other = 1 + below(key, 0, problem.customers), 1 + below(key, 1, problem.customers)
    swaps = below(key, 2, 2) == 0
    if not may_join(problem, work, one, other) or (swaps and not may_join(problem, work, other, one)):
        return False
    team_sync()
    if leader():
        stop = work.candidate.stops[other]
        if swaps:
            swap(problem, work, one, other)
        else:
            relocate(problem, work, one, stop.route, other if below(key, 3, 2) else stop.before)
    return True
