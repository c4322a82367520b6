"""Estimates each truck's time slack, in one scenario and with the queues as they were before the step."""

from karvan.kernels.cross_dock.model.evaluation import dock_unload_time
from karvan.kernels.cross_dock.model.tables import NONE, Plan, Problem, arc_time, transfer, visit_at
from karvan.kernels.cross_dock.moves.workspace import Workspace
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, team_sync


@device
def update_slack(problem: Problem, work: Workspace, current: Plan) -> None:
    """Updates the stale trucks. Times flow from inbound trucks to outbound ones, and deadlines back."""
    for stage in range(3):
        low, high = (problem.inbound, problem.trucks) if stage == 1 else (0, problem.inbound)
        for truck in range(low + lane(), high, lanes()):
            if work.truck_slack[truck].stale:
                if stage < 2:
                    _forward(problem, work, current, truck)
                if stage > 0:
                    _backward(problem, work, truck)
                    work.truck_slack[truck].stale = 0
        team_sync()


@device
def _forward(problem: Problem, work: Workspace, current: Plan, truck: int) -> None:
    plan, scenario = work.candidate.plan, work.insertion.scenario
    trip = plan.trips[truck]
    site, time, idle = trip.origin, 0, 0
    for position in range(trip.size):
        visit = visit_at(problem, plan, truck, position)
        row, timing = plan.visits[visit], plan.timings[3 * visit + scenario]
        time += arc_time(problem, scenario, site, row.site)
        if row.site < problem.docks:
            crossed = work.truck_slack[row.partner].finish + timing.crossing
            not_before = work.insertion.ready if work.insertion.hub != NONE else crossed
        elif current.visits[visit].open:
            not_before = current.timings[3 * visit + scenario].not_before
        else:
            not_before = problem.windows[row.site].preferred
        idle += max(not_before - time, 0) if position >= trip.pickups else 0
        site, time = row.site, max(time, not_before) + timing.handling
        work.visit_slack[visit].leave, work.visit_slack[visit].idle = time, idle
    time += arc_time(problem, scenario, site, trip.end)
    work.truck_slack[truck].finish = time + dock_unload_time(problem, plan, truck, scenario)
    work.truck_slack[truck].latest_end = time  # until the backward pass adds the slack


@device
def _backward(problem: Problem, work: Workspace, truck: int) -> None:
    """Computes the latest starts. A late one counts as just in time, so only further delay has a price."""
    plan, scenario, slack = work.candidate.plan, work.insertion.scenario, work.truck_slack[truck]
    trip, latest = plan.trips[truck], work.insertion.deadline
    for outbound in range(problem.inbound, problem.trucks if trip.feeds else 0):
        visit = transfer(problem, truck, outbound)
        if plan.visits[visit].open:
            latest = min(latest, work.visit_slack[visit].latest - plan.timings[3 * visit + scenario].crossing)
    if work.insertion.hub != NONE and truck < problem.inbound:
        latest = work.insertion.ready
    slack.finish_slack = slack.pickup_slack = max(latest - slack.finish, 0)
    slack.latest_end += slack.finish_slack
    site, latest = trip.end, slack.latest_end
    for position in range(trip.size - 1, -1, -1):
        visit = visit_at(problem, plan, truck, position)
        times, here = work.visit_slack[visit], plan.visits[visit].site
        handling = plan.timings[3 * visit + scenario].handling
        latest -= arc_time(problem, scenario, here, site)
        if position == trip.pickups - 1:
            slack.pickup_slack = latest - times.leave
        latest = min(latest - handling, max(problem.windows[here].due, times.leave - handling))
        site, times.latest = here, latest
