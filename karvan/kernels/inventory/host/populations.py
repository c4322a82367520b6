"""Members that anneal side by side; alone, as children of a pool, or as shakes of an incumbent."""

from typing import Any

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.inventory.host.members import new_members, new_plan, upload_plan
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.model.tables import Member, Penalties, StepParams
from karvan.kernels.inventory.search.annealing import anneal, load_start
from karvan.kernels.inventory.search.offspring import make_offspring, measure_diversity
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import odds
from karvan.kernels.schedule import Round

_FIRST_PENALTIES = 16


class Chains:
    kept: tuple[str, ...] = ("_members",)

    def __init__(self, space: InventorySpace, params: StepParams, size: int) -> None:
        self._space, self._size, backend = space, size, space.backend
        space.require_memory(size)
        self._params = backend.bind(params)
        self._members = backend.bind(new_members(backend, space.packed.tables, size), size)
        self._bundle: Member = self._members.bundle
        self._unused_cooling = space.cooling(1, 1)
        # The first plan breaks a rule only where it must, so that even a brief run has a feasible one.
        self._set_penalties(params, None)
        encoded = backend.upload(space.start.encoded())
        backend.launch(load_start, size, space.problem, self._params, self._members, encoded, space.seed)
        self._complete(space.seed)
        self._set_penalties(params, _FIRST_PENALTIES)

    def _set_penalties(self, params: StepParams, times_least: int | None) -> None:
        """None for the highest."""
        limits = (
            (params.min_load_penalty, params.max_load_penalty),
            (params.min_battery_penalty, params.max_battery_penalty),
        )
        penalties = tuple(min(times_least * least, most) if times_least else most for least, most in limits)
        work = self._members.bundle.work
        self._space.backend.write(work.penalties, np.array([penalties], Penalties.dtype()))
        work.counts.memory[:] = 0  # so the next step is a review

    def _complete(self, key: int) -> None:
        arguments = self._space.problem, self._params, self._unused_cooling, self._members
        self._space.backend.launch(anneal, self._size, *arguments, key, -1, 0, 0, 0)

    def improve(self, cooling: Bound, round: Round, run_pace: int = 0) -> None:
        space = self._space
        if round.steps and space.size:
            arguments = space.problem, self._params, cooling, self._members, space.seed
            space.backend.launch(anneal, self._size, *arguments, *round)

    def best(self) -> Found:
        return self._space.best_of(self._bundle.best)

    def emigrants(self, count: int) -> Migrants:
        return self._space.emigrants_of(count, self._bundle.best)

    def admit(self, migrants: Migrants) -> None:
        """They replace the worst members."""
        space, member = self._space, self._bundle
        for copy, words in space.replacements(member.best, migrants):
            for store in (member.best, member.work.candidate, member.work.current):
                upload_plan(space.backend, store, copy, words)
            # Its prices and its stations are not this member's, so the next step is a review.
            self._members.bundle.work.counts.memory[copy] = 0


class InventoryPool(Chains):
    kept: tuple[str, ...] = ("_members", "_plans")

    def __init__(
        self,
        space: InventorySpace,
        params: StepParams,
        size: int,
        crossover: float,
        shake: float,
        shakes: int,
    ) -> None:
        super().__init__(space, params, size)
        backend = space.backend
        self._plans = backend.bind(new_plan(backend, space.packed.tables, 2 * size), 2 * size)
        self._breeding = odds(crossover), odds(shake), shakes
        places = backend.xp.arange(2 * size, dtype=np.int64)
        self.store(places[:size])
        self.store(places[size:])
        # Launches for no team, so that nothing is left to compile in the middle of a run.
        self.crowding(places[:0])
        self._make_offspring(0, places, 0, 0)

    def store(self, places: Any) -> None:
        for stored, best in zip(self._plans.bundle, self._members.bundle.best, strict=True):
            stored.memory[places] = best.memory

    def ranked(self, places: Any) -> Any:
        xp, totals = self._space.backend.xp, self._plans.bundle.totals.memory.view(np.int64)[places]
        return places[xp.lexsort(xp.stack([places, totals[:, 0], totals[:, 1] + totals[:, 2]]))]

    def crowding(self, ranked: Any) -> Any:
        backend = self._space.backend
        gaps = backend.xp.zeros(len(ranked), np.int64)
        backend.launch(measure_diversity, len(ranked), self._space.problem, self._plans, ranked, gaps)
        return gaps

    def recombine(self, parents: Any, key: int) -> None:
        self._make_offspring(self._size, parents, len(parents), key)
        self._complete(key)

    def _make_offspring(self, teams: int, parents: Any, count: int, key: int) -> None:
        arguments = self._space.problem, self._params, self._members, self._plans, parents, count
        self._space.backend.launch(make_offspring, teams, *arguments, *self._breeding, key)

    def house(self, migrants: Migrants, places: Any) -> None:
        backend = self._space.backend
        for words, place in zip(migrants.plans, backend.to_host(places).tolist(), strict=True):
            upload_plan(backend, self._plans.bundle, place, words)

    def best(self) -> Found:
        return self._space.best_of(self._plans.bundle, self._bundle.best)

    def emigrants(self, count: int) -> Migrants:
        return self._space.emigrants_of(count, self._plans.bundle, self._bundle.best)


class Incumbents(InventoryPool):
    """Member k keeps its incumbent in place k, and the kernel replaces it."""

    def recombine(self, parents: Any, key: int) -> None:
        self._make_offspring(self._size, parents, 0, key)
        self._complete(key)
