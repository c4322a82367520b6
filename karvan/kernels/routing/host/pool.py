"""Members that breed from a pool of stored plans. See `search.breeding`."""

from typing import Any

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import odds
from karvan.kernels.routing.host.chains import run_chains
from karvan.kernels.routing.host.members import new_plan
from karvan.kernels.routing.host.migration import Immigrant, emigrants_of, enriched, overwrite
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.search import genetic as breeding
from karvan.kernels.routing.search.split import Label
from karvan.kernels.schedule import Round

_RANKED_BY = "cost", "excess_load", "time_violation"
# A split is one lane's work in one launch, and no signal or budget can cut it short.
_MOST_SPLIT_WORK = 2_000_000


class RoutingPool:
    kept: tuple[str, ...] = ("_members", "_plans")

    def __init__(self, space: RoutingSpace, size: int, crossover: float, order: float, routes: int) -> None:
        self._space, self._size, backend = space, size, space.backend
        self._members = space.members(size, size)
        space.construct(self._members)
        self._plans = backend.bind(new_plan(backend, space.packed, 2 * size), 2 * size)
        self._scratch = backend.bind(
            breeding.Scratch(backend.zeros(Label.dtype(), space.size + 1, size)), size
        )
        self._crossing = odds(crossover), odds(order if _split_work(space) <= _MOST_SPLIT_WORK else 0), routes
        places = backend.xp.arange(2 * size, dtype=np.int64)
        self.store(places[:size])
        self.store(places[size:])
        # Launches for no team, so that nothing is left to compile in the middle of a run.
        self.crowding(places[:0])
        self.recombine(places[:0], 0)

    def improve(self, cooling: Bound, round: Round, run_pace: int) -> None:
        run_chains(self._space, self._members, cooling, round, run_pace)

    def store(self, places: Any) -> None:
        space = self._space
        space.backend.launch(breeding.store, self._size, space.problem, self._members, self._plans, places)

    def ranked(self, places: Any) -> Any:
        xp, totals = self._space.backend.xp, self._plans.bundle.totals
        words = totals.memory.view(np.int64)[places]
        cost, excess_load, time_violation = (
            words[:, totals.dtype.fields[name][1] // 8] for name in _RANKED_BY
        )
        return places[xp.lexsort(xp.stack([places, cost, excess_load + time_violation]))]

    def crowding(self, ranked: Any) -> Any:
        backend = self._space.backend
        gaps = backend.xp.zeros(len(ranked), np.int64)
        backend.launch(breeding.crowding, len(ranked), self._space.problem, self._plans, ranked, gaps)
        return gaps

    def recombine(self, parents: Any, key: int) -> None:
        space = self._space
        arguments = space.problem, space.params, self._members, self._scratch, self._plans, parents
        space.backend.launch(
            breeding.make_offspring, len(parents), *arguments, len(parents), *self._crossing, key
        )

    def emigrants(self, count: int) -> Migrants:
        return emigrants_of(self._space, count, self._plans.bundle, self._members.bundle.best)

    def house(self, migrants: Migrants, places: Any) -> None:
        if len(places):
            migrants = enriched(self._space, migrants, self._plans.bundle, self._members.bundle.best)
        for line, place in zip(migrants.plans, self._space.backend.to_host(places).tolist(), strict=True):
            overwrite(self._plans.bundle, Immigrant(self._space, line).member.best, slice(place, place + 1))

    def best(self) -> Found:
        return self._space.best_of(self._plans.bundle, self._members.bundle.best)


def _split_work(space: RoutingSpace) -> float:
    """The stops that a split looks at. With time limits, each one that it adds has the route walked again."""
    tables, length = space.packed.tables, space.size / max(space.routes, 1)
    return space.size * tables.num_types * length * (length / 2 if tables.timed else 1)
