"""Pheromone and its updates. It is kept as its excess over τ0, in units of τ0, so no formula needs τ0.

Each vehicle type and customer has a line of arcs: to the depot, from the depot, and to each candidate.
"""

from typing import NamedTuple

from karvan.kernels.language import Int64, Row, Table, device, kernel
from karvan.kernels.routing.model.copying import copy_plan
from karvan.kernels.routing.model.distances import time_from
from karvan.kernels.routing.model.fleet import type_serving
from karvan.kernels.routing.model.penalties import infeasibility
from karvan.kernels.routing.model.tables import NO_ROUTE, NO_STOP, Member, Plan, Problem, at_rate
from karvan.kernels.routing.model.totals import is_better
from karvan.kernels.routing.moves.choices import NO_OPTION
from karvan.kernels.team import atomic_add, lane, lanes, leader, team_min, team_sync

TO_DEPOT = 0
FROM_DEPOT = 1
DEPOT_ARCS = 2
ONE_BITS = 16  # the binary places of pheromone, exponents and logarithms
ONE = 1 << ONE_BITS
MANTISSA_BITS = 10
_MOST_GAIN = 16 * ONE


class Record(Row):
    first_cost: Int64  # of the first best plan


class Pheromone(NamedTuple):
    listed: int  # the candidates are this many neighbours or, if it is 0, all customers
    width: int  # of a line
    alpha: int
    beta: int
    phi: int  # a rate, as `at_rate` takes it
    deposit: int  # on a plan as dear as the first best one
    decays: Table[int]  # the rate that is left after so many local updates
    logarithms: Table[int]  # by mantissa
    excess: Table[int]
    uses: Table[int]  # by the ants since the last `update_pheromone`
    attractiveness: Table[int]  # the binary logarithm of τ^alpha · η^beta
    best: Plan
    record: Record


@device
def line_of(problem: Problem, pheromone: Pheromone, vehicle_type: int, customer: int) -> int:
    return (vehicle_type * problem.customers + customer - 1) * pheromone.width


@device
def arc_target(problem: Problem, pheromone: Pheromone, customer: int, column: int) -> int:
    """Returns the other end of an arc of the customer's line, which is `NO_STOP` for those of the depot."""
    rank = column - DEPOT_ARCS
    if rank < 0:
        return NO_STOP
    return problem.neighbours[customer * problem.listed + rank].node if pheromone.listed else 1 + rank


@device
def _uses_arc(problem: Problem, pheromone: Pheromone, plan: Plan, customer: int, column: int) -> bool:
    other = plan.stops[customer].before if column == FROM_DEPOT else plan.stops[customer].after
    return other == arc_target(problem, pheromone, customer, column)


@device
def count_uses(problem: Problem, pheromone: Pheromone, plan: Plan, customer: int) -> None:
    """Counts a customer's arcs for the local update, which then does not depend on the ants' order."""
    line = line_of(problem, pheromone, type_serving(plan, customer), customer)
    for column in range(lane(), pheromone.width, lanes()):
        if _uses_arc(problem, pheromone, plan, customer, column):
            atomic_add(pheromone.uses, line + column, 1)


@kernel
def update_best(number: int, problem: Problem, pheromone: Pheromone, ants: Table[Member], count: int) -> None:
    """Makes the best ant's plan the colony's best, if it is better. One team runs it."""
    violation = cost = own = NO_OPTION
    for ant in range(lane(), count, lanes()):
        totals = ants[ant].best.totals
        if own == NO_OPTION or is_better(totals, ants[own].best.totals, 0):
            violation, cost, own = infeasibility(totals), totals.cost, ant
    cost = cost if team_min(violation) == violation else NO_OPTION
    plan = ants[team_min(own if team_min(cost) == cost else NO_OPTION)].best
    first = pheromone.best.totals.routes == 0
    replaces = first or is_better(plan.totals, pheromone.best.totals, 0)
    team_sync()
    if first and leader():
        pheromone.record.first_cost = plan.totals.cost
    if replaces:
        copy_plan(problem, plan, pheromone.best)


@kernel
def update_pheromone(number: int, problem: Problem, pheromone: Pheromone, learns: int) -> None:
    """Applies the ants' local updates and then the global one to a line, and renews its attractiveness."""
    vehicle_type, customer = number // problem.customers, 1 + number % problem.customers
    best, line = pheromone.best, line_of(problem, pheromone, vehicle_type, customer)
    is_served = best.stops[customer].route != NO_ROUTE
    rewards = learns and is_served and type_serving(best, customer) == vehicle_type
    gain = min(max(pheromone.record.first_cost // max(best.totals.cost >> ONE_BITS, 1), ONE), _MOST_GAIN)
    deposit = (pheromone.deposit * gain >> ONE_BITS) - ONE
    for column in range(lane(), pheromone.width, lanes()):
        arc = line + column
        excess = at_rate(pheromone.excess[arc], pheromone.decays[pheromone.uses[arc]])
        if rewards and _uses_arc(problem, pheromone, best, customer, column):
            excess += at_rate(deposit - excess, pheromone.phi)
        # Routes open near the depot or far from it alike.
        time = time_from(problem, vehicle_type, customer, arc_target(problem, pheromone, customer, column))
        remoteness = 0 if column == FROM_DEPOT else pheromone.beta * _logarithm(pheromone, max(time, 1))
        strength = pheromone.alpha * (_logarithm(pheromone, ONE + excess) - ONE_BITS * ONE) if excess else 0
        pheromone.excess[arc], pheromone.uses[arc] = excess, 0
        pheromone.attractiveness[arc] = (strength - remoteness) >> ONE_BITS


@device
def _logarithm(pheromone: Pheromone, value: int) -> int:
    """Returns the binary logarithm of a number from 1 to 2**52."""
    whole = 0
    for power in range(6):
        whole += (32 >> power) * (value >> (whole + (32 >> power)) > 0)
    return whole * ONE + pheromone.logarithms[(value << MANTISSA_BITS >> whole) - (1 << MANTISSA_BITS)]
