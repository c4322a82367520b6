"""The cost of preferred time windows under the best start times.

The least cost of a route's head, as a function of the time t by which its last stop must have started, is

    cost + Σ rate · max(0, time - t)  over its breakpoints,    for t ≥ floor.

A pass along the route keeps the breakpoints on a stack, sorted by time. The route's tail has the same form
with time running backward, so one pass serves both sides. Times on the stack have the travel and service so
far taken off, so that moving on to the next stop shifts nothing.

Route costs are exact. Insertions are ranked by the last `KEPT_BREAKPOINTS` of either side, which takes
constant time and is exact unless the insertion pushes more stops than that out of their windows.
"""

from karvan.kernels.language import Table, device, device_if
from karvan.kernels.routing.model.depots import destination_node, end_depot, origin_node, start_depot
from karvan.kernels.routing.model.distances import time_from, time_into
from karvan.kernels.routing.model.duration import HEAD, TAIL
from karvan.kernels.routing.model.tables import (
    KEPT_BREAKPOINTS,
    NEVER,
    NO_STOP,
    Breakpoint,
    Problem,
    Segments,
    Workspace,
    at_rate,
)


@device
def _push(stack: Table[Breakpoint], height: int, time: int, rate: int) -> int:
    place = height
    while place and stack[place - 1].time > time:
        stack[place] = stack[place - 1]
        place -= 1
    stack[place].time, stack[place].rate = time, rate
    return height + 1


@device
def _add_lateness(stack: Table[Breakpoint], height: int, time: int, rate: int) -> tuple[int, int]:
    """Adds a cost of `rate` per unit of starting after `time`. Returns the height and the minimum's rise.

    That moves as much rate from the latest breakpoints down to `time`.
    """
    rise = 0
    while rate and height and stack[height - 1].time > time:
        top = stack[height - 1]
        moved = min(rate, top.rate)
        rise += at_rate(top.time - time, moved)
        rate -= moved
        top.rate -= moved
        height = _push(stack, height - (top.rate == 0), time, moved)
    return height, rise


@device
def _store(work: Workspace, entry: int, cost: int, floor: int, height: int, offset: int) -> None:
    count = 0
    while count < min(height, KEPT_BREAKPOINTS) and work.stack[height - 1 - count].time > floor:
        point = work.stack[height - 1 - count]
        kept = work.segments.breakpoints[entry * KEPT_BREAKPOINTS + count]
        kept.time, kept.rate = point.time + offset, point.rate
        count += 1
    curve = work.segments.curves[entry]
    curve.cost, curve.floor, curve.breakpoints = cost, floor + offset, count


@device
def _floor(problem: Problem, segments: Segments, vehicle_type: int, stop: int, side: int) -> int:
    if stop != NO_STOP:
        return segments.curves[2 * stop + side].floor
    if side == TAIL:
        return -problem.windows[end_depot(problem, vehicle_type)].closes
    return problem.windows[start_depot(problem, vehicle_type)].opens


@device
def _sweep(problem: Problem, work: Workspace, slot: int, side: int) -> int:
    """Makes one pass. Leaves each stop's best start, given the stops before it, in `work.starts`."""
    stops, route, stack = work.candidate.stops, work.candidate.routes[slot], work.stack
    vehicle_type, cost, height, offset = route.vehicle_type, 0, 0, 0
    floor = _floor(problem, work.segments, vehicle_type, NO_STOP, side)
    previous, stop = NO_STOP, route.last if side else route.first
    for position in range(route.size + 1):
        before, after = (stop, previous) if side else (previous, stop)
        origin = origin_node(problem, vehicle_type, before)
        offset += problem.windows[origin].service + time_from(problem, vehicle_type, before, after)
        node = origin if side else destination_node(problem, vehicle_type, after)
        window, liked = problem.windows[node], problem.preferences[node]
        if side:
            opens, closes, start, end = -window.closes, -window.opens, -liked.closes, -liked.opens
            early_rate, late_rate = liked.late_rate, liked.early_rate
        else:
            opens, closes, start, end = window.opens, window.closes, liked.opens, liked.closes
            early_rate, late_rate = liked.early_rate, liked.late_rate
        floor = max(floor, opens - offset)
        if early_rate and start - offset > floor:
            height = _push(stack, height, start - offset, early_rate)
        cost += at_rate(max(min(floor + offset, closes) - end, 0), late_rate)
        height, rise = _add_lateness(stack, height, max(end - offset, floor), late_rate)
        height, forced = _add_lateness(stack, height, max(closes - offset, floor), NEVER)
        cost += rise + forced
        best = work.starts[position]
        best.time, best.offset = max(stack[height - 1].time, floor) if height else floor, offset
        if stop != NO_STOP:
            _store(work, 2 * stop + side, cost, floor, height, offset)
            previous, stop = stop, stops[stop].before if side else stops[stop].after
    return cost


