"""A plan's earliest schedule in the three scenarios.

Trucks are served in order of likely arrival plus bias. Queues thus follow any change by themselves,
and cannot deadlock; and for any order without a deadlock there are biases that give it.
"""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.evaluation import dock_unloading
from karvan.kernels.cross_dock.model.tables import LIKELY, NONE, Plan, Problem, leg, link_at, transfer
from karvan.kernels.language import Int32, Int64, Row, Table, device
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_TRUCK_BITS = 16
_NOT_COMING = 1 << 62


class Event(Row):
    """A truck handles a link or, with `NONE`, ends its trip. Events come after all that they wait for."""

    link: Int32
    truck: Int32
    site: Int32
    before: Int32  # the truck's previous event
    ahead: Int32  # the site's


class Moment(Row):
    """An event in one scenario."""

    start: Int64
    handling: Int64
    travel: Int64  # from the event before


class Runner(Row):
    position: Int32
    event: Int32  # its latest
    awaited: Int32  # inbound trucks that have not finished


class Schedule(NamedTuple):
    length: Table[int]  # in events; one entry
    events: Table[Event]
    moments: Table[Moment]  # by event and scenario
    runners: Table[Runner]  # by truck
    calls: Table[int]  # by truck, when it joins its next queue
    latest: Table[int]  # by site, its latest event


@device
def replay(problem: Problem, plan: Plan, schedule: Schedule) -> None:
    for site in range(lane(), problem.sites + 1, lanes()):
        schedule.latest[site] = NONE
    fleet = 0
    for truck in range(lane(), problem.trucks, lanes()):
        runner, trip = schedule.runners[truck], plan.trips[truck]
        fleet = truck + 1 if trip.size else fleet
        runner.position, runner.event = 0, NONE
        runner.awaited = trip.pickups if truck >= problem.inbound else 0
        ready = trip.size > 0 and truck < problem.inbound
        schedule.calls[truck] = _call(problem, plan, truck, 0, trip.origin, 0) if ready else _NOT_COMING
    if leader():
        schedule.length[0] = 0
    fleet = -team_min(-fleet)
    while True:
        team_sync()
        call = _NOT_COMING
        for truck in range(lane(), fleet, lanes()):
            call = min(call, schedule.calls[truck])
        call = team_min(call)
        if call == _NOT_COMING:
            return
        truck, goes_on = call & ((1 << _TRUCK_BITS) - 1), leader()
        while goes_on:
            _advance(problem, plan, schedule, truck)
            goes_on = schedule.calls[truck] <= call


@device
def finish_of(schedule: Schedule, event: int, scenario: int) -> int:
    if event == NONE:
        return 0
    moment = schedule.moments[3 * event + scenario]
    return moment.start + moment.handling


@device
def _call(problem: Problem, plan: Plan, truck: int, position: int, site: int, time: int) -> int:
    """Docks have no queue, so what happens there is called at once."""
    if position == plan.trips[truck].size:
        return truck - _NOT_COMING
    row = plan.links[link_at(problem, plan, truck, position)]
    if row.site < problem.docks:
        return truck - _NOT_COMING
    return (time + leg(problem, LIKELY, site, row.site) + row.bias) * (1 << _TRUCK_BITS) + truck


@device
def _advance(problem: Problem, plan: Plan, schedule: Schedule, truck: int) -> None:
    """Adds the truck's next event."""
    runner, trip, number = schedule.runners[truck], plan.trips[truck], schedule.length[0]
    position, before = runner.position, runner.event
    link = link_at(problem, plan, truck, position) if position < trip.size else NONE
    site = trip.end if link == NONE else plan.links[link].site
    origin = trip.origin if before == NONE else schedule.events[before].site
    queues = link != NONE and site >= problem.docks
    ahead = schedule.latest[site] if queues else NONE
    event = schedule.events[number]
    event.link, event.truck, event.site, event.before, event.ahead = link, truck, site, before, ahead
    for scenario in range(3):
        moment, travel = schedule.moments[3 * number + scenario], leg(problem, scenario, origin, site)
        start = finish_of(schedule, before, scenario) + travel
        if link == NONE:
            moment.handling = dock_unloading(problem, plan, truck, scenario)
        else:
            moment.handling = plan.spans[3 * link + scenario].handling
            if queues:
                start = max(start, finish_of(schedule, ahead, scenario), problem.windows[site].opens)
            elif site != origin:
                start = max(start, _crossed(problem, plan, schedule, truck, position, scenario))
        moment.start, moment.travel = start, travel
    schedule.length[0], schedule.latest[site] = number + 1, number
    runner.position, runner.event = position + 1, number
    if link != NONE:
        time = finish_of(schedule, number, LIKELY)
        schedule.calls[truck] = _call(problem, plan, truck, position + 1, site, time)
        return
    schedule.calls[truck] = _NOT_COMING
    for outbound in range(problem.inbound, problem.trucks if trip.feeds else 0):
        if plan.links[transfer(problem, truck, outbound)].open:
            schedule.runners[outbound].awaited -= 1
            if schedule.runners[outbound].awaited == 0:
                schedule.calls[outbound] = outbound - _NOT_COMING


@device
def _crossed(problem: Problem, plan: Plan, schedule: Schedule, truck: int, first: int, scenario: int) -> int:
    """When the last batch is ready at the dock where the truck's route has come to `first`."""
    ready, dock = 0, plan.links[link_at(problem, plan, truck, first)].site
    for position in range(first, plan.trips[truck].pickups):
        link = link_at(problem, plan, truck, position)
        if plan.links[link].site == dock:
            emptied = finish_of(schedule, schedule.runners[plan.links[link].partner].event, scenario)
            ready = max(ready, emptied + plan.spans[3 * link + scenario].crossing)
    return ready
