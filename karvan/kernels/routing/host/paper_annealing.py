"""Members that each walk through a fixed list of temperatures. See `search.metropolis`."""

from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.routing.host.migration import emigrants_of, replace_worst
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.host.turns import take_turns
from karvan.kernels.routing.search.nearest_neighbour import start_nearest
from karvan.kernels.routing.search.paper_annealing import Schedule, Stage, metropolis
from karvan.kernels.schedule import WHOLE_RUN, Round, cooling, stage_at

MOST_LEVELS = stage_at(WHOLE_RUN) + 1


class PaperChains:
    kept: tuple[str, ...] = ("_members", "_stages")

    def __init__(self, space: RoutingSpace, size: int, warm: bool) -> None:
        self._space, self._size = space, size
        self._members = space.members(size, size)
        if warm:
            space.construct(self._members)
        else:
            space.forbid_breaking(self._members)
            take_turns(space, start_nearest, size, 2 * space.size, self._members, space.seed)

    def set_schedule(self, hot: float, factor: float, levels: int, accepted: int, tries: int) -> None:
        """Level k has the temperature `hot * factor ** k`, in the user's units of cost."""
        backend, hot = self._space.backend, hot * self._space.packed.scales.cost
        temperatures = cooling(backend, hot, hot * factor ** (MOST_LEVELS - 1), quench=1)
        self._stages = stages = backend.zeros(Stage.dtype(), self._size)
        self._schedule = backend.bind(Schedule(temperatures, levels, accepted, tries, stages))

    def walk(self, round: Round) -> None:
        space = self._space
        arguments = space.problem, self._schedule, self._members, space.seed, round.first_step, round.steps
        space.backend.launch(metropolis, self._size, *arguments)

    def level(self) -> int:
        """Of the member that is furthest behind."""
        return int(self._space.backend.download(self._stages, 0)["level"].min())

    def best(self) -> Found:
        return self._space.best_of(self._members.bundle.best)

    def emigrants(self, count: int) -> Migrants:
        return emigrants_of(self._space, count, self._members.bundle.best)

    def admit(self, migrants: Migrants) -> None:
        replace_worst(self._space, self._members.bundle, migrants)
