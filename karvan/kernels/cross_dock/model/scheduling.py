"""Builds a plan's earliest schedule in the three scenarios.

Trucks are served in order of likely arrival plus bias. Queues thus follow any change by themselves,
and cannot deadlock; and for any order without a deadlock there are biases that give it.
"""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.evaluation import dock_unload_time
from karvan.kernels.cross_dock.model.tables import LIKELY, NONE, Plan, Problem, arc_time, transfer, visit_at
from karvan.kernels.language import Int32, Int64, Row, Table, device
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_TRUCK_BITS = 16
_NO_KEY = 1 << 62


class Event(Row):
    """A truck handles a visit or, with `NONE`, ends its trip. Events come after all that they wait for."""

    visit: Int32
    truck: Int32
    site: Int32
    previous: Int32  # the truck's previous event
    ahead: Int32  # the site's previous event


class Moment(Row):
    """The times of an event in one scenario."""

    start: Int64
    handling: Int64
    travel: Int64  # from the event before


class Cursor(Row):
    position: Int32
    event: Int32  # the truck's latest
    awaited: Int32  # inbound trucks that have not finished


class Schedule(NamedTuple):
    length: Table[int]  # in events; one entry
    events: Table[Event]
    moments: Table[Moment]  # by event and scenario
    cursors: Table[Cursor]  # by truck
    queue_keys: Table[int]  # by truck, when it joins its next queue
    latest: Table[int]  # by site, its latest event


@device
def build_schedule(problem: Problem, plan: Plan, schedule: Schedule) -> None:
    for site in range(lane(), problem.sites + 1, lanes()):
        schedule.latest[site] = NONE
    fleet = 0
    for truck in range(lane(), problem.trucks, lanes()):
        cursor, trip = schedule.cursors[truck], plan.trips[truck]
        fleet = truck + 1 if trip.size else fleet
        cursor.position, cursor.event = 0, NONE
        cursor.awaited = trip.pickups if truck >= problem.inbound else 0
        ready = trip.size > 0 and truck < problem.inbound
        schedule.queue_keys[truck] = _queue_key(problem, plan, truck, 0, trip.origin, 0) if ready else _NO_KEY
    if leader():
        schedule.length[0] = 0
    fleet = -team_min(-fleet)
    while True:
        team_sync()
        first_key = _NO_KEY
        for truck in range(lane(), fleet, lanes()):
            first_key = min(first_key, schedule.queue_keys[truck])
        first_key = team_min(first_key)
        if first_key == _NO_KEY:
            return
        truck, is_first = first_key & ((1 << _TRUCK_BITS) - 1), leader()
        while is_first:
            _advance(problem, plan, schedule, truck)
            is_first = schedule.queue_keys[truck] <= first_key


@device
def finish_of(schedule: Schedule, event: int, scenario: int) -> int:
    if event == NONE:
        return 0
    moment = schedule.moments[3 * event + scenario]
    return moment.start + moment.handling


@device
def _queue_key(problem: Problem, plan: Plan, truck: int, position: int, site: int, time: int) -> int:
    """Returns the key that orders a truck's next event. Docks have no queue, so events there come first."""
    if position == plan.trips[truck].size:
        return truck - _NO_KEY
    row = plan.visits[visit_at(problem, plan, truck, position)]
    if row.site < problem.docks:
        return truck - _NO_KEY
    return (time + arc_time(problem, LIKELY, site, row.site) + row.bias) * (1 << _TRUCK_BITS) + truck


@device
def _advance(problem: Problem, plan: Plan, schedule: Schedule, truck: int) -> None:
    """Adds the truck's next event."""
    cursor, trip, number = schedule.cursors[truck], plan.trips[truck], schedule.length[0]
    position, previous = cursor.position, cursor.event
    visit = visit_at(problem, plan, truck, position) if position < trip.size else NONE
    site = trip.end if visit == NONE else plan.visits[visit].site
    origin = trip.origin if previous == NONE else schedule.events[previous].site
    queues = visit != NONE and site >= problem.docks
    ahead = schedule.latest[site] if queues else NONE
    event = schedule.events[number]
    event.visit, event.truck, event.site, event.previous, event.ahead = visit, truck, site, previous, ahead
    for scenario in range(3):
        moment, travel = schedule.moments[3 * number + scenario], arc_time(problem, scenario, origin, site)
        start = finish_of(schedule, previous, scenario) + travel
        if visit == NONE:
            moment.handling = dock_unload_time(problem, plan, truck, scenario)
        else:
            moment.handling = plan.timings[3 * visit + scenario].handling
            if queues:
                start = max(start, finish_of(schedule, ahead, scenario), problem.windows[site].opens)
            elif site != origin:
                start = max(start, _batches_ready(problem, plan, schedule, truck, position, scenario))
        moment.start, moment.travel = start, travel
    schedule.length[0], schedule.latest[site] = number + 1, number
    cursor.position, cursor.event = position + 1, number
    if visit != NONE:
        time = finish_of(schedule, number, LIKELY)
        schedule.queue_keys[truck] = _queue_key(problem, plan, truck, position + 1, site, time)
        return
    schedule.queue_keys[truck] = _NO_KEY
    for outbound in range(problem.inbound, problem.trucks if trip.feeds else 0):
        if plan.visits[transfer(problem, truck, outbound)].open:
            schedule.cursors[outbound].awaited -= 1
            if schedule.cursors[outbound].awaited == 0:
                schedule.queue_keys[outbound] = outbound - _NO_KEY


@device
def _batches_ready(
    problem: Problem, plan: Plan, schedule: Schedule, truck: int, first: int, scenario: int
) -> int:
    """Returns when the last batch is ready at the dock that the truck reaches at position `first`."""
    ready, dock = 0, plan.visits[visit_at(problem, plan, truck, first)].site
    for position in range(first, plan.trips[truck].pickups):
        visit = visit_at(problem, plan, truck, position)
        if plan.visits[visit].site == dock:
            emptied = finish_of(schedule, schedule.cursors[plan.visits[visit].partner].event, scenario)
            ready = max(ready, emptied + plan.timings[3 * visit + scenario].crossing)
    return ready
