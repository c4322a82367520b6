"""Inventory routing's populations: annealing chains, the genetic pool, and the incumbents of VNS."""

from typing import Any

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.groups import Groups
from karvan.kernels.common.population import GroupPool, Indices, Population
from karvan.kernels.common.space import Line
from karvan.kernels.inventory.host.members import new_members, new_plan
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.model.tables import Penalties, StepParams
from karvan.kernels.inventory.search.annealing import anneal, load_start
from karvan.kernels.inventory.search.groups import follow_group, score_members
from karvan.kernels.inventory.search.offspring import make_offspring, measure_diversity
from karvan.kernels.random import odds
from karvan.kernels.schedule import Round

_INITIAL_PENALTY_FACTOR = 16  # times the minimum


class Chains(Population):
    """Annealing chains: each member, or each group, anneals a plan of its own."""

    space: InventorySpace

    def __init__(self, space: InventorySpace, params: StepParams, groups: Groups) -> None:
        self.space, self.groups, size, backend = space, groups, groups.members, space.backend
        space.require_memory(size)
        self._params = backend.bind(params)
        self._members = backend.bind(new_members(backend, space.packed.tables, size), size)
        self._firsts = backend.bind(self._members.bundle, groups.count)
        self.stores = (self._members.bundle.best,)
        self._unused_cooling = space.cooling(1, 1)
        # The first plan violates a constraint only where it must, so that even a brief run is feasible.
        self._set_penalties(params, None)
        encoded = backend.upload(space.start.encoded())
        backend.launch(
            load_start, groups.count, space.problem, self._params, self._firsts, encoded, space.seed
        )
        self._complete(space.seed)
        self._set_penalties(params, _INITIAL_PENALTY_FACTOR)
        if groups.shared:
            self._follow_best()  # so that nothing is left to compile in the middle of a run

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
        """Completes each group's partial plan. The annealing kernel does that when given no steps."""
        arguments = self.space.problem, self._params, self._unused_cooling, self._firsts
        self.space.backend.launch(anneal, self.groups.count, *arguments, key, -1, 0, 0, 0)
        if self.groups.shared:
            self._follow(restart=True)

    def _follow_best(self) -> None:
        self.space.backend.launch(score_members, self.groups.members, self._members, self.groups.scores)
        self._follow(restart=False)

    def _follow(self, restart: bool) -> None:
        arguments = self.space.problem, self._members, self.groups.scores, int(restart)
        self.space.backend.launch(follow_group, self.groups.members, *arguments)

    def improve(self, cooling: Bound, round: Round, run_pace: int = 0) -> None:
        space = self.space
        arguments = space.problem, self._params, cooling, self._members, space.seed
        for now, ends_stretch in self.groups.stretches(round) if space.size else ():
            space.backend.launch(anneal, self.groups.members, *arguments, *now)
            if ends_stretch:
                self._follow_best()

    def replace_member(self, member: int, line: Line) -> None:
        work = self._members.bundle.work
        for store in (self._members.bundle.best, work.candidate, work.current):
            self.space.deserialise(store, member, line)
        work.counts.memory[member] = 0  # the plan's prices and stations are another member's, so update them


class InventoryPool(Chains, GroupPool):
    def __init__(
        self,
        space: InventorySpace,
        params: StepParams,
        groups: Groups,
        crossover: float,
        shake: float,
        shakes: int,
    ) -> None:
        super().__init__(space, params, groups)
        self._variation = odds(crossover), odds(shake), shakes
        self.fill(new_plan(space.backend, space.packed.tables, 2 * groups.count))
        # A launch for no team compiles the kernel before the run.
        self._make_offspring(0, space.backend.xp.zeros(1, np.int64), 0, 0)

    def diversity(self, ranked: Indices) -> Any:
        backend = self.space.backend
        distances = backend.xp.zeros(len(ranked), np.int64)
        backend.launch(measure_diversity, len(ranked), self.space.problem, self._plans, ranked, distances)
        return distances

    def recombine(self, parents: Indices, key: int) -> None:
        self._make_offspring(self.groups.count, parents, len(parents), key)
        self._complete(key)

    def _make_offspring(self, teams: int, parents: Indices, count: int, key: int) -> None:
        arguments = self.space.problem, self._params, self._firsts, self._plans, parents, count
        self.space.backend.launch(make_offspring, teams, *arguments, *self._variation, key)


class Incumbents(InventoryPool):
    """The pool of VNS. Group k keeps its incumbent at index k, and the kernel replaces it."""

    def recombine(self, parents: Indices, key: int) -> None:
        self.groups.gather(self.stores[-1])
        self._make_offspring(self.groups.count, parents, 0, key)
        self._complete(key)
