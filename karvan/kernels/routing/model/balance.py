"""How evenly a plan shares cost and load among its tours, and its score as a point of a front."""

from typing import NamedTuple

from karvan.kernels.language import Int64, Row, device
from karvan.kernels.routing.model.evaluation import points
from karvan.kernels.routing.model.tables import Plan, Problem, Tour
from karvan.kernels.team import lane, lanes, team_min, team_sum

VACANT = -1
_UNSEEN = 1 << 62
# Fixed point loses a unit at each stop. Were that to count, equal points would pass for different ones.
_NOISE_BITS = 5
_CAP_BITS = 26

Extent = tuple[int, int, int]  # over the tours: the least, the most, and the summed distances to the mean
Values = tuple[int, int, int, int]  # a `Score` in registers


class Goal(NamedTuple):
    """The first four are 0 or 1."""

    cost: int
    cost_spread: int
    load_spread: int
    capped: int
    max_cost: int
    cost_grain: int
    total_load: int


class Score(Row):
    """A spread that is no objective is 0. Cost that is none still decides between equal points."""

    broken: Int64  # or `VACANT`
    cost_spread: Int64
    load_spread: Int64
    cost: Int64


@device
def load_of(problem: Problem, tour: Tour) -> int:
    return problem.kinds[tour.kind].capacity - tour.room


@device
def extents(problem: Problem, goal: Goal, plan: Plan) -> tuple[Extent, Extent]:
    """By the team: of the costs, and of the loads."""
    count = max(plan.totals.tours, 1)
    mean_cost, mean_load = plan.totals.cost // count, goal.total_load // count
    cheapest = lightest = _UNSEEN if plan.totals.tours else 0
    dearest = heaviest = cost_deviation = load_deviation = 0
    for slot in range(1 + lane(), 1 + plan.totals.reach, lanes()):
        tour = plan.tours[slot]
        if tour.size:
            cost, load = tour.cost, load_of(problem, tour)
            cheapest, dearest = min(cheapest, cost), max(dearest, cost)
            lightest, heaviest = min(lightest, load), max(heaviest, load)
            cost_deviation += abs(cost - mean_cost)
            load_deviation += abs(load - mean_load)
    return (
        (team_min(cheapest), -team_min(-dearest), team_sum(cost_deviation)),
        (team_min(lightest), -team_min(-heaviest), team_sum(load_deviation)),
    )


@device
def above_cap(goal: Goal, cost: int) -> int:
    return max(cost - goal.max_cost, 0) * goal.capped


@device
def values_of(goal: Goal, plan: Plan, costs: Extent, loads: Extent) -> Values:
    """Any other broken rule weighs more than the cap."""
    totals = plan.totals
    broken = min(totals.overload + totals.overtime, 1 << 32) << _CAP_BITS
    cost_spread = (costs[1] - costs[0] + (1 << (_NOISE_BITS - 1))) >> _NOISE_BITS << _NOISE_BITS
    return (
        broken + points(above_cap(goal, totals.cost), goal.cost_grain),
        cost_spread * goal.cost_spread,
        (loads[1] - loads[0]) * goal.load_spread,
        totals.cost,
    )


@device
def stored(score: Score) -> Values:
    return score.broken, score.cost_spread, score.load_spread, score.cost


@device
def covers(goal: Goal, one: Values, other: Values) -> bool:
    """Whether `one` is feasible, and dominates the other or equals it at no greater cost."""
    if one[0] != 0 or one[1] > other[1] or one[2] > other[2]:
        return False
    return one[3] <= other[3] or (goal.cost == 0 and (one[1] < other[1] or one[2] < other[2]))
