"""How evenly a plan shares cost and load among its routes, and its score as a point of a front."""

from typing import NamedTuple

from karvan.kernels.language import Int64, Row, device
from karvan.kernels.routing.model.evaluation import points
from karvan.kernels.routing.model.tables import Plan, Problem, Route
from karvan.kernels.team import lane, lanes, team_min, team_sum

VACANT = -1
_UNSEEN = 1 << 62
# Fixed point loses a unit at each stop. Were that to count, equal points would pass for different ones.
_NOISE_BITS = 5
_CAP_BITS = 26

Extent = tuple[int, int, int]  # over the routes: the least, the most, and the summed distances to the mean
Values = tuple[int, int, int, int]  # a `Score` in registers


class Objectives(NamedTuple):
    """The first four are 0 or 1."""

    cost: int
    cost_spread: int
    load_spread: int
    capped: int
    max_cost: int
    cost_shift: int
    total_load: int


class Score(Row):
    """A spread that is no objective is 0. Cost that is none still decides between equal points."""

    broken: Int64  # or `VACANT`
    cost_spread: Int64
    load_spread: Int64
    cost: Int64


@device
def load_of(problem: Problem, route: Route) -> int:
    return problem.vehicle_types[route.vehicle_type].capacity - route.residual_capacity


@device
def extents(problem: Problem, goal: Objectives, plan: Plan) -> tuple[Extent, Extent]:
    """By the team: of the costs, and of the loads."""
    count = max(plan.totals.routes, 1)
    mean_cost, mean_load = plan.totals.cost // count, goal.total_load // count
    cheapest = lightest = _UNSEEN if plan.totals.routes else 0
    dearest = heaviest = cost_deviation = load_deviation = 0
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        route = plan.routes[slot]
        if route.size:
            cost, load = route.cost, load_of(problem, route)
            cheapest, dearest = min(cheapest, cost), max(dearest, cost)
            lightest, heaviest = min(lightest, load), max(heaviest, load)
            cost_deviation += abs(cost - mean_cost)
            load_deviation += abs(load - mean_load)
    return (
        (team_min(cheapest), -team_min(-dearest), team_sum(cost_deviation)),
        (team_min(lightest), -team_min(-heaviest), team_sum(load_deviation)),
    )


@device
def above_cap(goal: Objectives, cost: int) -> int:
    return max(cost - goal.max_cost, 0) * goal.capped


@device
def values_of(goal: Objectives, plan: Plan, costs: Extent, loads: Extent) -> Values:
    """Any other broken rule weighs more than the cap."""
    totals = plan.totals
    broken = min(totals.excess_load + totals.time_violation, 1 << 32) << _CAP_BITS
    cost_spread = (costs[1] - costs[0] + (1 << (_NOISE_BITS - 1))) >> _NOISE_BITS << _NOISE_BITS
    return (
        broken + points(above_cap(goal, totals.cost), goal.cost_shift),
        cost_spread * goal.cost_spread,
        (loads[1] - loads[0]) * goal.load_spread,
        totals.cost,
    )


@device
def stored(score: Score) -> Values:
    return score.broken, score.cost_spread, score.load_spread, score.cost


@device
def covers(goal: Objectives, one: Values, other: Values) -> bool:
    """Whether `one` is feasible, and dominates the other or equals it at no greater cost."""
    if one[0] != 0 or one[1] > other[1] or one[2] > other[2]:
        return False
    return one[3] <= other[3] or (goal.cost == 0 and (one[1] < other[1] or one[2] < other[2]))
