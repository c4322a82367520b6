"""A population in the paper's encoding. See `search.matrix_encoding`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.cross_dock.plan import DockPlan
from karvan.kernels.common.space import BestPlan
from karvan.kernels.cross_dock.host import memory
from karvan.kernels.cross_dock.host.space import DockSpace
from karvan.kernels.cross_dock.search.matrix_encoding import decode_genomes, vary_genomes
from karvan.kernels.migrants import Migrants
from karvan.kernels.random import odds


class Genomes:
    """A table of genomes: the members, then an offspring of each, then the best genome so far."""

    kept: tuple[str, ...] = ("bits", "scores")

    def __init__(self, space: DockSpace, size: int, initial: DockPlan | None) -> None:
        self.space, self.size, backend, sizes = space, size, space.backend, space.packed.tables
        space.require_memory(size, memory.member_bytes(space.packed, 1))
        self._workspaces = backend.bind(memory.new_workspace(backend, space.packed, size), size)
        by_due = np.argsort(space.problem.preferred_windows[:, 1], kind="stable")
        self._by_due = backend.upload((sizes.first_customer + by_due).astype(np.int32))
        shape = 2 * size + 1, sizes.trucks * (2 * sizes.sites + sizes.products)
        bits = np.random.default_rng(space.seed).integers(2, size=shape, dtype=np.int8)
        if initial:
            bits[0] = self._genome_of(initial)
        self.bits = backend.xp.asarray(bits)
        self.scores = backend.xp.full((2 * size + 1, 3), 1 << 62, np.int64)
        self._evaluate(0)
        members = backend.xp.arange(size, dtype=np.int64)
        self.make_offspring(members, members, 0, 0, 0)  # compiles now, not in the middle of a run

    def make_offspring(self, mothers: Any, fathers: Any, crossover: float, mutation: float, key: int) -> None:
        arguments = self.bits, mothers, fathers, self.size, odds(crossover), odds(mutation), key
        self.space.backend.launch(vary_genomes, self.size, self.space.packed.bound, *arguments)
        self._evaluate(self.size)

    def replace(self, places: Any, origins: Any) -> None:
        self.bits[places], self.scores[places] = self.bits[origins], self.scores[origins]

    def ranked(self, first: int = 0) -> Any:
        """Returns the places of the members, or of as many from `first` on, the best first."""
        return first + self.space.best_first(self.scores[first : first + self.size])

    def best(self) -> BestPlan:
        return self.space.best_plan(self.space.backend.to_host(self.scores[-1]).tolist(), self._decoded)

    def emigrants(self, count: int) -> Migrants:
        xp, to_host = self.space.backend.xp, self.space.backend.to_host
        places = xp.concatenate([xp.full(1, 2 * self.size, np.int64), self.ranked()[: count - 1]])
        return Migrants(to_host(self.scores[places]), to_host(self.bits[places]).astype(np.int32))

    def admit(self, migrants: Migrants) -> None:
        backend = self.space.backend
        for number, place in enumerate(backend.to_host(self.ranked())[::-1][: len(migrants.plans)].tolist()):
            if migrants.beats(number, backend.to_host(self.scores[place]).tolist()):
                self.bits[place] = backend.xp.asarray(migrants.plans[number].astype(np.int8))
                self.scores[place] = backend.xp.asarray(migrants.scores[number])
        self._update_best(0)

    def _evaluate(self, first: int) -> None:
        self._build_plans(first, self.size)
        candidates = self._workspaces.bundle.candidate.plan
        self.scores[first : first + self.size] = self.space.device_scores(candidates)
        self._update_best(first)

    def _update_best(self, first: int) -> None:
        xp = self.space.backend.xp
        rivals = xp.concatenate([xp.full(1, 2 * self.size, np.int64), self.ranked(first)[:1]])
        self.replace(rivals[:1], rivals[self.space.best_first(self.scores[rivals])[:1]])

    def _build_plans(self, first: int, count: int) -> None:
        arguments = self.space.packed.bound, self._workspaces, self.bits, self._by_due, first
        self.space.backend.launch(decode_genomes, count, *arguments)

    def _decoded(self) -> DockPlan:
        self._build_plans(2 * self.size, 1)
        return self.space.decode(self._workspaces.bundle.candidate.plan, 0)

    def _genome_of(self, plan: DockPlan) -> NDArray[np.int8]:
        """Encodes what the matrices can say of a plan, which excludes its order of stops and its amounts."""
        sizes = self.space.packed.tables
        origins, destinations = np.zeros((2, sizes.trucks, sizes.sites), np.int8)
        products = np.zeros((sizes.trucks, sizes.products), np.int8)
        for trip in plan.trips:
            for stop in trip.stops[trip.truck < sizes.inbound :]:
                loads = stop.site < sizes.first_customer and stop is not trip.stops[-1]
                (origins if loads else destinations)[trip.truck, stop.site] = 1
                products[trip.truck, np.flatnonzero(stop.goods)] = 1
        return np.concatenate([each.ravel() for each in (origins, destinations, products)])
