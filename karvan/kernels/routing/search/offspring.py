"""Between the shelf and the members: building their plans, and scoring what became of them."""

from karvan.kernels.language import Int32, Row, Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.balance import Goal, extents, values_of
from karvan.kernels.routing.model.evaluation import settle_all
from karvan.kernels.routing.model.journal import clear, copy_plan
from karvan.kernels.routing.model.solution_store import Shelf, put, take
from karvan.kernels.routing.model.tables import Draft, Member, Plan, Problem
from karvan.kernels.routing.moves.first_fit import fill
from karvan.kernels.routing.moves.step import keep
from karvan.kernels.routing.search.building import wipe
from karvan.kernels.routing.search.crossover import cross_orders
from karvan.kernels.team import lane, lanes, leader, team_sync

NOBODY = -1
KEY_BITS = 15


class Recipe(Row):
    """A child of two places on the shelf, a copy of the first, or without parents the member's own order."""

    first: Int32
    second: Int32


@kernel
def conceive(
    number: int,
    problem: Problem,
    goal: Goal,
    shelf: Shelf,
    members: Table[Member],
    recipes: Table[Recipe],
    orders: Table[int],
    fillings: Table[int],
    lowest: int,
    highest: int,
    key: int,
) -> None:
    """A member's two `fillings` are keys: for the level between `lowest` and `highest`, and for the kinds."""
    member, draft, recipe = members[number], members[number].draft, recipes[number]
    level = lowest + ((highest - lowest) * fillings[2 * number]) // ((1 << KEY_BITS) - 1)
    if recipe.second == NOBODY:
        for turn in range(lane(), problem.customers, lanes()):
            draft.queue[turn] = 1 + orders[number * problem.customers + turn]
    else:
        _build(problem, shelf, recipe.first, draft)
        copy_plan(problem, draft.plan, member.best)
        level = extents(problem, goal, draft.plan)[1][1]
        _build(problem, shelf, recipe.second, draft)
        cross_orders(problem, draft, draw(key, number), member.best, draft.plan)
    _build(problem, shelf, recipe.first if recipe.second == NOBODY else NOBODY, draft)
    fill(problem, draft, level, fillings[2 * number + 1])
    keep(problem, draft)
    copy_plan(problem, draft.base, member.best)
    clear(member.since_best)


@device
def _build(problem: Problem, shelf: Shelf, place: int, draft: Draft) -> None:
    """By the team."""
    wipe(problem, draft)
    if leader() and place != NOBODY:
        take(problem, shelf, place, draft)
        settle_all(problem, draft)
    team_sync()


@kernel
def record(number: int, problem: Problem, goal: Goal, shelf: Shelf, plans: Table[Plan]) -> None:
    costs, loads = extents(problem, goal, plans[number])
    put(problem, shelf, shelf.results + number, plans[number], values_of(goal, plans[number], costs, loads))
