"""Moves of whole stretches, which reinserting ten customers cannot make. The ruin then mends the seam."""

from karvan.kernels.language import device, device_if
from karvan.kernels.random import below
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.duration import excess_time_across
from karvan.kernels.routing.model.edits import link, set_aside, unlink
from karvan.kernels.routing.model.evaluation import UNIT_BITS, points
from karvan.kernels.routing.model.load_distance import hauls_matter
from karvan.kernels.routing.model.tables import Problem, StepParams, Workspace

# In points: about what the ruin that follows can take off a route.
_MENDABLE = 2 << UNIT_BITS


@device
def rewire(problem: Problem, params: StepParams, work: Workspace, key: int, seed: int) -> None:
    """Makes a neighbour follow `seed`: by 2-opt on one route, by exchanging tails on two.

    Most exchanges would break a rule beyond mending, and are passed over before anything is moved.
    """
    stops = work.candidate.stops
    # A load is cheaper to carry one way round than the other.
    if (
        hauls_matter(problem, work.candidate.routes[stops[seed].route].vehicle_type)
        and below(key, -1, 8) == 0
    ):
        _reverse(problem, work, stops[seed].route)
        return
    for trial in range(min(params.neighbours, 8 if problem.timed else 1)):
        rank = below(key, 3 * trial, 1 + below(key, 3 * trial + 1, params.neighbours))
        other = problem.neighbours[seed * problem.listed + rank].node
        if stops[other].route == stops[seed].route:
            if not problem.timed or trial == 0:
                _two_opt(problem, work, seed, other)
                return
        elif stops[other].route and (not problem.timed or _in_time(problem, work, seed, other)):
            turned = _balanced_turns(problem, work, seed, other, below(key, 3 * trial + 2, 4))
            if turned >= 0:
                for end in range(2):
                    if (turned >> end) & 1:
                        _reverse(problem, work, stops[other if end else seed].route)
                exchange_tails(problem, work, seed, other)
                return


@device_if("timed")
def _in_time(problem: Problem, work: Workspace, head: int, tail: int) -> bool:
    stops, routes, segments = work.candidate.stops, work.candidate.routes, work.current_segments
    one = excess_time_across(problem, segments, routes[stops[head].route].vehicle_type, head, tail)
    two = excess_time_across(
        problem, segments, routes[stops[tail].route].vehicle_type, stops[tail].before, stops[head].after
    )
    return points(one + two, problem.time_shift) <= 2 * _MENDABLE


@device
def _balanced_turns(problem: Problem, work: Workspace, head: int, tail: int, first: int) -> int:
    """Which routes to reverse, a bit each, so that exchanging tails leaves loads near capacity; or -1."""
    one, two = (
        work.candidate.routes[work.candidate.stops[head].route],
        work.candidate.routes[work.candidate.stops[tail].route],
    )
    head_ahead, head_behind = _loads_around(problem, work, head)
    tail_ahead, tail_behind = _loads_around(problem, work, tail)
    for option in range(1 if problem.timed else 4):
        turned = 0 if problem.timed else (first + option) & 3
        gained = problem.sites[tail].demand + (tail_ahead if turned & 2 else tail_behind)
        gained -= head_ahead if turned & 1 else head_behind
        if (
            points(max(gained - one.residual_capacity, -gained - two.residual_capacity), problem.load_shift)
            <= _MENDABLE
        ):
            return turned
    return -1


@device
def _loads_around(problem: Problem, work: Workspace, customer: int) -> tuple[int, int]:
    """Of the customers ahead of it on its route, and of those behind it."""
    stops = work.candidate.stops
    route, ahead, walker = work.candidate.routes[stops[customer].route], 0, stops[customer].before
    while walker:
        ahead, walker = ahead + problem.sites[walker].demand, stops[walker].before
    return ahead, problem.vehicle_types[
        route.vehicle_type
    ].capacity - route.residual_capacity - ahead - problem.sites[customer].demand


@device
def exchange_tails(problem: Problem, work: Workspace, head: int, tail: int) -> None:
    """`tail` and what follows it go behind `head`, and what followed `head` takes their place."""
    stops, routes = work.candidate.stops, work.candidate.routes
    head_slot, tail_slot, stump = stops[head].route, stops[tail].route, stops[tail].before
    leaving = routes[tail_slot].last
    # The tail's route is filled before it is emptied, so that it closes only if it stays empty.
    move_back_to(problem, work, routes[head_slot].last, head, tail_slot, leaving)
    move_back_to(problem, work, leaving, stump, head_slot, head)


@device
def move_back_to(problem: Problem, work: Workspace, last: int, stays: int, slot: int, before: int) -> None:
    """Moves the stretch from behind `stays` up to `last` to another route, or aside if not admitted there."""
    while last != stays:
        customer, last = last, work.candidate.stops[last].before
        if admits(problem, customer, work.candidate.routes[slot].vehicle_type):
            unlink(problem, work, customer)
            link(problem, work, customer, slot, before)
        else:
            set_aside(problem, work, customer)


@device
def _two_opt(problem: Problem, work: Workspace, one: int, other: int) -> None:
    stops = work.candidate.stops
    walker = one
    while walker and walker != other:
        walker = stops[walker].after
    head, end = (one, other) if walker else (other, one)
    _flip(problem, work, head, stops[head].after, end)


@device
def _reverse(problem: Problem, work: Workspace, slot: int) -> None:
    _flip(problem, work, 0, work.candidate.routes[slot].first, work.candidate.routes[slot].last)


@device
def _flip(problem: Problem, work: Workspace, before: int, first: int, last: int) -> None:
    stops = work.candidate.stops
    moved = first
    while moved != last:
        moved = stops[first].after
        unlink(problem, work, moved)
        link(problem, work, moved, stops[first].route, before)
