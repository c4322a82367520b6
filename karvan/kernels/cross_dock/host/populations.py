"""Cross-docking's annealing members, and the two ways in which they cooperate: in epochs, or by a pool."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np

from karvan.instances.cross_dock.plan import DockPlan
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.groups import Groups
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.population import GroupPool, Indices, Population
from karvan.kernels.common.space import Line
from karvan.kernels.cross_dock.host import memory
from karvan.kernels.cross_dock.host.encoding import encode
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.host.space import DockSpace
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, COMPLETE, REBUILD
from karvan.kernels.cross_dock.moves.workspace import StepParams
from karvan.kernels.cross_dock.search import genetic
from karvan.kernels.cross_dock.search.annealing import INITIAL_PENALTY, Member, anneal
from karvan.kernels.cross_dock.search.groups import follow_group, score_members
from karvan.kernels.random import draw, odds
from karvan.kernels.schedule import WHOLE_RUN, Round

_REBUILDS = 4


class Annealers:
    """Members that anneal, alone or in groups. Their first plans are built from the warm start, if any."""

    kept = ("candidate", "current", "best", "penalties")

    def __init__(
        self,
        space: DockSpace,
        groups: Groups,
        params: Callable[[Packed], StepParams],
        initial: DockPlan | None,
    ) -> None:
        backend, packed, size = space.backend, space.packed, groups.members
        self.groups = groups
        space.require_memory(size)
        self.space, self.size, self._params = space, size, backend.bind(params(packed))
        work, self.penalties = memory.new_workspace(backend, packed, size), backend.zeros(np.int64, 1, size)
        self.candidate = work.candidate.plan
        self.current, self.best = (memory.new_plan(backend, packed, size) for _ in range(2))
        self._members = backend.bind(Member(work, self.current, self.best, self.penalties), size)
        self._firsts = backend.bind(self._members.bundle, groups.count)
        backend.write(self.penalties, np.array([INITIAL_PENALTY]))
        self._no_cooling = space.cooling(1, 1)
        start = backend.bind(encode(backend, packed, space.problem, initial or DockPlan()), 1)
        self.make_offspring(start, backend.xp.zeros(1, np.int64), 0, space.seed)
        if groups.shared:
            self._follow_best()  # so that nothing is left to compile in the middle of a run
        if not (initial and initial.trips):
            self.rebuild(0)

    def rebuild(self, attempt: int) -> None:
        """Gives each member a new plan. Members and attempts cycle through the three kinds of path."""
        key = draw(self.space.seed, -1 - attempt)
        self._run(self._members, self._no_cooling, key, REBUILD + attempt, Round(1, _REBUILDS, 0, 0))

    def improve_alone(self, cooling: Bound, round: Round) -> None:
        self._run(self._members, cooling, self.space.seed, CHANGE, round)

    def improve(self, cooling: Bound, round: Round) -> None:
        for now, ends_stretch in self.groups.stretches(round):
            self.improve_alone(cooling, now)
            if ends_stretch:
                self._follow_best()

    def make_offspring(self, plans: Bound, parents: Indices, crossover_odds: int, key: int) -> None:
        """Gives each group an offspring, which also replaces its members' best plans."""
        arguments = self.space.packed.bound, self._firsts, plans, parents, len(parents), crossover_odds, key
        self.space.backend.launch(genetic.make_offspring, self.groups.count, *arguments)
        self._run(self._firsts, self._no_cooling, key, COMPLETE, Round(-1, 1, 0, 0))
        if self.groups.shared:
            self._follow(restart=True)

    def _run(self, members: Bound, cooling: Bound, key: int, task: int, round: Round) -> None:
        arguments = self.space.packed.bound, self._params, cooling, members, key, task, *round
        self.space.backend.launch(anneal, members.count or 0, *arguments)

    def _follow_best(self) -> None:
        arguments = self.space.packed.bound, self._params, self._members, self.groups.scores
        self.space.backend.launch(score_members, self.size, *arguments)
        self._follow(restart=False)

    def _follow(self, restart: bool) -> None:
        arguments = self.space.packed.bound, self._members, self.groups.scores, int(restart)
        self.space.backend.launch(follow_group, self.size, *arguments)


class Chains(Population):
    """Annealing chains whose run is cut into epochs.

    A search seldom gets from a plan that ships straight to one that uses docks, or back. So each of the first
    `scouts` epochs is a whole annealing of a new plan, and the rest of the run anneals the best of those. At
    the start of each of its epochs, the worse half of the members takes up the plans of the better half.
    Members scout alone even if they form groups, so that many more plans are tried.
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
            if epoch < self._scouts:
                self._members.improve_alone(cooling, now.within(start, end - start))
            else:
                self._members.improve(cooling, now)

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


class DockPool(GroupPool):
    """The genetic algorithm's pool. The kernels are in `search.genetic`."""

    space: DockSpace

    def __init__(self, members: Annealers, crossover: float) -> None:
        self._members, self.space, self._crossover = members, members.space, odds(crossover)
        self.stores, self.groups = (members.best,), members.groups
        self.fill(memory.new_plan(self.space.backend, self.space.packed, 2 * self.groups.count))

    def improve(self, cooling: Bound, round: Round, run_pace: int) -> None:
        self._members.improve(cooling, round)

    def ranked(self, indices: Indices) -> Indices:
        """Sorts indices by their plans, the best first. Equal plans keep their order."""
        return indices[self.space.best_first(self.space.device_scores(self._plans.bundle)[indices])]

    def diversity(self, ranked: Indices) -> Any:
        backend, packed, count = self.space.backend, self.space.packed, 2 * self.groups.count
        hashes = backend.xp.zeros(count * packed.tables.sites, np.int64)
        distances = backend.xp.zeros(len(ranked), np.int64)
        backend.launch(genetic.hash_sites, count, packed.bound, self._plans, hashes)
        backend.launch(genetic.diversity, len(ranked), packed.bound, hashes, ranked, distances)
        return distances * (2 * self.space.size) // max(packed.tables.sites - packed.tables.docks, 1)

    def recombine(self, parents: Indices, key: int) -> None:
        self._members.make_offspring(self._plans, parents, self._crossover, key)
