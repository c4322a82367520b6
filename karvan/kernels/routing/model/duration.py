"""Allowed windows and duration limits in constant time, by concatenating summaries (Vidal et al. 2013)."""

from karvan.kernels.language import device, device_if
from karvan.kernels.routing.model.distances import time_from, time_into
from karvan.kernels.routing.model.tables import Draft, Problem, Span, Summaries

# Duration, warp, earliest and latest start: a `Span` in registers.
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
    warp = max(head_earliest + gap - tail_latest, 0)
    return (
        head_duration + travel + wait + tail_duration,
        head_warp + warp + tail_warp,
        max(tail_earliest - gap, head_earliest) - wait,
        min(tail_latest - gap, head_latest) + warp,
    )


@device
def excess_time(problem: Problem, kind: int, route: Timing) -> int:
    return route[1] + max(route[0] - route[1] - problem.kinds[kind].max_duration, 0)


@device
def summaries_of(draft: Draft, slot: int) -> Summaries:
    return draft.summaries if draft.journal.marks[slot] else draft.base_summaries


@device
def _stored(problem: Problem, summaries: Summaries, node: int, side: int) -> Timing:
    if node == 0:
        return visit(problem, node)
    span = summaries.spans[2 * node + side]
    return span.duration, span.warp, span.earliest, span.latest


@device
def _store(span: Span, timing: Timing) -> None:
    span.duration, span.warp, span.earliest, span.latest = timing


@device_if("timed")
def excess_time_with(
    problem: Problem, summaries: Summaries, kind: int, before: int, customer: int, after: int
) -> int:
    """Of the tour, if the customer came between the two."""
    head, tail = _stored(problem, summaries, before, 0), _stored(problem, summaries, after, 1)
    head = joined(head, time_into(problem, kind, customer, before), visit(problem, customer))
    return excess_time(problem, kind, joined(head, time_from(problem, kind, customer, after), tail))


@device
def excess_time_across(problem: Problem, summaries: Summaries, kind: int, head: int, tail: int) -> int:
    """Of one tour up to `head`, joined to another from `tail` on."""
    first, second = _stored(problem, summaries, head, 0), _stored(problem, summaries, tail, 1)
    return excess_time(problem, kind, joined(first, time_from(problem, kind, head, tail), second))


@device_if("timed")
def summarise_spans(problem: Problem, draft: Draft, slot: int, inserted: int) -> int:
    """Renews the tour's spans, and returns its excess time."""
    stops, tour, spans = draft.plan.stops, draft.plan.tours[slot], draft.summaries.spans
    node = inserted or tour.last
    other = stops[node].after
    timing = _stored(problem, draft.summaries, other, 1)
    while node:
        timing = joined(visit(problem, node), _time(problem, draft, tour.kind, node, other), timing)
        _store(spans[2 * node + 1], timing)
        other, node = node, stops[node].before
    node = inserted or tour.first
    other = stops[node].before
    timing = _stored(problem, draft.summaries, other, 0)
    while node:
        timing = joined(timing, _time(problem, draft, tour.kind, other, node), visit(problem, node))
        _store(spans[2 * node], timing)
        other, node = node, stops[node].after
    home = _time(problem, draft, tour.kind, other, 0)
    return excess_time(problem, tour.kind, joined(timing, home, visit(problem, 0)))


@device
def _time(problem: Problem, draft: Draft, kind: int, node: int, after: int) -> int:
    """Of a leg of the plan. Where time is length, the stop has it at hand and the matrix is left alone."""
    if node and problem.kinds[kind].times_out == problem.kinds[kind].lengths_out:
        return draft.plan.stops[node].leg_out
    return time_from(problem, kind, node, after)
