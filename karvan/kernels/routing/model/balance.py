"""The balance objectives: how evenly a plan shares cost and load among its routes, and dominance."""

from typing import NamedTuple

from karvan.kernels.language import Int64, Row, device
from karvan.kernels.routing.model.load import route_load
from karvan.kernels.routing.model.penalties import infeasibility, violation_units
from karvan.kernels.routing.model.tables import Plan, Problem
from karvan.kernels.team import lane, lanes, team_min, team_sum

VACANT = -1
_INFINITE = 1 << 62
# Fixed point loses a unit at each stop. Were that to count, equal points would pass for different ones.
_NOISE_BITS = 5
_CAP_BITS = 26

Extent = tuple[int, int, int]  # over the routes: the least, the most, and the summed distances to the mean
Values = tuple[int, int, int, int]  # a `Score` in registers


class Objectives(NamedTuple):
    """Which objectives count, and the cap on the cost. The first four fields are 0 or 1."""

    cost: int
    cost_spread: int
    load_spread: int
    capped: int
    max_cost: int
    cost_shift: int
    total_load: int


class Score(Row):
    """A plan's objective values. An unused spread is 0; an unused cost still decides between equal points."""

    infeasibility: Int64  # or `VACANT`
    cost_spread: Int64
    load_spread: Int64
    cost: Int64


@device
def extents(problem: Problem, objectives: Objectives, plan: Plan) -> tuple[Extent, Extent]:
    """Returns the extent of the routes' costs, and that of their loads. Run by the team."""
    count = max(plan.totals.routes, 1)
    mean_cost, mean_load = plan.totals.cost // count, objectives.total_load // count
    cheapest = lightest = _INFINITE if plan.totals.routes else 0
    dearest = heaviest = cost_deviation = load_deviation = 0
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        route = plan.routes[slot]
        if route.size:
            cost, load = route.cost, route_load(problem, route)
            cheapest, dearest = min(cheapest, cost), max(dearest, cost)
            lightest, heaviest = min(lightest, load), max(heaviest, load)
            cost_deviation += abs(cost - mean_cost)
            load_deviation += abs(load - mean_load)
    return (
        (team_min(cheapest), -team_min(-dearest), team_sum(cost_deviation)),
        (team_min(lightest), -team_min(-heaviest), team_sum(load_deviation)),
    )


@device
def above_cap(objectives: Objectives, cost: int) -> int:
    return max(cost - objectives.max_cost, 0) * objectives.capped


@device
def values_of(objectives: Objectives, plan: Plan, costs: Extent, loads: Extent) -> Values:
    """Returns a plan's score. Any violated constraint weighs more than a cost above the cap."""
    violation = min(infeasibility(plan.totals), 1 << 32) << _CAP_BITS
    cost_spread = (costs[1] - costs[0] + (1 << (_NOISE_BITS - 1))) >> _NOISE_BITS << _NOISE_BITS
    return (
        violation + violation_units(above_cap(objectives, plan.totals.cost), objectives.cost_shift),
        cost_spread * objectives.cost_spread,
        (loads[1] - loads[0]) * objectives.load_spread,
        plan.totals.cost,
    )


@device
def stored(score: Score) -> Values:
    return score.infeasibility, score.cost_spread, score.load_spread, score.cost


@device
def weakly_dominates(objectives: Objectives, one: Values, other: Values) -> bool:
    """Tells whether `one` is feasible, and dominates the other or equals it at no greater cost."""
    if one[0] != 0 or one[1] > other[1] or one[2] > other[2]:
        return False
    return one[3] <= other[3] or (objectives.cost == 0 and (one[1] < other[1] or one[2] < other[2]))
