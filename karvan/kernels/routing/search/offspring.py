"""Building offspring from stored parents, and evaluating their objectives."""

from karvan.kernels.common.journal import clear
from karvan.kernels.language import Int32, Row, Table, device, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.balance import Objectives, extents, values_of
from karvan.kernels.routing.model.copying import accept_candidate, copy_plan
from karvan.kernels.routing.model.evaluation import evaluate_changed
from karvan.kernels.routing.model.solution_store import SolutionStore, read_plan, write_plan
from karvan.kernels.routing.model.tables import Member, Plan, Problem, Workspace
from karvan.kernels.routing.moves.first_fit import first_fit
from karvan.kernels.routing.search.building import clear_candidate
from karvan.kernels.routing.search.crossover import order_crossover
from karvan.kernels.team import lane, lanes, leader, team_sync

NO_PARENT = -1
KEY_BITS = 15


class Parents(Row):
    """Two indices into the store. With one, the child is a copy; with none, it follows the member's order."""

    first: Int32
    second: Int32


@kernel
def build_offspring(
    number: int,
    problem: Problem,
    objectives: Objectives,
    store: SolutionStore,
    members: Table[Member],
    pairs: Table[Parents],
    orders: Table[int],
    fit_keys: Table[int],
    lowest: int,
    highest: int,
    key: int,
) -> None:
    """Gives each member a child. Its two `fit_keys` set the level and the order of types in `first_fit`."""
    member, work, parents = members[number], members[number].work, pairs[number]
    level = lowest + ((highest - lowest) * fit_keys[2 * number]) // ((1 << KEY_BITS) - 1)
    if parents.second == NO_PARENT:
        for turn in range(lane(), problem.customers, lanes()):
            work.queue[turn] = 1 + orders[number * problem.customers + turn]
    else:
        _load(problem, store, parents.first, work)
        copy_plan(problem, work.candidate, member.best)
        level = extents(problem, objectives, work.candidate)[1][1]
        _load(problem, store, parents.second, work)
        order_crossover(problem, work, draw(key, number), member.best, work.candidate)
    _load(problem, store, parents.first if parents.second == NO_PARENT else NO_PARENT, work)
    first_fit(problem, work, level, fit_keys[2 * number + 1])
    accept_candidate(problem, work)
    copy_plan(problem, work.current, member.best)
    clear(member.since_best)


@device
def _load(problem: Problem, store: SolutionStore, index: int, work: Workspace) -> None:
    clear_candidate(problem, work)
    if leader() and index != NO_PARENT:
        read_plan(problem, store, index, work)
        evaluate_changed(problem, work)
    team_sync()


@kernel
def store_results(
    number: int, problem: Problem, objectives: Objectives, store: SolutionStore, plans: Table[Plan]
) -> None:
    plan = plans[number]
    costs, loads = extents(problem, objectives, plan)
    write_plan(problem, store, store.results + number, plan, values_of(objectives, plan, costs, loads))
