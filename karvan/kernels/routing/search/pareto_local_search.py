"""The improvement step of Ebrahimi, Khoshalhan, Barajeh and Tehranian. A step is one tried move."""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.balance import Objectives, Values, extents, stored, values_of
from karvan.kernels.routing.model.copying import accept_candidate, reject_candidate
from karvan.kernels.routing.model.evaluation import evaluate_changed
from karvan.kernels.routing.model.solution_store import SolutionStore
from karvan.kernels.routing.model.tables import Member, Problem
from karvan.kernels.routing.moves.random_moves import SWAP, is_allowed, swap_or_relocate
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_INFINITE = 1 << 62
_WHOLE_BITS = 20


@kernel
def pareto_local_search(
    number: int,
    problem: Problem,
    objectives: Objectives,
    store: SolutionStore,
    members: Table[Member],
    seed: int,
    first_step: int,
    steps: int,
) -> None:
    work = members[number].work
    costs, loads = extents(problem, objectives, work.current)
    old = values_of(objectives, work.current, costs, loads)
    for step in range(first_step, first_step + steps):
        key = draw(draw(seed, number), step)
        one, other = 1 + below(key, 0, problem.customers), 1 + below(key, 1, problem.customers)
        operator = max(below(key, 2, 4) - 1, SWAP)
        if not is_allowed(problem, work, operator, one, other):
            continue
        team_sync()
        if leader():
            swap_or_relocate(problem, work, operator, one, other)
            evaluate_changed(problem, work)
        team_sync()
        costs, loads = extents(problem, objectives, work.candidate)
        new = values_of(objectives, work.candidate, costs, loads)
        if replaces(objectives, store, new, old):
            accept_candidate(problem, work)
            old = new
        else:
            reject_candidate(problem, work)


@device
def replaces(objectives: Objectives, store: SolutionStore, new: Values, old: Values) -> bool:
    """Tells whether `new` is less infeasible, or dominates, or is neither dominated nor as crowded."""
    if new[0] != old[0]:
        return new[0] < old[0]
    gains = new[1] < old[1] or new[2] < old[2] or (objectives.cost == 1 and new[3] < old[3])
    loses = new[1] > old[1] or new[2] > old[2] or (objectives.cost == 1 and new[3] > old[3])
    if gains and loses:
        return _crowding_distance(objectives, store, new) > _crowding_distance(objectives, store, old)
    return gains


@device
def _crowding_distance(objectives: Objectives, store: SolutionStore, values: Values) -> int:
    """Returns the distance that a point would have in the archive. At or beyond an end it is infinite."""
    distance = 0
    for objective in range(1, 3 + objectives.cost):
        own = values[objective]
        least = most = own
        gap_below = gap_above = _INFINITE
        for index in range(lane(), store.population, lanes()):
            if store.scores[index].infeasibility:
                break
            value = stored(store.scores[index])[objective]
            least, most = min(least, value), max(most, value)
            gap_below = min(gap_below, own - value) if value <= own else gap_below
            gap_above = min(gap_above, value - own) if value >= own else gap_above
        least, most = team_min(least), -team_min(-most)
        gap_below, gap_above = team_min(gap_below), team_min(gap_above)
        if least < most:
            if min(own - least, most - own) == 0:
                return _INFINITE
            coarse = 1 + ((most - least) >> 40)  # so as not to overflow
            distance += ((gap_below + gap_above) // coarse << _WHOLE_BITS) // ((most - least) // coarse)
    return distance
