"""Annealing chains with the paper's fixed list of temperatures. The kernel is in `search.paper_annealing`."""

from karvan.kernels.routing.host.annealer import Grouping
from karvan.kernels.routing.host.chains import Chains
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.search.nearest_neighbour import start_nearest
from karvan.kernels.routing.search.paper_annealing import Schedule, Stage, metropolis
from karvan.kernels.schedule import WHOLE_RUN, Round, cooling, stage_at

MAX_LEVELS = stage_at(WHOLE_RUN) + 1


class PaperChains(Chains):
    kept: tuple[str, ...] = ("_members", "_stages")

    def __init__(self, space: RoutingSpace, size: int, warm_start: bool) -> None:
        self._warm_start = warm_start
        super().__init__(space, Grouping(size))

    def _construct(self) -> None:
        if self._warm_start:
            super()._construct()
        else:
            self.space.set_max_penalties(self._members)
            self.space.construct_by_appending(start_nearest, self.size, self._members, self.space.seed)

    def set_schedule(self, hot: float, factor: float, levels: int, accepted: int, tries: int) -> None:
        """Gives level k the temperature `hot * factor ** k`, in the user's units of cost."""
        backend, hot = self.space.backend, hot * self.space.packed.scales.cost
        temperatures = cooling(backend, hot, hot * factor ** (MAX_LEVELS - 1), quench=1)
        self._stages = stages = backend.zeros(Stage.dtype(), self.size)
        self._schedule = backend.bind(Schedule(temperatures, levels, accepted, tries, stages))

    def step(self, round: Round) -> None:
        space = self.space
        arguments = space.problem, self._schedule, self._members, space.seed, round.first_step, round.steps
        space.backend.launch(metropolis, self.size, *arguments)

    def level(self) -> int:
        """Returns the temperature level of the member that is furthest behind."""
        return int(self.space.backend.download(self._stages, 0)["level"].min())
