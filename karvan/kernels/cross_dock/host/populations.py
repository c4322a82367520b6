"""The two ways in which annealing members cooperate."""

from bisect import bisect_right
from typing import Any

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.cross_dock.host import memory
from karvan.kernels.cross_dock.host.space import Annealers
from karvan.kernels.cross_dock.search import genetic
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import odds
from karvan.kernels.schedule import WHOLE_RUN, Round


class Chains:
    """A `Population`, whose run is cut into epochs.

    A search seldom gets from a plan that ships straight to one that uses docks, or back. So each of the first
    `scouts` epochs is a whole annealing of a new plan, and the rest of the run anneals the best of those. At
    the start of each of its epochs, the worse half of the members takes up the plans of the better half.
    """

    kept: tuple[str, ...] = ("_members", "_epoch")

    def __init__(self, members: Annealers, epochs: int, scouts: int, scouting: float) -> None:
        self._members, self._space, self._epoch, self._scouts = members, members.space, 0, scouts
        scouted = round(scouting * WHOLE_RUN) if scouts else 0
        self._starts = [scouted * epoch // scouts for epoch in range(scouts)]
        self._starts += [scouted + (WHOLE_RUN - scouted) * epoch // epochs for epoch in range(epochs)]

    def improve(self, cooling: Bound, round: Round) -> None:
        while round.steps:
            epoch = bisect_right(self._starts, round.progress) - 1
            if epoch > self._epoch:
                self._begin(epoch)
                self._epoch = epoch
            start, end = [*self._starts[epoch : epoch + 2], 2 * WHOLE_RUN][:2]
            now, round = round.split(round.steps_until(end))
            if epoch < self._scouts:
                # Counted in whole steps, since rounding must not depend on where a round begins.
                pace = WHOLE_RUN * min(now.pace, end - start) // (end - start)
                now = now._replace(progress=(now.progress - start) // max(now.pace, 1) * pace, pace=pace)
            self._members.improve(cooling, now)

    def _begin(self, epoch: int) -> None:
        if epoch < self._scouts:
            self._members.rebuild(epoch)
            return
        for plans in (self._members.current, self._members.candidate) if self._epoch < self._scouts else ():
            memory.copy_plans(plans, slice(None), self._members.best)
        self._select()

    def _select(self) -> None:
        members, backend, half = self._members, self._space.backend, self._members.size // 2
        order = memory.ranked(backend, memory.scores_of(backend, members.current))
        for plans in (members.current, members.candidate) if half else ():
            memory.copy_plans(plans, order[members.size - half :], members.current, order[:half])

    def best(self) -> Found:
        return self._space.best_of(self._members.best)

    def emigrants(self, count: int) -> Migrants:
        return self._space.emigrants_of(count, self._members.best)

    def admit(self, migrants: Migrants) -> None:
        members = self._members
        worst_first = self._space.ranking(members.best)[::-1]
        for number, (score, _, copy) in enumerate(worst_first[: len(migrants.plans)]):
            if migrants.beats(number, score):
                for plans in (members.candidate, members.current, members.best):
                    memory.deserialise(self._space.backend, plans, copy, migrants.plans[number])


class DockPool:
    """A `Pool`. See `search.genetic`."""

    kept: tuple[str, ...] = ("_members", "_plans")

    def __init__(self, members: Annealers, crossover: float) -> None:
        self._members, self._space, self._crossover = members, members.space, odds(crossover)
        backend, size = members.space.backend, members.size
        self._plans = backend.bind(memory.new_plan(backend, members.space.packed, 2 * size), 2 * size)
        places = backend.xp.arange(2 * size, dtype=np.int64)
        self.store(places[:size])
        self.store(places[size:])
        self.crowding(places[:1])  # so that nothing is left to compile in the middle of a run

    def improve(self, cooling: Bound, round: Round, run_pace: int) -> None:
        self._members.improve(cooling, round)

    def store(self, places: Any) -> None:
        memory.copy_plans(self._plans.bundle, places, self._members.best)

    def ranked(self, places: Any) -> Any:
        backend = self._space.backend
        return places[memory.ranked(backend, memory.scores_of(backend, self._plans.bundle)[places])]

    def crowding(self, ranked: Any) -> Any:
        backend, packed, count = self._space.backend, self._space.packed, 2 * self._members.size
        hashes, gaps = (
            backend.xp.zeros(size, np.int64) for size in (count * packed.tables.sites, len(ranked))
        )
        backend.launch(genetic.hash_sites, count, packed.bound, self._plans, hashes)
        backend.launch(genetic.diversity, len(ranked), packed.bound, hashes, ranked, gaps)
        return gaps * (2 * self._space.size) // max(packed.tables.sites - packed.tables.docks, 1)

    def recombine(self, parents: Any, key: int) -> None:
        self._members.make_offspring(self._plans, parents, self._crossover, key)

    def emigrants(self, count: int) -> Migrants:
        return self._space.emigrants_of(count, self._plans.bundle, self._members.best)

    def house(self, migrants: Migrants, places: Any) -> None:
        backend = self._space.backend
        for line, place in zip(migrants.plans, backend.to_host(places).tolist(), strict=True):
            memory.deserialise(backend, self._plans.bundle, place, line)

    def best(self) -> Found:
        return self._space.best_of(self._plans.bundle, self._members.best)
