"""Between the store and the members: building their plans, and scoring what became of them."""

from karvan.kernels.common.journal import clear
from karvan.kernels.language import Int32, Row, Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.balance import Objectives, extents, values_of
from karvan.kernels.routing.model.copying import copy_plan
from karvan.kernels.routing.model.evaluation import evaluate_changed
from karvan.kernels.routing.model.solution_store import SolutionStore, put, take
from karvan.kernels.routing.model.tables import Member, Plan, Problem, Workspace
from karvan.kernels.routing.moves.first_fit import fill
from karvan.kernels.routing.moves.step import keep
from karvan.kernels.routing.search.building import wipe
from karvan.kernels.routing.search.crossover import cross_orders
from karvan.kernels.team import lane, lanes, leader, team_sync

NOBODY = -1
KEY_BITS = 15


class Parents(Row):
    """A child of two places on the store, a copy of the first, or without parents the member's own order."""

    first: Int32
    second: Int32


@kernel
def build_offspring(
    number: int,
    problem: Problem,
    goal: Objectives,
    solutions: SolutionStore,
    members: Table[Member],
    parent_pairs: Table[Parents],
    orders: Table[int],
    fillings: Table[int],
    lowest: int,
    highest: int,
    key: int,
) -> None:
    """A member's two `fillings` are keys: for the level between `lowest` and `highest`, and for the vehicle types."""
    member, work, recipe = members[number], members[number].work, parent_pairs[number]
    level = lowest + ((highest - lowest) * fillings[2 * number]) // ((1 << KEY_BITS) - 1)
    if recipe.second == NOBODY:
        for turn in range(lane(), problem.customers, lanes()):
            work.queue[turn] = 1 + orders[number * problem.customers + turn]
    else:
        _build(problem, solutions, recipe.first, work)
        copy_plan(problem, work.candidate, member.best)
        level = extents(problem, goal, work.candidate)[1][1]
        _build(problem, solutions, recipe.second, work)
        cross_orders(problem, work, draw(key, number), member.best, work.candidate)
    _build(problem, solutions, recipe.first if recipe.second == NOBODY else NOBODY, work)
    fill(problem, work, level, fillings[2 * number + 1])
    keep(problem, work)
    copy_plan(problem, work.current, member.best)
    clear(member.since_best)


@device
def _build(problem: Problem, solutions: SolutionStore, place: int, work: Workspace) -> None:
    """By the team."""
    wipe(problem, work)
    if leader() and place != NOBODY:
        take(problem, solutions, place, work)
        evaluate_changed(problem, work)
    team_sync()


@kernel
def record(
    number: int, problem: Problem, goal: Objectives, solutions: SolutionStore, plans: Table[Plan]
) -> None:
    costs, loads = extents(problem, goal, plans[number])
    put(
        problem,
        solutions,
        solutions.results + number,
        plans[number],
        values_of(goal, plans[number], costs, loads),
    )
