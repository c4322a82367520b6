"""What a schedule costs, and what a plan remembers of it."""

from karvan.kernels.cross_dock.model.scheduling import Schedule, finish_of
from karvan.kernels.cross_dock.model.tables import (
    LIKELY,
    NONE,
    PESSIMISTIC,
    RATE,
    Plan,
    Problem,
    Totals,
    sixths,
)
from karvan.kernels.language import device
from karvan.kernels.random import draw
from karvan.kernels.team import lane, lanes, leader, team_min, team_sum, team_sync


@device
def price(problem: Problem, plan: Plan, schedule: Schedule) -> int:
    """Sets the totals that depend on time. Returns the part of the cost that waiting might save."""
    early = late = overtime = makespan = 0
    totals = plan.totals[0]
    for number in range(lane(), schedule.length[0], lanes()):
        site = schedule.events[number].site
        for scenario in range(3 if problem.first_customer <= site < problem.sites else 0):
            window, start = problem.windows[site], schedule.moments[3 * number + scenario].start
            early += sixths(scenario) * window.early * max(window.prefers - start, 0)
            late += sixths(scenario) * window.late * min(max(start - window.due, 0), problem.longest_miss)
            overtime += max(start - window.closes, 0)
    early, late, overtime = team_sum(early), team_sum(late), team_sum(overtime)
    for scenario in range(3):
        last = 0
        for truck in range(lane(), problem.trucks, lanes()):
            trip, finish = plan.trips[truck], finish_of(schedule, schedule.runners[truck].event, scenario)
            trip.finish = (trip.finish if scenario else 0) + sixths(scenario) * finish
            last = max(last, finish)
        last = -team_min(-last)
        makespan += sixths(scenario) * last
        if leader() and scenario == LIKELY:
            totals.likely = last
        if leader() and scenario == PESSIMISTIC:
            totals.pessimistic = last
    if leader():
        time = makespan if problem.makespan else totals.work + problem.handling
        totals.cost, totals.overtime, totals.makespan = time * RATE + early + late, overtime, makespan
        totals.penalties = early + late
    team_sync()
    return early


@device
def better(one: Totals, other: Totals) -> bool:
    if one.missing != other.missing:
        return one.missing < other.missing
    if one.overtime != other.overtime:
        return one.overtime < other.overtime
    return one.cost < other.cost


@device
def stamp(problem: Problem, schedule: Schedule, plan: Plan, key: int) -> None:
    """Notes the turns, waits and finishes in a copy of the scheduled plan, and draws a sore link."""
    sore = 1 << 62
    for number in range(lane(), schedule.length[0], lanes()):
        event = schedule.events[number]
        if event.link == NONE:
            continue
        plan.links[event.link].turn = number
        plan.links[event.link].start = schedule.moments[3 * number + LIKELY].start
        window = problem.windows[event.site]
        for scenario in range(3):
            span = plan.spans[3 * event.link + scenario]
            moment, free = schedule.moments[3 * number + scenario], finish_of(schedule, event.ahead, scenario)
            ready = max(finish_of(schedule, event.before, scenario) + moment.travel, free, window.opens)
            span.hold = moment.start if moment.start > ready and event.site >= problem.docks else 0
            span.gate = max(min(moment.start, window.prefers), free)
        is_last = finish_of(schedule, schedule.runners[event.truck].event, LIKELY) == plan.totals[0].likely
        if schedule.moments[3 * number + PESSIMISTIC].start > window.due or (is_last and problem.makespan):
            sore = min(sore, (draw(key, number) >> 3) << 32 | event.link)
    for truck in range(lane(), problem.trucks, lanes()):
        finish = 0
        for scenario in range(3):
            finish += sixths(scenario) * finish_of(schedule, schedule.runners[truck].event, scenario)
        plan.trips[truck].finish = finish
    sore = team_min(sore)
    if leader():
        plan.totals[0].sore = NONE if sore == 1 << 62 else sore & 0xFFFFFFFF
    team_sync()
