"""The cheapest waits for a schedule.

Starts have convex costs and least distances between them, which is the dual of a minimum-cost flow. An early
start pushes with its penalty against those that it would delay. Either the push reaches a start that resists
(one that would be late, or the makespan), or all that it reaches move together. Taking the last starts first
keeps those groups small.
"""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.scheduling import Schedule
from karvan.kernels.cross_dock.model.tables import NEVER, NONE, RATE, Plan, Problem, sixths
from karvan.kernels.language import Int32, Int64, Row, Table, device

_RIGID = 1 << 60
# Holding up more starts than this seldom pays, and finding out would take most of a large plan's step.
_LARGEST_GROUP = 80


class Node(Row):
    """A moment of the schedule. After the last event's three come those of the makespan."""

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
def choose_waits(problem: Problem, plan: Plan, schedule: Schedule, network: Network, budget: int) -> int:
    """Moves the starts of the earliest schedule to where they cost least. By one lane.

    Returns what earliness and the waits against it cost together, and gives up once that is over `budget`.
    """
    _connect(problem, plan, schedule, network)
    cost = 0
    for root in range(3 * schedule.length[0] - 1, -1, -1):
        push = -_spare(problem, schedule, network, root)
        if push > 0:
            cost += push * (problem.windows[network.nodes[root].site].prefers - schedule.moments[root].start)
        while push > 0:
            shift = _push(problem, schedule, network, root)
            if shift == NONE:
                break
            cost, push = cost - push * shift, -_spare(problem, schedule, network, root)
        if cost > budget:
            break
    return cost


@device
def _connect(problem: Problem, plan: Plan, schedule: Schedule, network: Network) -> None:
    count, arcs = schedule.length[0], 0
    for number in range(3 * count + 3):
        row, is_event = network.nodes[number], number < 3 * count
        row.site = schedule.events[number // 3].site if is_event else NONE
        row.share, row.first, row.via, row.outflow = sixths(number % 3), NONE, NONE, 0
    for scenario in range(3):
        last, opening = 3 * count + scenario, NONE
        schedule.moments[last].start = 0
        for number in range(count):
            event, node = schedule.events[number], 3 * number + scenario
            if problem.docks <= event.site < problem.first_customer:
                continue  # nothing that waits comes before a pickup
            moment, origin = schedule.moments[node], NONE
            if event.before != NONE:
                origin = schedule.events[event.before].site
                arcs = _follow(schedule, network, arcs, 3 * event.before + scenario, node, moment.travel)
            if event.ahead != NONE:
                arcs = _follow(schedule, network, arcs, 3 * event.ahead + scenario, node, 0)
            if scenario and problem.first_customer <= event.site < problem.sites:
                arcs = _follow(schedule, network, arcs, node - 1, node, -schedule.moments[node - 1].handling)
            if event.link == NONE and problem.makespan:
                arcs = _follow(schedule, network, arcs, node, last, 0)
                schedule.moments[last].start = max(
                    schedule.moments[last].start, moment.start + moment.handling
                )
            elif event.link != NONE and event.site < problem.docks:
                opening = node if event.site != origin else opening
                emptied = 3 * schedule.runners[plan.links[event.link].partner].event + scenario
                crossing = plan.spans[3 * event.link + scenario].crossing
                arcs = _follow(schedule, network, arcs, emptied, opening, crossing)


@device
def _follow(schedule: Schedule, network: Network, arcs: int, tail: int, head: int, gap: int) -> int:
    """`head` starts at least `gap` after the end of `tail`. Returns the new number of arcs."""
    forth, back = network.arcs[arcs], network.arcs[arcs + 1]
    forth.head, forth.next, forth.length = (
        head,
        network.nodes[tail].first,
        schedule.moments[tail].handling + gap,
    )
    back.head, back.next, back.flow = tail, network.nodes[head].first, 0
    network.nodes[tail].first, network.nodes[head].first = arcs, arcs + 1
    return arcs + 2


@device
def _spare(problem: Problem, schedule: Schedule, network: Network, number: int) -> int:
    """How much more of a push the node can take without moving; below 0 if it has a push to pass on."""
    node = network.nodes[number]
    if node.site == NONE:
        return node.outflow + node.share * RATE
    window, start = problem.windows[node.site], schedule.moments[number].start
    if start >= window.closes:
        return _RIGID
    slope = -window.early if start < window.prefers else window.late if start >= window.due else 0
    return node.outflow + node.share * slope


@device
def _push(problem: Problem, schedule: Schedule, network: Network, root: int) -> int:
    """Returns how far the root has moved, or `NONE` if too many would have to move with it."""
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
                sink = row.head if _spare(problem, schedule, network, row.head) > 0 else NONE
            arc = row.next
    shift = 0
    if sink != NONE:
        wanted = min(-_spare(problem, schedule, network, root), _spare(problem, schedule, network, sink))
        _send(network, root, sink, wanted)
    else:
        shift = _leeway(problem, schedule, network, size) if done == size else NONE
    for index in range(size):
        moments[reached[index]].start += max(shift, 0)
        nodes[reached[index]].via = NONE
    return shift


@device
def _leeway(problem: Problem, schedule: Schedule, network: Network, size: int) -> int:
    """How far the reached nodes can move before one meets a bend in its cost, or another node."""
    leeway = NEVER
    for index in range(size):
        node, start = network.nodes[network.reached[index]], schedule.moments[network.reached[index]].start
        if node.site != NONE:
            window = problem.windows[node.site]
            bend = window.prefers if start < window.prefers else window.due
            leeway = min(leeway, (bend if start < bend else window.closes) - start)
        arc = node.first
        while arc != NONE:
            row = network.arcs[arc]
            if arc & 1 == 0 and network.nodes[row.head].via == NONE:
                leeway = min(leeway, schedule.moments[row.head].start - start - row.length)
            arc = row.next
    return leeway


@device
def _send(network: Network, root: int, sink: int, flow: int) -> None:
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
