"""How much time each truck has to spare, in one scenario and with the queues as they were before the step."""

from karvan.kernels.cross_dock.model.evaluation import dock_unloading
from karvan.kernels.cross_dock.model.tables import NONE, Plan, Problem, leg, link_at, transfer
from karvan.kernels.cross_dock.moves.workspace import Bench
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, team_sync


@device
def survey(problem: Problem, bench: Bench, base: Plan) -> None:
    """Of the stale trucks. Times flow from inbound trucks to outbound ones, and deadlines back."""
    for stage in range(3):
        low, high = (problem.inbound, problem.trucks) if stage == 1 else (0, problem.inbound)
        for truck in range(low + lane(), high, lanes()):
            if bench.outlooks[truck].stale:
                if stage < 2:
                    _forward(problem, bench, base, truck)
                if stage > 0:
                    _backward(problem, bench, truck)
                    bench.outlooks[truck].stale = 0
        team_sync()


@device
def _forward(problem: Problem, bench: Bench, base: Plan, truck: int) -> None:
    plan, scenario = bench.draft.plan, bench.mood.scenario
    trip = plan.trips[truck]
    site, time, idle = trip.origin, 0, 0
    for position in range(trip.size):
        link = link_at(problem, plan, truck, position)
        row, span = plan.links[link], plan.spans[3 * link + scenario]
        time += leg(problem, scenario, site, row.site)
        if row.site < problem.docks:
            gate = (
                bench.mood.ready
                if bench.mood.hub != NONE
                else bench.outlooks[row.partner].finish + span.crossing
            )
        elif base.links[link].open:
            gate = base.spans[3 * link + scenario].gate
        else:
            gate = problem.windows[row.site].prefers
        idle += max(gate - time, 0) if position >= trip.pickups else 0
        site, time = row.site, max(time, gate) + span.handling
        bench.sights[link].leave, bench.sights[link].idle = time, idle
    time += leg(problem, scenario, site, trip.end)
    bench.outlooks[truck].finish = time + dock_unloading(problem, plan, truck, scenario)
    bench.outlooks[truck].home_by = time  # until the backward pass adds what is spare


@device
def _backward(problem: Problem, bench: Bench, truck: int) -> None:
    """What is already late counts as just in time, so that only further delay has a price."""
    plan, scenario, outlook = bench.draft.plan, bench.mood.scenario, bench.outlooks[truck]
    trip, latest = plan.trips[truck], bench.mood.deadline
    for outbound in range(problem.inbound, problem.trucks if trip.feeds else 0):
        link = transfer(problem, truck, outbound)
        if plan.links[link].open:
            latest = min(latest, bench.sights[link].latest - plan.spans[3 * link + scenario].crossing)
    if bench.mood.hub != NONE and truck < problem.inbound:
        latest = bench.mood.ready
    outlook.spare = outlook.slack = max(latest - outlook.finish, 0)
    outlook.home_by += outlook.spare
    site, latest = trip.end, outlook.home_by
    for position in range(trip.size - 1, -1, -1):
        link = link_at(problem, plan, truck, position)
        sight, here = bench.sights[link], plan.links[link].site
        handling = plan.spans[3 * link + scenario].handling
        latest -= leg(problem, scenario, here, site)
        if position == trip.pickups - 1:
            outlook.slack = latest - sight.leave
        latest = min(latest - handling, max(problem.windows[here].due, sight.leave - handling))
        site, sight.latest = here, latest
