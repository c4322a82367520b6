"""Members that anneal side by side, each on a plan of its own."""

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.routing.host.migration import emigrants_of, replace_worst
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.search.annealing import PENALTY_INTERVAL, anneal
from karvan.kernels.schedule import Round


def run_chains(space: RoutingSpace, members: Bound, cooling: Bound, round: Round, run_pace: int) -> None:
    penalty_rate = space.penalty_rate(run_pace, PENALTY_INTERVAL)
    arguments = space.problem, space.params, cooling, members, space.seed, penalty_rate, *round
    space.backend.launch(anneal, members.count or 1, *arguments)


class Chains:
    kept: tuple[str, ...] = ("_members",)

    def __init__(self, space: RoutingSpace, size: int) -> None:
        self._space = space
        self._members = space.members(size, size)
        space.construct(self._members)

    def improve(self, cooling: Bound, round: Round) -> None:
        run_chains(self._space, self._members, cooling, round, round.pace)

    def best(self) -> Found:
        return self._space.best_of(self._members.bundle.best)

    def emigrants(self, count: int) -> Migrants:
        return emigrants_of(self._space, count, self._members.bundle.best)

    def admit(self, migrants: Migrants) -> None:
        replace_worst(self._space, self._members.bundle, migrants)
