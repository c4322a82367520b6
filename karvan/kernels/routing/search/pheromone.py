"""Pheromone. A trail is kept as its excess over τ0, in units of τ0, which then drops out of every formula.

Each kind and customer has a line of arcs: to the depot, from the depot, and to each of its candidates.
"""

from typing import NamedTuple

from karvan.kernels.language import Int64, Row, Table, device, kernel
from karvan.kernels.routing.model.copying import copy_plan
from karvan.kernels.routing.model.distances import time_from
from karvan.kernels.routing.model.evaluation import better
from karvan.kernels.routing.model.tables import Member, Plan, Problem, charge
from karvan.kernels.routing.moves.appending import NO_BID
from karvan.kernels.team import atomic_add, lane, lanes, leader, team_min, team_sync

TO_DEPOT = 0
FROM_DEPOT = 1
DEPOT_ARCS = 2
ONE_BITS = 16  # the binary places of trails, exponents and logarithms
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
    phi: int  # a rate, as `charge` takes it
    deposit: int  # on a plan as dear as the first best one
    decays: Table[int]  # the rate that is left after so many local updates
    logarithms: Table[int]  # by mantissa
    excess: Table[int]
    uses: Table[int]  # by the ants since the last `update_pheromone`
    attractiveness: Table[int]  # the binary logarithm of τ^alpha · η^beta
    best: Plan
    record: Record


@device
def line_of(problem: Problem, trails: Pheromone, vehicle_type: int, customer: int) -> int:
    return (vehicle_type * problem.customers + customer - 1) * trails.width


@device
def candidate(problem: Problem, trails: Pheromone, customer: int, column: int) -> int:
    """Where an arc of the customer's line leads; 0 for those of the depot."""
    rank = column - DEPOT_ARCS
    if rank < 0:
        return 0
    return problem.neighbours[customer * problem.listed + rank].node if trails.listed else 1 + rank


@device
def _takes(problem: Problem, trails: Pheromone, plan: Plan, customer: int, column: int) -> bool:
    stop = plan.stops[customer]
    return (stop.before if column == FROM_DEPOT else stop.after) == candidate(
        problem, trails, customer, column
    )


@device
def count_uses(problem: Problem, trails: Pheromone, plan: Plan, customer: int) -> None:
    """By the team. Sums do not depend on the order of the ants, as their local updates one by one would."""
    line = line_of(problem, trails, plan.routes[plan.stops[customer].route].vehicle_type, customer)
    for column in range(lane(), trails.width, lanes()):
        if _takes(problem, trails, plan, customer, column):
            atomic_add(trails.uses, line + column, 1)


@kernel
def update_best(number: int, problem: Problem, trails: Pheromone, ants: Table[Member], count: int) -> None:
    """For one team: the best ant's plan becomes the best so far, if it is better."""
    broken = cost = own = NO_BID
    for ant in range(lane(), count, lanes()):
        totals = ants[ant].best.totals
        if own == NO_BID or better(totals, ants[own].best.totals):
            broken, cost, own = totals.excess_load + totals.time_violation, totals.cost, ant
    cost = cost if team_min(broken) == broken else NO_BID
    plan = ants[team_min(own if team_min(cost) == cost else NO_BID)].best
    first = trails.best.totals.routes == 0
    replaces = first or better(plan.totals, trails.best.totals)
    team_sync()
    if first and leader():
        trails.record.first_cost = plan.totals.cost
    if replaces:
        copy_plan(problem, plan, trails.best)


@kernel
def update_pheromone(number: int, problem: Problem, trails: Pheromone, learns: int) -> None:
    """A team for each line: the local updates of all ants, then the global one, and what ants make of it."""
    vehicle_type, customer = number // problem.customers, 1 + number % problem.customers
    best, line = trails.best, line_of(problem, trails, vehicle_type, customer)
    slot = best.stops[customer].route
    rewards = learns and slot and best.routes[slot].vehicle_type == vehicle_type
    gain = min(max(trails.record.first_cost // max(best.totals.cost >> ONE_BITS, 1), ONE), _MOST_GAIN)
    deposit = (trails.deposit * gain >> ONE_BITS) - ONE
    for column in range(lane(), trails.width, lanes()):
        arc = line + column
        excess = charge(trails.excess[arc], trails.decays[trails.uses[arc]])
        if rewards and _takes(problem, trails, best, customer, column):
            excess += charge(deposit - excess, trails.phi)
        # Routes open near the depot or far from it alike.
        time = time_from(problem, vehicle_type, customer, candidate(problem, trails, customer, column))
        depot_length = 0 if column == FROM_DEPOT else trails.beta * _logarithm(trails, max(time, 1))
        strength = trails.alpha * (_logarithm(trails, ONE + excess) - ONE_BITS * ONE) if excess else 0
        trails.excess[arc], trails.uses[arc] = excess, 0
        trails.attractiveness[arc] = (strength - depot_length) >> ONE_BITS


@device
def _logarithm(trails: Pheromone, value: int) -> int:
    """To the base 2, of a number from 1 to 2**52."""
    whole = 0
    for power in range(6):
        whole += (32 >> power) * (value >> (whole + (32 >> power)) > 0)
    return whole * ONE + trails.logarithms[(value << MANTISSA_BITS >> whole) - (1 << MANTISSA_BITS)]
