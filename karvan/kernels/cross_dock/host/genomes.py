"""A population in the paper's encoding. See `search.matrices`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.instances.cross_dock.plan import DockPlan
from karvan.kernels.cross_dock.host import memory
from karvan.kernels.cross_dock.host.decoding import decode
from karvan.kernels.cross_dock.host.space import DockSpace
from karvan.kernels.cross_dock.search.matrix_encoding import express, vary
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import odds


class Genomes:
    """Places hold the members, then a child of each, then the best genome so far."""

    kept: tuple[str, ...] = ("bits", "scores")

    def __init__(self, space: DockSpace, size: int, initial: DockPlan | None) -> None:
        self.space, self.size, backend, sizes = space, size, space.backend, space.packed.tables
        memory.require_room(backend, space.packed, size, 1)
        self._benches = backend.bind(memory.new_bench(backend, space.packed, size), size)
        by_due = np.argsort(space.problem.preferred_windows[:, 1], kind="stable")
        self._by_due = backend.upload((sizes.first_customer + by_due).astype(np.int32))
        shape = 2 * size + 1, sizes.trucks * (2 * sizes.sites + sizes.products)
        bits = np.random.default_rng(space.seed).integers(2, size=shape, dtype=np.int8)
        if initial:
            bits[0] = self._genome_of(initial)
        self.bits, self.scores = (
            backend.xp.asarray(bits),
            backend.xp.full((2 * size + 1, 3), 1 << 62, np.int64),
        )
        self._judge(0)
        members = backend.xp.arange(size, dtype=np.int64)
        self.breed(members, members, 0, 0, 0)  # so that nothing is left to compile in the middle of a run

    def breed(self, mothers: Any, fathers: Any, crossover: float, mutation: float, key: int) -> None:
        arguments = self.bits, mothers, fathers, self.size, odds(crossover), odds(mutation), key
        self.space.backend.launch(vary, self.size, self.space.packed.bound, *arguments)
        self._judge(self.size)

    def replace(self, places: Any, origins: Any) -> None:
        self.bits[places], self.scores[places] = self.bits[origins], self.scores[origins]

    def ranked(self, first: int = 0) -> Any:
        """The places of the members, or of as many from `first` on, the best first."""
        return first + memory.ranked(self.space.backend, self.scores[first : first + self.size])

    def best(self) -> Found:
        return self.space.found(self.space.backend.to_host(self.scores[-1]).tolist(), self._decoded)

    def emigrants(self, count: int) -> Migrants:
        backend = self.space.backend
        places = backend.xp.concatenate(
            [backend.xp.full(1, 2 * self.size, np.int64), self.ranked()[: count - 1]]
        )
        return Migrants(
            backend.to_host(self.scores[places]), backend.to_host(self.bits[places]).astype(np.int32)
        )

    def admit(self, migrants: Migrants) -> None:
        backend = self.space.backend
        for number, place in enumerate(backend.to_host(self.ranked())[::-1][: len(migrants.plans)].tolist()):
            if migrants.beats(number, backend.to_host(self.scores[place]).tolist()):
                self.bits[place] = backend.xp.asarray(migrants.plans[number].astype(np.int8))
                self.scores[place] = backend.xp.asarray(migrants.scores[number])
        self._remember(0)

    def _judge(self, first: int) -> None:
        self._express(first, self.size)
        drafts = self._benches.bundle.draft.plan
        self.scores[first : first + self.size] = memory.scores_of(self.space.backend, drafts)
        self._remember(first)

    def _remember(self, first: int) -> None:
        xp = self.space.backend.xp
        rivals = xp.concatenate([xp.full(1, 2 * self.size, np.int64), self.ranked(first)[:1]])
        self.replace(rivals[:1], rivals[memory.ranked(self.space.backend, self.scores[rivals])[:1]])

    def _express(self, first: int, count: int) -> None:
        self.space.backend.launch(
            express, count, self.space.packed.bound, self._benches, self.bits, self._by_due, first
        )

    def _decoded(self) -> DockPlan:
        self._express(2 * self.size, 1)
        return decode(self.space.backend, self.space.packed, self._benches.bundle.draft.plan, 0)

    def _genome_of(self, plan: DockPlan) -> NDArray[np.int8]:
        """All that the matrices can say of a plan: not its order of stops, nor its amounts."""
        sizes = self.space.packed.tables
        origins, destinations = np.zeros((2, sizes.trucks, sizes.sites), np.int8)
        products = np.zeros((sizes.trucks, sizes.products), np.int8)
        for trip in plan.trips:
            for stop in trip.stops[trip.truck < sizes.inbound :]:
                loads = stop.site < sizes.first_customer and stop is not trip.stops[-1]
                (origins if loads else destinations)[trip.truck, stop.site] = 1
                products[trip.truck, np.flatnonzero(stop.goods)] = 1
        return np.concatenate([each.ravel() for each in (origins, destinations, products)])
