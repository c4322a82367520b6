"""Cross-docking's annealing members, and the two ways in which they cooperate: in epochs, or by a pool."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np

from karvan.instances.cross_dock.plan import DockPlan
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.population import Indices, Pool, Population
from karvan.kernels.common.space import Line
from karvan.kernels.cross_dock.host import memory
from karvan.kernels.cross_dock.host.encoding import encode
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.host.space import DockSpace
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, COMPLETE, REBUILD
from karvan.kernels.cross_dock.moves.workspace import StepParams
from karvan.kernels.cross_dock.search import genetic
from karvan.kernels.cross_dock.search.annealing import INITIAL_PENALTY, Member, anneal
from karvan.kernels.random import draw, odds
from karvan.kernels.schedule import WHOLE_RUN, Round

_REBUILDS = 4


class Annealers:
    """Members that anneal. They start with constructed plans, from the warm start if there is one."""

    kept = ("candidate", "current", "best", "penalties")

    def __init__(
        self, space: DockSpace, size: int, params: Callable[[Packed], StepParams], initial: DockPlan | None
    ) -> None:
        backend, packed = space.backend, space.packed
        space.require_memory(size)
        self.space, self.size, self._params = space, size, backend.bind(params(packed))
        work, self.penalties = memory.new_workspace(backend, packed, size), backend.zeros(np.int64, 1, size)
        self.candidate = work.candidate.plan
        self.current, self.best = (memory.new_plan(backend, packed, size) for _ in range(2))
        self._members = backend.bind(Member(work, self.current, self.best, self.penalties), size)
        backend.write(self.penalties, np.array([INITIAL_PENALTY]))
        self._no_cooling = space.cooling(1, 1)
        start = backend.bind(encode(backend, packed, space.problem, initial or DockPlan()), 1)
        self.make_offspring(start, backend.xp.zeros(1, np.int64), 0, space.seed)
        if not (initial and initial.trips):
            self.rebuild(0)

    def rebuild(self, attempt: int) -> None:
        """Gives each member a new plan. Members and attempts cycle through the three kinds of path."""
        key = draw(self.space.seed, -1 - attempt)
        self._run(self._no_cooling, key, REBUILD + attempt, Round(1, _REBUILDS, 0, 0))

    def improve(self, cooling: Bound, round: Round) -> None:
        self._run(cooling, self.space.seed, CHANGE, round)

    def make_offspring(self, plans: Bound, parents: Indices, crossover_odds: int, key: int) -> None:
        """Gives each member an offspring, which also replaces its best plan."""
        arguments = self.space.packed.bound, self._members, plans, parents, len(parents), crossover_odds, key
        self.space.backend.launch(genetic.make_offspring, self.size, *arguments)
        self._run(self._no_cooling, key, COMPLETE, Round(-1, 1, 0, 0))

    def _run(self, cooling: Bound, key: int, task: int, round: Round) -> None:
        arguments = self.space.packed.bound, self._params, cooling, self._members, key, task, *round
        self.space.backend.launch(anneal, self.size, *arguments)


class Chains(Population):
    """Annealing chains whose run is cut into epochs.

    A search seldom gets from a plan that ships straight to one that uses docks, or back. So each of the first
    `scouts` epochs is a whole annealing of a new plan, and the rest of the run anneals the best of those. At
    the start of each of its epochs, the worse half of the members takes up the plans of the better half.
    """

    kept: tuple[str, ...] = ("_members", "_epoch")

    def __init__(self, members: Annealers, epochs: int, scouts: int, scouting: float) -> None:
        self._members, self.space, self._epoch, self._scouts = members, members.space, 0, scouts
        self.stores = (members.best,)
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
            self._members.improve(cooling, now.within(start, end - start) if epoch < self._scouts else now)

    def _begin(self, epoch: int) -> None:
        if epoch < self._scouts:
            self._members.rebuild(epoch)
            return
        for plans in (self._members.current, self._members.candidate) if self._epoch < self._scouts else ():
            copy_bundle(plans, self._members.best)
        self._select()

    def _select(self) -> None:
        members, half = self._members, self._members.size // 2
        order = self.space.best_first(self.space.device_scores(members.current))
        for plans in (members.current, members.candidate) if half else ():
            copy_bundle(plans, members.current, order[members.size - half :], order[:half])

    def replace_member(self, member: int, line: Line) -> None:
        for plans in (self._members.candidate, self._members.current, self._members.best):
            self.space.deserialise(plans, member, line)


class DockPool(Pool):
    """The genetic algorithm's pool. The kernels are in `search.genetic`."""

    space: DockSpace

    def __init__(self, members: Annealers, crossover: float) -> None:
        self._members, self.space, self._crossover = members, members.space, odds(crossover)
        self.stores = (members.best,)
        self.fill(memory.new_plan(self.space.backend, self.space.packed, 2 * members.size))

    def improve(self, cooling: Bound, round: Round, run_pace: int) -> None:
        self._members.improve(cooling, round)

    def ranked(self, indices: Indices) -> Indices:
        """Sorts indices by their plans, the best first. Equal plans keep their order."""
        return indices[self.space.best_first(self.space.device_scores(self._plans.bundle)[indices])]

    def diversity(self, ranked: Indices) -> Any:
        backend, packed, count = self.space.backend, self.space.packed, 2 * self._members.size
        hashes = backend.xp.zeros(count * packed.tables.sites, np.int64)
        distances = backend.xp.zeros(len(ranked), np.int64)
        backend.launch(genetic.hash_sites, count, packed.bound, self._plans, hashes)
        backend.launch(genetic.diversity, len(ranked), packed.bound, hashes, ranked, distances)
        return distances * (2 * self.space.size) // max(packed.tables.sites - packed.tables.docks, 1)

    def recombine(self, parents: Indices, key: int) -> None:
        self._members.make_offspring(self._plans, parents, self._crossover, key)
