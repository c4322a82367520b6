"""Independent annealing chains: each member anneals a plan of its own."""

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.population import Population
from karvan.kernels.common.space import Line
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.search.annealing import PENALTY_INTERVAL, anneal
from karvan.kernels.schedule import Round


def run_chains(space: RoutingSpace, members: Bound, cooling: Bound, round: Round, run_pace: int) -> None:
    penalty_rate = space.penalty_rate(run_pace, PENALTY_INTERVAL)
    arguments = space.problem, space.params, cooling, members, space.seed, penalty_rate, *round
    space.backend.launch(anneal, members.count or 1, *arguments)


class Chains(Population):
    space: RoutingSpace

    def __init__(self, space: RoutingSpace, size: int) -> None:
        self.space, self.size, self._members = space, size, space.new_members(size, size)
        self.stores = (self._members.bundle.best,)
        self._construct()

    def _construct(self) -> None:
        self.space.construct(self._members)

    def improve(self, cooling: Bound, round: Round, run_pace: int | None = None) -> None:
        run_chains(self.space, self._members, cooling, round, round.pace if run_pace is None else run_pace)

    def replace_member(self, member: int, line: Line) -> None:
        """Copies the immigrant over the member, which keeps its penalties."""
        members, row = self._members.bundle, slice(member, member + 1)
        penalties = members.work.penalties.memory[row].copy()
        copy_bundle(members, self.space.build_immigrant(line).bundle, row)
        members.work.penalties.memory[row] = penalties
