"""String removal over several periods: a string is taken from one tour, and its customers from all theirs."""

from karvan.kernels.common.journal import RUINED, note_route
from karvan.kernels.inventory.model.edits import QUEUED, enqueue, unlink_between
from karvan.kernels.inventory.model.tables import Draft, Problem, Tactics, at
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens, odds

_AGAIN_ODDS = odds(0.15)
_SPLIT_ODDS = odds(0.4)


@device
def visit_from(problem: Problem, draft: Draft, customer: int, period: int) -> int:
    """The first of the step's periods from this one on, and round again, that has a visit; or -1."""
    mood = draft.mood
    for _ in range(mood.first, mood.last + 1):
        if draft.plan.stops[at(problem, customer, period)].tour:
            return period
        period = period + 1 if period < mood.last else mood.first
    return -1


@device
def ruin(
    problem: Problem, tactics: Tactics, draft: Draft, key: int, seed: int, focus: int, wanted: int
) -> None:
    """By one lane: takes out about `wanted` customers near `seed`, along the tours of period `focus`."""
    mood, tally, marks = draft.mood, draft.tally, draft.journal.marks
    already = tally.queued
    for rank in range(problem.listed + 1):
        left = already + wanted - tally.queued
        if left <= 0:
            break
        customer = problem.neighbours[seed * problem.listed + rank - 1].node if rank else seed
        if draft.scratch.marks[customer] == QUEUED:
            continue
        period = visit_from(problem, draft, customer, focus)
        if period >= 0:
            slot = draft.plan.stops[at(problem, customer, period)].tour
            if marks[slot] != RUINED or happens(key, -customer, _AGAIN_ODDS):
                _queue_string(
                    problem, draft, draw(key, customer), customer, period, min(tactics.string, left)
                )
                note_route(draft.journal, slot)
                marks[slot] = RUINED
        elif not mood.daily:
            enqueue(draft, customer)
    for entry in range(already, tally.queued):
        unlink_between(problem, draft, draft.scratch.queue[entry], mood.first, mood.last)


@device
def _queue_string(problem: Problem, draft: Draft, key: int, customer: int, period: int, longest: int) -> None:
    """The string holds `customer`, and may leave a piece in its middle standing."""
    stops = draft.plan.stops
    size = draft.plan.tours[stops[at(problem, customer, period)].tour].size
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
            enqueue(draft, customer)
        customer, position = stops[at(problem, customer, period)].after, position + 1