@device_if("soft")
def update_curves(problem: Problem, work: Workspace, slot: int) -> int:
    """Recomputes a route's curves, and returns its window cost as if its duration were not limited."""
    cost = 0
    for side in range(TAIL, HEAD - 1, -1):
        cost = _sweep(problem, work, slot, side)
    return cost


@device
def _start_cost(problem: Problem, customer: int, start: int) -> int:
    liked = problem.preferences[customer]
    if start < liked.opens:
        return at_rate(liked.opens - start, liked.early_rate)
    return at_rate(max(start - liked.closes, 0), liked.late_rate)


@device
def _clipped_cost(problem: Problem, work: Workspace, slot: int, leave: int, slack: int) -> tuple[int, int]:
    """Returns the cost of the best starts clipped to `slack` from `leave`, and its slope as `leave` rises."""
    cost = slope = 0
    customer = work.candidate.routes[slot].first
    for position in range(work.candidate.routes[slot].size):
        best, liked = work.starts[position], problem.preferences[customer]
        start = min(max(best.time, leave), leave + slack) + best.offset
        cost += _start_cost(problem, customer, start)
        if not leave < best.time <= leave + slack:
            slope += liked.late_rate if start >= liked.closes else -liked.early_rate * (start < liked.opens)
        customer = work.candidate.stops[customer].after
    return cost, slope


@device_if("soft")
def limited_window_cost(problem: Problem, work: Workspace, slot: int) -> int:
    """Returns the window cost of a feasible route within its duration limit. Call `update_curves` first.

    The limit leaves `slack` for waiting. For a given departure the best starts are the unlimited ones clipped
    to that slack, and their cost is convex in the departure, so bisection finds the best.
    """
    route, starts = work.candidate.routes[slot], work.starts
    limit = problem.vehicle_types[route.vehicle_type].max_duration
    if limit >= NEVER:
        return route.window_cost
    slack = limit - starts[route.size].offset
    low, high, customer = -NEVER, NEVER, route.last
    for position in range(route.size - 1, -1, -1):
        best, window = starts[position], problem.windows[customer]
        best.time = min(best.time, starts[position + 1].time)
        low, high = max(low, window.opens - best.offset - slack), min(high, window.closes - best.offset)
        customer = work.candidate.stops[customer].before
    if starts[route.size - 1].time - starts[0].time <= slack:
        return route.window_cost
    low, high = max(low, starts[0].time), min(high, starts[route.size - 1].time - slack)
    while low < high:
        middle = (low + high) >> 1
        if _clipped_cost(problem, work, slot, middle, slack)[1] < 0:
            low = middle + 1
        else:
            high = middle
    return _clipped_cost(problem, work, slot, low, slack)[0]


@device
def _curve_at(segments: Segments, stop: int, side: int, time: int) -> tuple[int, int, int]:
    """Returns a curve's value at `time`, its slope as real time rises, and how far that slope holds."""
    if stop == NO_STOP:
        return 0, 0, NEVER
    entry = 2 * stop + side
    cost, slope, stretch = segments.curves[entry].cost, 0, NEVER
    for index in range(segments.curves[entry].breakpoints):
        point = segments.breakpoints[entry * KEPT_BREAKPOINTS + index]
        ahead = point.time - time
        cost += at_rate(max(ahead, 0), point.rate)
        if side and ahead >= 0:
            slope += point.rate
        elif side:
            stretch = min(stretch, -ahead)
        elif ahead > 0:
            slope, stretch = slope - point.rate, min(stretch, ahead)
    return cost, slope, stretch


@device_if("soft")
def window_cost_with(
    problem: Problem, segments: Segments, vehicle_type: int, before: int, customer: int, after: int
) -> int:
    """Returns the window cost of a route if the customer came between two of its stops.

    The customer's start moves from breakpoint to breakpoint for as long as the cost falls.
    """
    window, liked = problem.windows[customer], problem.preferences[customer]
    lead = problem.windows[origin_node(problem, vehicle_type, before)].service
    lead += time_into(problem, vehicle_type, customer, before)
    trail = window.service + time_from(problem, vehicle_type, customer, after)
    latest = min(window.closes, -_floor(problem, segments, vehicle_type, after, TAIL) - trail)
    earliest = _floor(problem, segments, vehicle_type, before, HEAD) + lead
    start = min(max(window.opens, earliest), window.closes)
    while True:
        head, head_slope, head_stretch = _curve_at(segments, before, HEAD, start - lead)
        tail, tail_slope, tail_stretch = _curve_at(segments, after, TAIL, -start - trail)
        slope, bend = 0, liked.closes
        if start < liked.opens:
            slope, bend = -liked.early_rate, liked.opens
        elif start >= liked.closes:
            slope, bend = liked.late_rate, latest
        if start >= latest or head_slope + slope + tail_slope >= 0:
            return head + _start_cost(problem, customer, start) + tail
        start = min(min(bend, latest), start + min(head_stretch, tail_stretch))
