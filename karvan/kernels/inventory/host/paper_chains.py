"""The population that runs the paper's annealing or VNS. See `search.paper`."""

from typing import Any

import numpy as np

from karvan.kernels.inventory.host.members import new_members, upload_plan
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.search import paper
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.schedule import Round, cooling


class PaperChains:
    kept: tuple[str, ...] = ("_chains", "_first_cost")

    def __init__(
        self, space: InventorySpace, params: paper.PaperParams, size: int, final_ratio: float = 1
    ) -> None:
        """Annealing cools from the first plan's cost to `final_ratio` of it."""
        self._space, self._size, self._final_ratio, backend = space, size, final_ratio, space.backend
        space.require_memory(size)
        genes = _first_genes(space)
        tables = [backend.zeros(np.int32, length, size) for length in (*[len(genes)] * 4, paper.MAX_FLIPPED)]
        member = new_members(backend, space.packed.tables, size)
        states = backend.zeros(paper.ChainState.dtype(), None, size)
        self._chains = backend.bind(paper.PaperChain(member, states, *tables), size)
        self._bundle: Any = self._chains.bundle
        self._params, self._nearest = backend.bind(params), backend.upload(space.packed.nearest_first.copy())
        backend.write(self._bundle.current, genes)
        self._first_cost = 1.0
        self.restored()
        self._launch(-1, 1)
        self._first_cost = self.best().cost
        self.restored()

    def restored(self) -> None:
        hot = max(self._first_cost * self._space.packed.cost_scale / 2**paper.COARSE_BITS, 1)
        backend = self._space.backend
        self._cooling = backend.bind(cooling(backend, hot, hot * self._final_ratio, 1))

    def run(self, round: Round) -> None:
        self._launch(round.first_step, round.steps)

    def rounds(self) -> int:
        """Returns how many rounds all members have completed."""
        return int(self._space.backend.download(self._bundle.state)["rounds"].min())

    def _launch(self, first_step: int, steps: int) -> None:
        space = self._space
        arguments = space.problem, self._params, self._cooling, self._chains, self._nearest, space.seed
        space.backend.launch(paper.paper_search, self._size, *arguments, first_step, steps)

    def best(self) -> Found:
        return self._space.best_of(self._bundle.member.best)

    def emigrants(self, count: int) -> Migrants:
        return self._space.emigrants_of(count, self._bundle.member.best)

    def admit(self, migrants: Migrants) -> None:
        """Replaces the worst members by better migrants, and continues from the migrants' genes."""
        backend, best = self._space.backend, self._bundle.member.best
        genes, states = backend.download(self._bundle.current), backend.download(self._bundle.state)
        for copy, words in self._space.replacements(best, migrants):
            upload_plan(backend, best, copy, words)
            genes[copy] = backend.download(best.stops, copy)["route"] > 0
            states["evaluated"][copy] = states["searching"][copy] = 0
        backend.write(self._bundle.current, genes)
        backend.write(self._bundle.state, states[:, None])


def _first_genes(space: InventorySpace) -> Any:
    """Encodes the warm start. Without one, every need gets a visit and all stations are open."""
    start, packed = space.start, space.packed
    visits = np.where(start.unserved[:, None], np.diff(packed.least, axis=1, prepend=0) > 0, start.visited)
    always_open = np.zeros(packed.tables.stations - packed.tables.paid)
    return np.concatenate([visits.ravel(), start.opened, always_open])
