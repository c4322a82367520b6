"""Allowed windows and duration limits in constant time, by concatenating summaries (Vidal et al. 2013)."""

from karvan.kernels.language import device, device_if
from karvan.kernels.routing.model.distances import time_from, time_into
from karvan.kernels.routing.model.tables import DurationSegment, Problem, Segments, Workspace

# Duration, warp, earliest and latest start: a `DurationSegment` in registers.
Timing = tuple[int, int, int, int]


@device
def visit(problem: Problem, node: int) -> Timing:
    window = problem.windows[node]
    return window.service, 0, window.opens, window.closes


@device
def joined(head: Timing, travel: int, tail: Timing) -> Timing:
    head_duration, head_warp, head_earliest, head_latest = head
    tail_duration, tail_warp, tail_earliest, tail_latest = tail
    gap = head_duration - head_warp + travel
    wait = max(tail_earliest - gap - head_latest, 0)
    time_warp = max(head_earliest + gap - tail_latest, 0)
    return (
        head_duration + travel + wait + tail_duration,
        head_warp + time_warp + tail_warp,
        max(tail_earliest - gap, head_earliest) - wait,
        min(tail_latest - gap, head_latest) + time_warp,
    )


@device
def excess_time(problem: Problem, vehicle_type: int, route: Timing) -> int:
    return route[1] + max(route[0] - route[1] - problem.vehicle_types[vehicle_type].max_duration, 0)


@device
def segments_of(work: Workspace, slot: int) -> Segments:
    return work.segments if work.journal.marks[slot] else work.current_segments


@device
def _stored(problem: Problem, segments: Segments, node: int, side: int) -> Timing:
    if node == 0:
        return visit(problem, node)
    span = segments.durations[2 * node + side]
    return span.duration, span.time_warp, span.earliest, span.latest


@device
def _store(span: DurationSegment, timing: Timing) -> None:
    span.duration, span.time_warp, span.earliest, span.latest = timing


@device_if("timed")
def excess_time_with(
    problem: Problem, segments: Segments, vehicle_type: int, before: int, customer: int, after: int
) -> int:
    """Of the route, if the customer came between the two."""
    head, tail = _stored(problem, segments, before, 0), _stored(problem, segments, after, 1)
    head = joined(head, time_into(problem, vehicle_type, customer, before), visit(problem, customer))
    return excess_time(
        problem, vehicle_type, joined(head, time_from(problem, vehicle_type, customer, after), tail)
    )


@device
def excess_time_across(problem: Problem, segments: Segments, vehicle_type: int, head: int, tail: int) -> int:
    """Of one route up to `head`, joined to another from `tail` on."""
    first, second = _stored(problem, segments, head, 0), _stored(problem, segments, tail, 1)
    return excess_time(
        problem, vehicle_type, joined(first, time_from(problem, vehicle_type, head, tail), second)
    )


@device_if("timed")
def summarise_spans(problem: Problem, work: Workspace, slot: int, inserted: int) -> int:
    """Renews the route's spans, and returns its excess time."""
    stops, route, durations = work.candidate.stops, work.candidate.routes[slot], work.segments.durations
    node = inserted or route.last
    other = stops[node].after
    timing = _stored(problem, work.segments, other, 1)
    while node:
        timing = joined(visit(problem, node), _time(problem, work, route.vehicle_type, node, other), timing)
        _store(durations[2 * node + 1], timing)
        other, node = node, stops[node].before
    node = inserted or route.first
    other = stops[node].before
    timing = _stored(problem, work.segments, other, 0)
    while node:
        timing = joined(timing, _time(problem, work, route.vehicle_type, other, node), visit(problem, node))
        _store(durations[2 * node], timing)
        other, node = node, stops[node].after
    home = _time(problem, work, route.vehicle_type, other, 0)
    return excess_time(problem, route.vehicle_type, joined(timing, home, visit(problem, 0)))


@device
def _time(problem: Problem, work: Workspace, vehicle_type: int, node: int, after: int) -> int:
    """Of a arc of the plan. Where time is length, the stop has it at hand and the matrix is left alone."""
    if (
        node
        and problem.vehicle_types[vehicle_type].times_out == problem.vehicle_types[vehicle_type].lengths_out
    ):
        return work.candidate.stops[node].arc_out
    return time_from(problem, vehicle_type, node, after)
