"""Inventory routing's populations: annealing chains, the genetic pool, and the incumbents of VNS."""

from typing import Any

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.population import Indices, Pool, Population
from karvan.kernels.common.space import Line
from karvan.kernels.inventory.host.members import new_members, new_plan
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.model.tables import Penalties, StepParams
from karvan.kernels.inventory.search.annealing import anneal, load_start
from karvan.kernels.inventory.search.offspring import make_offspring, measure_diversity
from karvan.kernels.random import odds
from karvan.kernels.schedule import Round

_INITIAL_PENALTY_FACTOR = 16  # times the minimum


class Chains(Population):
    """Members that each anneal a plan of their own."""

    space: InventorySpace

    def __init__(self, space: InventorySpace, params: StepParams, size: int) -> None:
        self.space, self._size, backend = space, size, space.backend
        space.require_memory(size)
        self._params = backend.bind(params)
        self._members = backend.bind(new_members(backend, space.packed.tables, size), size)
        self.stores = (self._members.bundle.best,)
        self._unused_cooling = space.cooling(1, 1)
        # The first plan violates a constraint only where it must, so that even a brief run is feasible.
        self._set_penalties(params, None)
        encoded = backend.upload(space.start.encoded())
        backend.launch(load_start, size, space.problem, self._params, self._members, encoded, space.seed)
        self._complete(space.seed)
        self._set_penalties(params, _INITIAL_PENALTY_FACTOR)

    def _set_penalties(self, params: StepParams, factor: int | None) -> None:
        """Sets each penalty to a multiple of its minimum or, without a factor, to its maximum."""
        limits = (
            (params.min_load_penalty, params.max_load_penalty),
            (params.min_battery_penalty, params.max_battery_penalty),
        )
        penalties = tuple(min(factor * least, most) if factor else most for least, most in limits)
        work = self._members.bundle.work
        self.space.backend.write(work.penalties, np.array([penalties], Penalties.dtype()))
        work.counts.memory[:] = 0  # so the next step updates the penalties and prices

    def _complete(self, key: int) -> None:
        """Completes each member's partial plan. The annealing kernel does that when given no steps."""
        arguments = self.space.problem, self._params, self._unused_cooling, self._members
        self.space.backend.launch(anneal, self._size, *arguments, key, -1, 0, 0, 0)

    def improve(self, cooling: Bound, round: Round, run_pace: int = 0) -> None:
        space = self.space
        if round.steps and space.size:
            arguments = space.problem, self._params, cooling, self._members, space.seed
            space.backend.launch(anneal, self._size, *arguments, *round)

    def replace_member(self, member: int, line: Line) -> None:
        work = self._members.bundle.work
        for store in (self._members.bundle.best, work.candidate, work.current):
            self.space.deserialise(store, member, line)
        work.counts.memory[member] = 0  # the plan's prices and stations are another member's, so update them


class InventoryPool(Chains, Pool):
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
        self._variation = odds(crossover), odds(shake), shakes
        self.fill(new_plan(space.backend, space.packed.tables, 2 * size))
        # A launch for no team compiles the kernel before the run.
        self._make_offspring(0, space.backend.xp.zeros(1, np.int64), 0, 0)

    def diversity(self, ranked: Indices) -> Any:
        backend = self.space.backend
        distances = backend.xp.zeros(len(ranked), np.int64)
        backend.launch(measure_diversity, len(ranked), self.space.problem, self._plans, ranked, distances)
        return distances

    def recombine(self, parents: Indices, key: int) -> None:
        self._make_offspring(self._size, parents, len(parents), key)
        self._complete(key)

    def _make_offspring(self, teams: int, parents: Indices, count: int, key: int) -> None:
        arguments = self.space.problem, self._params, self._members, self._plans, parents, count
        self.space.backend.launch(make_offspring, teams, *arguments, *self._variation, key)


class Incumbents(InventoryPool):
    """The pool of VNS. Member k keeps its incumbent at index k, and the kernel replaces it."""

    def recombine(self, parents: Indices, key: int) -> None:
        self._make_offspring(self._size, parents, 0, key)
        self._complete(key)
