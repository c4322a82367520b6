"""Base classes for the members of one island, and for the pool of a genetic algorithm."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.groups import Groups
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.space import BestPlan, Line, Space, Store
from karvan.kernels.migrants import Migrants
from karvan.kernels.schedule import Round

Indices = Any  # the backend's array of positions in a pool


class Population:
    """The members of one island. They start with constructed plans, from the warm start if there is one."""

    kept: tuple[str, ...] = ("_members",)  # the attributes that a checkpoint holds; see `engines.state`
    space: Space
    stores: tuple[Store, ...]  # where the best plan may be; the last holds the members' best plans

    def best(self) -> BestPlan:
        return self.space.best_of(*self.stores)

    def emigrants(self, count: int) -> Migrants:
        """Returns copies of the best plans: at least one, and at most `count`."""
        return self.space.emigrants_of(count, *self.stores)

    def admit(self, migrants: Migrants) -> None:
        """Pairs the best immigrants with the worst members, and replaces each member that is beaten."""
        migrants = self.space.improve_immigrants(migrants, *self.stores)
        worst_first = list(self.space.ranking(self.stores[-1]))[::-1]
        for number, (score, _, member) in enumerate(worst_first[: len(migrants.plans)]):
            if migrants.beats(number, score):
                self.replace_member(member, migrants.plans[number])

    def replace_member(self, member: int, line: Line) -> None:
        """Makes a member go on from an immigrant's plan. Only `admit` needs it."""
        raise NotImplementedError


class Pool(Population, ABC):
    """Members that improve offspring, and a store of twice as many plans from which parents are drawn."""

    kept: tuple[str, ...] = ("_members", "_plans")

    def fill(self, plans: Store) -> None:
        """Sets up the pool in an empty store, with each member's first plan twice."""
        backend, size = self.space.backend, plans.totals.copies // 2
        self._plans, self.stores = backend.bind(plans, 2 * size), (plans, *self.stores)
        indices = backend.xp.arange(2 * size, dtype=np.int64)
        self.store(indices[:size])
        self.store(indices[size:])
        self.diversity(indices[:1])  # so that nothing is left to compile in the middle of a run

    def ranked(self, indices: Indices) -> Indices:
        """Sorts indices by their plans, the best first. Of equal plans the lower index comes first."""
        return indices[self.space.best_first(self.space.device_scores(self._plans.bundle)[indices], indices)]

    def store_immigrants(self, migrants: Migrants, indices: Indices) -> None:
        """Stores each immigrant at its index."""
        if len(indices):
            lines = self.space.improve_immigrants(migrants, *self.stores).plans
            for line, index in zip(lines, self.space.backend.to_host(indices).tolist(), strict=True):
                self.space.deserialise(self._plans.bundle, index, line)

    @abstractmethod
    def store(self, indices: Indices) -> None:
        """Stores each member's best plan at its index."""

    @abstractmethod
    def improve(self, cooling: Bound, round: Round, run_pace: int) -> None:
        """Anneals every member. `round` lies within the cooling, and `run_pace` is the whole run's pace."""

    @abstractmethod
    def diversity(self, ranked: Indices) -> Any:
        """Returns each plan's distance to the nearest better one, from 0 to twice the size of the problem."""

    @abstractmethod
    def recombine(self, parents: Indices, key: int) -> None:
        """Gives each member the offspring of two parents, drawn by tournament. The fittest come first."""


class GroupPool(Pool, ABC):
    """A pool with one parent and one offspring for each of its `groups`."""

    groups: Groups

    def store(self, indices: Indices) -> None:
        """Stores each group's best plan at its index."""
        self.groups.gather(self.stores[-1])
        copy_bundle(self._plans.bundle, self.stores[-1], indices, self.groups.firsts)
