"""What a member of a search for a front aims at, and how that guides its moves."""

from karvan.kernels.language import Int64, Row, device
from karvan.kernels.random import below
from karvan.kernels.routing.model.balance import Extent, Objectives, above_cap, load_of
from karvan.kernels.routing.model.balance_penalties import HEAVIEST_WEIGHT, weighed
from karvan.kernels.routing.model.evaluation import points
from karvan.kernels.routing.model.tables import Plan, Problem, Workspace
from karvan.kernels.routing.moves.random_moves import SWAP, TURN, Nudge, allowed
from karvan.kernels.schedule import WHOLE_RUN_BITS, Cooling
from karvan.kernels.team import leader, team_sync

Weights = tuple[int, int, int, int]  # of the cost spread, the load spread, their deviations, and the cap


class Scalarisation(Row):
    """What a member seeks in one generation. The first six are stages of the ladder, a `Cooling`."""

    first_heat: Int64
    last_heat: Int64
    first_cost_weight: Int64
    last_cost_weight: Int64
    first_load_weight: Int64
    last_load_weight: Int64
    smoothing: Int64  # a weight
    cap_weight: Int64
    ruin_odds: Int64
    trim_odds: Int64  # of the other steps
    near_odds: Int64
    fleet_odds: Int64
    hope: Int64  # the weight of the share of its penalty that a ruin is expected to win back
    leg: Int64


@device
def stage_between(first: int, last: int, progress: int) -> int:
    return first + ((last - first) * min(progress, 1 << WHOLE_RUN_BITS) >> WHOLE_RUN_BITS)


@device
def weights_at(ladder: Cooling, aim: Scalarisation, progress: int) -> Weights:
    cost = ladder.temperatures[stage_between(aim.first_cost_weight, aim.last_cost_weight, progress)] >> 8
    load = ladder.temperatures[stage_between(aim.first_load_weight, aim.last_load_weight, progress)] >> 8
    return min(cost, HEAVIEST_WEIGHT), min(load, HEAVIEST_WEIGHT), aim.smoothing, aim.cap_weight


@device
def penalty_of(goal: Objectives, weights: Weights, plan: Plan, found: tuple[Extent, Extent]) -> int:
    """A spread heeds only two routes. The deviations let the others make room before it can shrink."""
    costs, loads = found
    return (
        weighed(costs[1] - costs[0] + weighed(costs[2], weights[2]), weights[0]) * goal.cost_spread
        + weighed(loads[1] - loads[0] + weighed(loads[2], weights[2]), weights[1]) * goal.load_spread
        + weighed(above_cap(goal, plan.totals.cost), weights[3])
    )


@device
def set_ceilings(
    goal: Objectives, work: Workspace, weights: Weights, found: tuple[Extent, Extent], key: int
) -> None:
    """By the team: at the dearest and the heaviest route, or a little below."""
    costs, loads = found
    if leader():
        limits, lowered = work.limits[0], below(key, 0, 4)
        limits.cost = costs[1] - ((costs[1] - costs[0]) >> 4) * lowered
        limits.load = loads[1] - ((loads[1] - loads[0]) >> 4) * lowered
        limits.cost_weight, limits.load_weight = (
            weights[0] * goal.cost_spread,
            weights[1] * goal.load_spread,
        )
        limits.opening = weighed(costs[0] >> 1, limits.cost_weight) + weighed(
            loads[0] >> 1, limits.load_weight
        )
    team_sync()


@device
def outlier(problem: Problem, goal: Objectives, plan: Plan, weights: Weights, key: int, draws: int) -> int:
    """Of so many random customers, the one whose route is farthest from the mean; of none, any."""
    chosen, farthest = 1 + below(key, 1, problem.customers), -1
    for entry in range(draws):
        customer = 1 + below(key, -1 - entry, problem.customers)
        route, count = plan.routes[plan.stops[customer].route], plan.totals.routes
        far = weighed(abs(route.cost - plan.totals.cost // count), weights[0]) * goal.cost_spread
        far += weighed(abs(load_of(problem, route) - goal.total_load // count), weights[1]) * goal.load_spread
        if far > farthest:
            chosen, farthest = customer, far
    return chosen


@device
def promising(
    problem: Problem,
    goal: Objectives,
    work: Workspace,
    weights: Weights,
    loads: Extent,
    nudge: Nudge,
    hope: int,
) -> bool:
    """Most moves between routes fail by their loads alone, which shows before anything is moved."""
    stops, routes, (move, one, other) = work.candidate.stops, work.candidate.routes, nudge
    if not allowed(problem, work, move, one, other):
        return False
    giver, taker = routes[stops[one].route], routes[stops[other].route]
    if move == TURN or stops[one].route == stops[other].route or giver.size == 1:
        return True
    shift = problem.sites[one].demand - (problem.sites[other].demand if move == SWAP else 0)
    given, taken = load_of(problem, giver) - shift, load_of(problem, taker) + shift
    wider = max(max(given, taken) - loads[1], 0) + max(loads[0] - min(given, taken), 0)
    excess_load = points(
        max(shift - taker.residual_capacity, -shift - giver.residual_capacity), problem.load_shift
    )
    penalty = (excess_load - giver.excess_load - taker.excess_load) * work.penalties.excess_load
    return penalty + weighed(wider, weights[1]) * goal.load_spread <= hope
