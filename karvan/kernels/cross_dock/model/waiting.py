"""Finds the waiting times that minimise a schedule's cost.

Start times have convex costs and minimum gaps between them, which is the dual of a minimum-cost flow. An
early start has an excess of flow, equal to its penalty, which it pushes to the starts that it would delay.
Either the flow reaches a node that absorbs it (a start that would be late, or the makespan), or all reached
starts move later together. Taking the last starts first keeps those groups small.
"""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.scheduling import Schedule
from karvan.kernels.cross_dock.model.tables import NEVER, NONE, RATE, Plan, Problem, sixths_of
from karvan.kernels.language import Int32, Int64, Row, Table, device

_UNBOUNDED = 1 << 60
# Delaying more starts than this seldom pays, and finding out would take most of a large plan's step.
_LARGEST_GROUP = 80


class Node(Row):
    """A start time in the flow network. The makespan's three nodes follow those of the last event."""

    site: Int32
    share: Int32  # in sixths
    first: Int32  # of its arcs
    via: Int32  # the arc by which the search came, or `NONE` if it has not
    outflow: Int64


class Arc(Row):
    """Arcs come in pairs. The even one keeps its head `length` after its tail; the odd one leads back."""

    head: Int32
    next: Int32
    length: Int64
    flow: Int64  # along the even one, noted at the odd one


class Network(NamedTuple):
    nodes: Table[Node]
    arcs: Table[Arc]
    reached: Table[int]


@device
def optimise_waits(problem: Problem, plan: Plan, schedule: Schedule, network: Network, budget: int) -> int:
    """Moves the starts of the earliest schedule to where they cost least. Runs on one lane.

    Returns what earliness and the waits against it cost together, and gives up once that is over `budget`.
    """
    _build_network(problem, plan, schedule, network)
    cost = 0
    for root in range(3 * schedule.length[0] - 1, -1, -1):
        excess = -_residual(problem, schedule, network, root)
        if excess > 0:
            window = problem.windows[network.nodes[root].site]
            cost += excess * (window.preferred - schedule.moments[root].start)
        while excess > 0:
            shift = _push_from(problem, schedule, network, root)
            if shift == NONE:
                break
            cost, excess = cost - excess * shift, -_residual(problem, schedule, network, root)
        if cost > budget:
            break
    return cost


