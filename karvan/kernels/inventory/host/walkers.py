"""Members that follow the paper's methods. See `search.walking`."""

from typing import Any

import numpy as np

from karvan.kernels.inventory.host.members import new_members, put_line
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.search.walking import COARSE_BITS, MOST_FLIPPED, Rules, Walk, Walker, walk
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.schedule import Round, cooling


class Walkers:
    kept: tuple[str, ...] = ("_walkers", "_first_cost")

    def __init__(self, space: InventorySpace, rules: Rules, size: int, last_heat: float = 1) -> None:
        """Annealing cools from the first plan's cost to `last_heat` of it."""
        self._space, self._size, self._last_heat, backend = space, size, last_heat, space.backend
        space.require_memory(size)
        genes = _first_genes(space)
        tables = [backend.zeros(np.int32, length, size) for length in (*[len(genes)] * 4, MOST_FLIPPED)]
        member = new_members(backend, space.packed.tables, size)
        self._walkers = backend.bind(Walker(member, backend.zeros(Walk.dtype(), None, size), *tables), size)
        self._bundle: Any = self._walkers.bundle
        self._rules, self._nearest = backend.bind(rules), backend.upload(space.packed.nearest_first.copy())
        backend.write(self._bundle.current, genes)
        self._first_cost = 1.0
        self.restored()
        self._launch(-1, 1)
        self._first_cost = self.best().cost
        self.restored()

    def restored(self) -> None:
        hot = max(self._first_cost * self._space.packed.cost_scale / 2**COARSE_BITS, 1)
        self._cooling = self._space.backend.bind(cooling(self._space.backend, hot, hot * self._last_heat, 1))

    def walk(self, round: Round) -> None:
        self._launch(round.first_step, round.steps)

    def rounds(self) -> int:
        """That all members have done."""
        return int(self._space.backend.download(self._bundle.walk)["rounds"].min())

    def _launch(self, first_step: int, steps: int) -> None:
        space = self._space
        arguments = space.problem, self._rules, self._cooling, self._walkers, self._nearest, space.seed
        space.backend.launch(walk, self._size, *arguments, first_step, steps)

    def best(self) -> Found:
        return self._space.best_of(self._bundle.member.best)

    def emigrants(self, count: int) -> Migrants:
        return self._space.emigrants_of(count, self._bundle.member.best)

    def admit(self, migrants: Migrants) -> None:
        """The worst members go on from their genes."""
        backend, best = self._space.backend, self._bundle.member.best
        genes, walks = backend.download(self._bundle.current), backend.download(self._bundle.walk)
        for copy, line in self._space.replacements(best, migrants):
            put_line(backend, best, copy, line)
            genes[copy] = backend.download(best.stops, copy)["tour"] > 0
            walks["judged"][copy] = walks["searching"][copy] = 0
        backend.write(self._bundle.current, genes)
        backend.write(self._bundle.walk, walks[:, None])


def _first_genes(space: InventorySpace) -> Any:
    """Without a warm start a customer is visited whenever it needs something, and all stations open."""
    start, packed = space.start, space.packed
    visits = np.where(start.lacking[:, None], np.diff(packed.least, axis=1, prepend=0) > 0, start.visited)
    return np.concatenate(
        [visits.ravel(), start.opened, np.zeros(packed.tables.stations - packed.tables.paid)]
    )
