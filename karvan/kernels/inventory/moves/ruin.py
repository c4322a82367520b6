"""String removal over several periods: a string is cut from one route, and its customers leave all theirs."""

from karvan.kernels.common.journal import RUINED, note_route
from karvan.kernels.inventory.model.edits import QUEUED, enqueue, unlink_range
from karvan.kernels.inventory.model.lookups import at
from karvan.kernels.inventory.model.tables import Problem, StepParams, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens, odds

_AGAIN_ODDS = odds(0.15)
_SPLIT_ODDS = odds(0.4)


@device
def next_visit(problem: Problem, work: Workspace, customer: int, period: int) -> int:
    """Returns the first of the step's periods with a visit, cyclically from `period` on, or -1."""
    insertion = work.insertion
    for _ in range(insertion.first, insertion.last + 1):
        if work.candidate.stops[at(problem, customer, period)].route:
            return period
        period = period + 1 if period < insertion.last else insertion.first
    return -1


@device
def ruin(
    problem: Problem, params: StepParams, work: Workspace, key: int, seed: int, focus: int, wanted: int
) -> None:
    """By one lane: removes about `wanted` customers near `seed`, along the routes of period `focus`."""
    insertion, counts, marks = work.insertion, work.counts, work.journal.marks
    already = counts.queued
    for rank in range(problem.listed + 1):
        left = already + wanted - counts.queued
        if left <= 0:
            break
        customer = problem.neighbours[seed * problem.listed + rank - 1].node if rank else seed
        if work.scratch.marks[customer] == QUEUED:
            continue
        period = next_visit(problem, work, customer, focus)
        if period >= 0:
            slot = work.candidate.stops[at(problem, customer, period)].route
            if marks[slot] != RUINED or happens(key, -customer, _AGAIN_ODDS):
                _queue_string(problem, work, draw(key, customer), customer, period, min(params.string, left))
                note_route(work.journal, slot)
                marks[slot] = RUINED
        elif not insertion.daily:
            enqueue(work, customer)
    for entry in range(already, counts.queued):
        unlink_range(problem, work, work.scratch.queue[entry], insertion.first, insertion.last)


@device
def _queue_string(
    problem: Problem, work: Workspace, key: int, customer: int, period: int, longest: int
) -> None:
    """Queues a string that contains `customer`. A split string spares a piece in its middle."""
    stops = work.candidate.stops
    size = work.candidate.routes[stops[at(problem, customer, period)].route].size
    count = 1 + below(key, 0, min(size, longest))
    spared = below(key, 4, min(size - count, 3 * longest) + 1) if happens(key, 1, _SPLIT_ODDS) else 0
    gap = below(key, 3, count + 1)
    # `customer` is one of those taken, and the depot cuts the string short.
    place = below(key, 2, count)
    position = place if place < gap else place + spared
    while position and stops[at(problem, customer, period)].before:
        customer, position = stops[at(problem, customer, period)].before, position - 1
    while customer and position < count + spared:
        if not gap <= position < gap + spared:
            enqueue(work, customer)
        customer, position = stops[at(problem, customer, period)].after, position + 1