@device
def _build_network(problem: Problem, plan: Plan, schedule: Schedule, network: Network) -> None:
    count, arcs = schedule.length[0], 0
    for number in range(3 * count + 3):
        row, is_event = network.nodes[number], number < 3 * count
        row.site = schedule.events[number // 3].site if is_event else NONE
        row.share, row.first, row.via, row.outflow = sixths_of(number % 3), NONE, NONE, 0
    for scenario in range(3):
        last, opening = 3 * count + scenario, NONE
        schedule.moments[last].start = 0
        for number in range(count):
            event, node = schedule.events[number], 3 * number + scenario
            if problem.docks <= event.site < problem.first_customer:
                continue  # nothing that waits comes before a pickup
            moment, origin = schedule.moments[node], NONE
            if event.previous != NONE:
                origin = schedule.events[event.previous].site
                arcs = _add_arcs(schedule, network, arcs, 3 * event.previous + scenario, node, moment.travel)
            if event.ahead != NONE:
                arcs = _add_arcs(schedule, network, arcs, 3 * event.ahead + scenario, node, 0)
            if scenario and problem.first_customer <= event.site < problem.sites:
                gap = -schedule.moments[node - 1].handling
                arcs = _add_arcs(schedule, network, arcs, node - 1, node, gap)
            if event.visit == NONE and problem.makespan:
                arcs = _add_arcs(schedule, network, arcs, node, last, 0)
                finish = moment.start + moment.handling
                schedule.moments[last].start = max(schedule.moments[last].start, finish)
            elif event.visit != NONE and event.site < problem.docks:
                opening = node if event.site != origin else opening
                emptied = 3 * schedule.cursors[plan.visits[event.visit].partner].event + scenario
                crossing = plan.timings[3 * event.visit + scenario].crossing
                arcs = _add_arcs(schedule, network, arcs, emptied, opening, crossing)


@device
def _add_arcs(schedule: Schedule, network: Network, arcs: int, tail: int, head: int, gap: int) -> int:
    """Makes `head` start at least `gap` after the end of `tail`. Returns the new number of arcs."""
    forward, backward = network.arcs[arcs], network.arcs[arcs + 1]
    forward.head, forward.next = head, network.nodes[tail].first
    forward.length = schedule.moments[tail].handling + gap
    backward.head, backward.next, backward.flow = tail, network.nodes[head].first, 0
    network.nodes[tail].first, network.nodes[head].first = arcs, arcs + 1
    return arcs + 2


@device
def _residual(problem: Problem, schedule: Schedule, network: Network, number: int) -> int:
    """Returns how much more flow the node can absorb without moving; below 0 if it has an excess."""
    node = network.nodes[number]
    if node.site == NONE:
        return node.outflow + node.share * RATE
    window, start = problem.windows[node.site], schedule.moments[number].start
    if start >= window.closes:
        return _UNBOUNDED
    slope = -window.early if start < window.preferred else window.late if start >= window.due else 0
    return node.outflow + node.share * slope


@device
def _push_from(problem: Problem, schedule: Schedule, network: Network, root: int) -> int:
    """Pushes flow or delays the root. Returns the delay, or `NONE` if too many starts would have to move."""
    nodes, moments, reached = network.nodes, schedule.moments, network.reached
    reached[0], nodes[root].via = root, 0
    size, done, sink = 1, 0, NONE
    while done < size <= _LARGEST_GROUP and sink == NONE:
        tail, arc = reached[done], nodes[reached[done]].first
        done += 1
        while arc != NONE and sink == NONE:
            row = network.arcs[arc]
            passes = row.flow > 0 if arc & 1 else moments[row.head].start == moments[tail].start + row.length
            if passes and nodes[row.head].via == NONE:
                reached[size], nodes[row.head].via = row.head, arc
                size += 1
                sink = row.head if _residual(problem, schedule, network, row.head) > 0 else NONE
            arc = row.next
    shift = 0
    if sink != NONE:
        excess = -_residual(problem, schedule, network, root)
        wanted = min(excess, _residual(problem, schedule, network, sink))
        _augment(network, root, sink, wanted)
    else:
        shift = _max_shift(problem, schedule, network, size) if done == size else NONE
    for index in range(size):
        moments[reached[index]].start += max(shift, 0)
        nodes[reached[index]].via = NONE
    return shift


@device
def _max_shift(problem: Problem, schedule: Schedule, network: Network, size: int) -> int:
    """Returns how far the reached nodes can move before one meets a cost breakpoint or another node."""
    max_shift = NEVER
    for index in range(size):
        node, start = network.nodes[network.reached[index]], schedule.moments[network.reached[index]].start
        if node.site != NONE:
            window = problem.windows[node.site]
            bend = window.preferred if start < window.preferred else window.due
            max_shift = min(max_shift, (bend if start < bend else window.closes) - start)
        arc = node.first
        while arc != NONE:
            row = network.arcs[arc]
            if arc & 1 == 0 and network.nodes[row.head].via == NONE:
                max_shift = min(max_shift, schedule.moments[row.head].start - start - row.length)
            arc = row.next
    return max_shift


@device
def _augment(network: Network, root: int, sink: int, flow: int) -> None:
    node = sink
    while node != root:
        arc = network.nodes[node].via
        flow = min(flow, network.arcs[arc].flow) if arc & 1 else flow
        node = network.arcs[arc ^ 1].head
    node = sink
    while node != root:
        arc = network.nodes[node].via
        network.arcs[arc | 1].flow += -flow if arc & 1 else flow
        node = network.arcs[arc ^ 1].head
    network.nodes[root].outflow += flow
    network.nodes[sink].outflow -= flow
