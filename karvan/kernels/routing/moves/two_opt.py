"""Moves of whole stretches, which reinserting ten customers cannot make. The ruin then mends the seam."""

from karvan.kernels.language import device, device_if
from karvan.kernels.random import below
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.duration import excess_time_across
from karvan.kernels.routing.model.edits import link, set_aside, unlink
from karvan.kernels.routing.model.evaluation import POINT_BITS, points
from karvan.kernels.routing.model.load_distance import hauls_matter
from karvan.kernels.routing.model.tables import Draft, Problem, Tactics

# In points: about what the ruin that follows can take off a tour.
_MENDABLE = 2 << POINT_BITS


@device
def rewire(problem: Problem, tactics: Tactics, draft: Draft, key: int, seed: int) -> None:
    """Makes a neighbour follow `seed`: by 2-opt on one tour, by exchanging tails on two.

    Most exchanges would break a rule beyond mending, and are passed over before anything is moved.
    """
    stops = draft.plan.stops
    # A load is cheaper to carry one way round than the other.
    if hauls_matter(problem, draft.plan.tours[stops[seed].tour].kind) and below(key, -1, 8) == 0:
        _reverse(problem, draft, stops[seed].tour)
        return
    for trial in range(min(tactics.neighbours, 8 if problem.timed else 1)):
        rank = below(key, 3 * trial, 1 + below(key, 3 * trial + 1, tactics.neighbours))
        other = problem.neighbours[seed * problem.listed + rank].node
        if stops[other].tour == stops[seed].tour:
            if not problem.timed or trial == 0:
                _two_opt(problem, draft, seed, other)
                return
        elif stops[other].tour and (not problem.timed or _in_time(problem, draft, seed, other)):
            turned = _balanced_turns(problem, draft, seed, other, below(key, 3 * trial + 2, 4))
            if turned >= 0:
                for end in range(2):
                    if (turned >> end) & 1:
                        _reverse(problem, draft, stops[other if end else seed].tour)
                exchange_tails(problem, draft, seed, other)
                return


@device_if("timed")
def _in_time(problem: Problem, draft: Draft, head: int, tail: int) -> bool:
    stops, tours, summaries = draft.plan.stops, draft.plan.tours, draft.base_summaries
    one = excess_time_across(problem, summaries, tours[stops[head].tour].kind, head, tail)
    two = excess_time_across(
        problem, summaries, tours[stops[tail].tour].kind, stops[tail].before, stops[head].after
    )
    return points(one + two, problem.time_grain) <= 2 * _MENDABLE


@device
def _balanced_turns(problem: Problem, draft: Draft, head: int, tail: int, first: int) -> int:
    """Which tours to reverse, a bit each, so that exchanging tails leaves loads near capacity; or -1."""
    one, two = draft.plan.tours[draft.plan.stops[head].tour], draft.plan.tours[draft.plan.stops[tail].tour]
    head_ahead, head_behind = _loads_around(problem, draft, head)
    tail_ahead, tail_behind = _loads_around(problem, draft, tail)
    for option in range(1 if problem.timed else 4):
        turned = 0 if problem.timed else (first + option) & 3
        gained = problem.sites[tail].demand + (tail_ahead if turned & 2 else tail_behind)
        gained -= head_ahead if turned & 1 else head_behind
        if points(max(gained - one.room, -gained - two.room), problem.load_grain) <= _MENDABLE:
            return turned
    return -1


@device
def _loads_around(problem: Problem, draft: Draft, customer: int) -> tuple[int, int]:
    """Of the customers ahead of it on its tour, and of those behind it."""
    stops = draft.plan.stops
    tour, ahead, walker = draft.plan.tours[stops[customer].tour], 0, stops[customer].before
    while walker:
        ahead, walker = ahead + problem.sites[walker].demand, stops[walker].before
    return ahead, problem.kinds[tour.kind].capacity - tour.room - ahead - problem.sites[customer].demand


@device
def exchange_tails(problem: Problem, draft: Draft, head: int, tail: int) -> None:
    """`tail` and what follows it go behind `head`, and what followed `head` takes their place."""
    stops, tours = draft.plan.stops, draft.plan.tours
    head_slot, tail_slot, stump = stops[head].tour, stops[tail].tour, stops[tail].before
    leaving = tours[tail_slot].last
    # The tail's tour is filled before it is emptied, so that it closes only if it stays empty.
    move_back_to(problem, draft, tours[head_slot].last, head, tail_slot, leaving)
    move_back_to(problem, draft, leaving, stump, head_slot, head)


@device
def move_back_to(problem: Problem, draft: Draft, last: int, stays: int, slot: int, before: int) -> None:
    """Moves the stretch from behind `stays` up to `last` to another tour, or aside if not admitted there."""
    while last != stays:
        customer, last = last, draft.plan.stops[last].before
        if admits(problem, customer, draft.plan.tours[slot].kind):
            unlink(problem, draft, customer)
            link(problem, draft, customer, slot, before)
        else:
            set_aside(problem, draft, customer)


@device
def _two_opt(problem: Problem, draft: Draft, one: int, other: int) -> None:
    stops = draft.plan.stops
    walker = one
    while walker and walker != other:
        walker = stops[walker].after
    head, end = (one, other) if walker else (other, one)
    _flip(problem, draft, head, stops[head].after, end)


@device
def _reverse(problem: Problem, draft: Draft, slot: int) -> None:
    _flip(problem, draft, 0, draft.plan.tours[slot].first, draft.plan.tours[slot].last)


@device
def _flip(problem: Problem, draft: Draft, before: int, first: int, last: int) -> None:
    stops = draft.plan.stops
    moved = first
    while moved != last:
        moved = stops[first].after
        unlink(problem, draft, moved)
        link(problem, draft, moved, stops[first].tour, before)
