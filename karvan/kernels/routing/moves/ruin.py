"""String removal, after Christiaens and Vanden Berghe (2020). Chasing links is work for one lane."""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens, odds
from karvan.kernels.routing.model.edits import set_aside
from karvan.kernels.routing.model.journal import RUINED
from karvan.kernels.routing.model.tables import Draft, Problem, Tactics

_SEVERAL_ODDS = odds(0.9)


@device
def ruin(problem: Problem, tactics: Tactics, draft: Draft, key: int, seed: int) -> None:
    """Takes a string from each of a few tours near `seed`, about `tactics.removed` customers in all."""
    plan, marks = draft.plan, draft.journal.marks
    longest = min(tactics.string, 2 + draft.base.tours[draft.base.stops[seed].tour].size)
    strings = 1 + below(key, 0, max(4 * tactics.removed - 1 - longest, 1)) // (1 + longest)
    # One string alone seldom finds anything that an earlier step has not.
    strings = max(strings, 2 if happens(key, -1, _SEVERAL_ODDS) else 1)
    customer = seed
    for rank in range(problem.listed + 1):
        slot = plan.stops[customer].tour
        if slot and marks[slot] != RUINED:
            _remove_string(problem, tactics, draft, draw(key, customer), customer, longest)
            marks[slot] = RUINED
            strings -= 1
        if strings == 0 or rank == problem.listed:
            return
        customer = problem.neighbours[seed * problem.listed + rank].node


@device
def _remove_string(
    problem: Problem, tactics: Tactics, draft: Draft, key: int, customer: int, longest: int
) -> None:
    """The string holds `customer`, and may leave a piece in its middle standing."""
    stops = draft.plan.stops
    size = draft.plan.tours[stops[customer].tour].size
    count = 1 + below(key, 0, min(size, longest))
    spared = 0
    if 1 < count < size and happens(key, 1, tactics.split_odds):
        spared = 1
        while count + spared < size and happens(key, 4 + spared, tactics.split_growth_odds):
            spared += 1
    # Go forward to its end, then back to its start; the depot shifts the string but does not shorten it.
    first = last = customer
    length = 1
    for _ in range(below(key, 2, count + spared)):
        if stops[last].after == 0:
            break
        last, length = stops[last].after, length + 1
    while length < count + spared and stops[first].before:
        first, length = stops[first].before, length + 1
    gap = 1 + below(key, 3, count - 1)
    for position in range(count + spared):
        after = stops[first].after
        if not gap <= position < gap + spared:
            set_aside(problem, draft, first)
        first = after
