"""A cross-docking problem on a backend, and what all its populations do with it."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels import schedule
from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.cross_dock.host import memory
from karvan.kernels.cross_dock.host.decoding import decode
from karvan.kernels.cross_dock.host.encoding import encode
from karvan.kernels.cross_dock.host.packing import Packed, pack
from karvan.kernels.cross_dock.model.tables import RATE, Plan
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, COMPLETE, REBUILD
from karvan.kernels.cross_dock.moves.workspace import StepParams
from karvan.kernels.cross_dock.search.annealing import INITIAL_PENALTY, Member, anneal
from karvan.kernels.cross_dock.search.genetic import make_offspring
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import draw, seed_key
from karvan.kernels.schedule import Round

_PLANS_EACH = 5  # a member's three, and its two in a pool
_REBUILDS = 4


class DockSpace:
    def __init__(self, problem: CrossDocking, backend: Backend, seed: int) -> None:
        self.problem, self.backend, self.seed = problem, backend, seed_key(seed)
        self.packed = backend.packed(problem, pack)
        self.size = problem.num_customers if problem.demands.any() else 0

    def teams(self) -> int:
        return self.backend.teams(memory.member_bytes(self.packed, _PLANS_EACH))

    def cooling(self, hot: float, cold: float) -> Bound:
        return self.backend.bind(
            schedule.cooling(
                self.backend, hot * self.packed.temperature_unit, cold * self.packed.temperature_unit
            )
        )

    def found(self, score: Any, decoded: Callable[[], DockPlan]) -> Found:
        missing, time_violation, cost = score
        return Found(cost / (6 * RATE * self.packed.scale), missing == time_violation == 0, decoded)

    def ranking(self, *stores: Plan) -> list[tuple[list[int], Plan, int]]:
        """The score, store and copy of each plan, the best first."""
        scores = (self.backend.to_host(memory.scores_of(self.backend, store)).tolist() for store in stores)
        plans = [
            (score, store, copy)
            for store, own in zip(stores, scores, strict=True)
            for copy, score in enumerate(own)
        ]
        return sorted(plans, key=lambda entry: entry[0])

    def best_of(self, *stores: Plan) -> Found:
        score, store, copy = self.ranking(*stores)[0]
        return self.found(score, functools.partial(decode, self.backend, self.packed, store, copy))

    def emigrants_of(self, count: int, *stores: Plan) -> Migrants:
        """The best plans of different scores."""
        best: dict[tuple[int, ...], tuple[Plan, int]] = {}
        for score, store, copy in self.ranking(*stores):
            if len(best) < count:
                best.setdefault(tuple(score), (store, copy))
        lines = [memory.serialise(self.backend, store, copy) for store, copy in best.values()]
        return Migrants(np.array(list(best), np.int64), np.stack(lines))


class Annealers:
    """Members that have been constructed, from the warm start if there is one."""

    kept = ("candidate", "current", "best", "penalties")

    def __init__(
        self, space: DockSpace, size: int, params: Callable[[Packed], StepParams], initial: DockPlan | None
    ) -> None:
        backend, packed = space.backend, space.packed
        memory.require_memory(backend, packed, size, _PLANS_EACH)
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
        """Gives each member a new plan. Members and attempts take turns with the three kinds of ways."""
        self._run(
            self._no_cooling,
            draw(self.space.seed, -1 - attempt),
            REBUILD + attempt,
            Round(1, _REBUILDS, 0, 0),
        )

    def improve(self, cooling: Bound, round: Round) -> None:
        self._run(cooling, self.space.seed, CHANGE, round)

    def make_offspring(self, plans: Bound, parents: Any, crossover_odds: int, key: int) -> None:
        """Gives each member a child, which also replaces its best plan."""
        arguments = self.space.packed.bound, self._members, plans, parents, len(parents), crossover_odds, key
        self.space.backend.launch(make_offspring, self.size, *arguments)
        self._run(self._no_cooling, key, COMPLETE, Round(-1, 1, 0, 0))

    def _run(self, cooling: Bound, key: int, task: int, round: Round) -> None:
        arguments = self.space.packed.bound, self._params, cooling, self._members, key, task, *round
        self.space.backend.launch(anneal, self.size, *arguments)
