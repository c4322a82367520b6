"""Members that each anneal a part of one plan. See `search.parts`."""

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import draw
from karvan.kernels.routing.host.chains import run_chains
from karvan.kernels.routing.host.migration import Immigrant, emigrants_of, enriched, overwrite
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.search.parts import assign_parts, gather, take_part
from karvan.kernels.schedule import Round

# A smaller part leaves its steps too little to choose from.
_FEWEST_ROUTES = 4
_FEWEST_CUSTOMERS = 40


class Parts:
    kept: tuple[str, ...] = ("_whole", "_members", "_admitted")

    def __init__(self, space: RoutingSpace, size: int, steps_per_customer: float) -> None:
        self._space, backend = space, space.backend
        first = space.members(1, 1)
        space.construct(first)
        self._whole = backend.bind(first.bundle)
        self._members = space.members(size, size)
        space.start_penalties(self._members)
        parts = max(min(size, space.routes // _FEWEST_ROUTES, space.size // _FEWEST_CUSTOMERS), 1)
        self._epoch = max(round(steps_per_customer * space.size / parts), 1)
        self._admitted = False  # a migrant, which is still to be dealt out
        self._owners = owners = backend.zeros(np.int32, space.packed.slots + 1)
        shared = space.problem, self._whole
        self._assign_parts = backend.prepare(assign_parts, 1, *shared, owners, parts, integers=1)
        self._take = backend.prepare(take_part, size, *shared, self._members, owners, parts, integers=1)
        self._gather = backend.prepare(gather, 1, *shared, self._members, size, parts, integers=1)

    def improve(self, cooling: Bound, round: Round) -> None:
        while round.steps:
            into = round.first_step % self._epoch
            if into == 0 or self._admitted:
                self._admitted = False
                key = draw(self._space.seed, -1 - round.first_step)
                self._assign_parts(key)
                self._take(key)
            now, round = round.split(self._epoch - into)
            run_chains(self._space, self._members, cooling, now, now.pace)
            self._gather(1)
            if round.first_step % self._epoch == 0:
                self._gather(0)

    def best(self) -> Found:
        return self._space.best_of(self._whole.bundle.best)

    def emigrants(self, count: int) -> Migrants:
        return emigrants_of(self._space, count, self._whole.bundle.best)

    def admit(self, migrants: Migrants) -> None:
        migrants = enriched(self._space, migrants, self._whole.bundle.best)
        if migrants.beats(0, self._space.ranking(self._whole.bundle.best)[0][0]):
            overwrite(self._whole.bundle, Immigrant(self._space, migrants.plans[0]).member)
            self._admitted = True
