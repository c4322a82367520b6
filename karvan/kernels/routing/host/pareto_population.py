"""Members that work for a front: they take plans from the archive's store, and put their results on it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.routing.balanced import OBJECTIVES
from karvan.instances.routing.plan import Plan
from karvan.instances.routing.problem import Routing
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.random import draw
from karvan.kernels.routing.host.archive import Archive
from karvan.kernels.routing.host.members import member_bytes, new_members, script_for
from karvan.kernels.routing.host.packing import Packed
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.balance import Objectives
from karvan.kernels.routing.model.evaluation import UNIT_BITS
from karvan.kernels.routing.search.offspring import KEY_BITS, NOBODY, Parents, build_offspring, record

HIGHEST_KEY = (1 << KEY_BITS) - 1
# A plan at the cap exactly must not be lost to rounding. The checker has the last word.
_CAP_SLACK = 1e-8


class Sizes(NamedTuple):
    archive: int
    population: int
    members: int
    finds_each: int = 0
    keyed: bool = False  # a line ends with the plan's random keys: one for each customer, and two fillings


class ParetoPopulation:
    kept: tuple[str, ...] = ("members", "archive")

    def __init__(
        self,
        problem: Routing,
        space: RoutingSpace,
        objectives: Sequence[str],
        max_cost: float | None,
        sizes: Sizes,
    ) -> None:
        self.space, self.sizes, self._routing, backend = space, sizes, problem, space.backend
        self._packed = packed = space.packed
        self.demands = backend.download(packed.tables.sites, 0)["demand"].astype(np.int64)
        goal = _goal(packed, objectives, max_cost, int(self.demands.sum()))
        width = space.size + 1 + sizes.keyed * (space.size + 2)
        lines = sizes.archive + sizes.population + sizes.members * (1 + sizes.finds_each)
        if (needed := 8 * width * lines + sizes.members * member_bytes(packed)) > backend.free_bytes():
            raise InputError(
                f"this population and archive need about {needed / 1e9:,.1f} GB, and there are "
                f"{backend.free_bytes() / 1e9:,.1f} GB; choose smaller ones"
            )
        self.problem, self.goal = space.problem, backend.bind(goal)
        self.archive = Archive(backend, packed, goal, sizes[:3], sizes.finds_each, width)
        self.members = backend.bind(new_members(backend, packed, sizes.members, sizes.members), sizes.members)
        self.bests = backend.bind(self.members.bundle.best, sizes.members)
        self.bases = backend.bind(self.members.bundle.work.current, sizes.members)
        vehicle_types = backend.download(packed.tables.vehicle_types, 0)
        highest = int(vehicle_types["capacity"].max())
        self._levels = min(goal.total_load // max(int(vehicle_types["count"].sum()), 1), highest), highest

    def random_keys(self, count: int, key: int) -> Any:
        """A line of them for so many plans, as the backend's array."""
        counters = self.space.backend.xp.arange(count * (self.space.size + 2), dtype=np.int64)
        return draw(key, counters.reshape(count, -1)) & HIGHEST_KEY

    def start_at_random(self, count: int, key: int) -> None:
        """The paper's first plans, also as results: random customers fill one vehicle after another."""
        keys = self.random_keys(count, key)
        keys[:, -2] = HIGHEST_KEY
        self.decode(keys)
        self.record(self.bases, count)

    def decode(self, keys: Any) -> None:
        """Gives the first members the plans that these lines of keys stand for."""
        self._build_offspring([(NOBODY, NOBODY)] * len(keys), keys, 0)

    def combine(self, parents: Sequence[tuple[int, int]], key: int) -> None:
        """Gives each member the child of two places on the store or, with `NOBODY` second, a copy of one."""
        self._build_offspring(parents, self.random_keys(len(parents), key), key)

    def record(self, plans: Bound, count: int) -> None:
        """Scores the first members' `bests` or `bases`, as their results."""
        self.space.backend.launch(record, count, self.problem, self.goal, self.archive.solutions, plans)

    def present(self, plans: Sequence[Plan]) -> None:
        """Makes these the first members' results. They may be partial or broken."""
        xp, start, size = self.space.backend.xp, self.archive.results_start, self.space.size
        keys = np.full((len(plans), size + 2), HIGHEST_KEY, np.int32)
        for number, plan in enumerate(plans):
            script, given = script_for(self._routing, self._packed, plan)
            keys[number, script[script > 0] - 1] = np.arange(size) * HIGHEST_KEY // max(size, 1)
            line = np.append(self.archive.line_of(script[:given]), keys[number] if self.sizes.keyed else [])
            self.archive.lines[start + number] = xp.asarray(line.astype(np.int32))
        self._build_offspring([(start + number, NOBODY) for number in range(len(plans))], xp.asarray(keys), 0)
        self.record(self.bases, len(plans))

    def take_in(self, plans: Sequence[Plan]) -> None:
        for first in range(0, len(plans), self.sizes.members):
            self.present(plans[first : first + self.sizes.members])
            self.archive.update()

    def _build_offspring(self, parents: Sequence[tuple[int, int]], keys: Any, key: int) -> None:
        backend, xp = self.space.backend, self.space.backend.xp
        # NumPy sorts 16 bits by radix.
        orders = xp.ascontiguousarray(xp.argsort(keys[:, :-2].astype(np.int16), axis=1, kind="stable"))
        fillings = xp.ascontiguousarray(keys[:, -2:].astype(np.int64))
        parent_pairs = backend.upload(np.array(parents, Parents.dtype()))
        shared = self.problem, self.goal, self.archive.solutions, self.members
        backend.launch(
            build_offspring, len(parents), *shared, parent_pairs, orders, fillings, *self._levels, key
        )


def _goal(packed: Packed, objectives: Sequence[str], max_cost: float | None, total_load: int) -> Objectives:
    cost, cost_spread, load_spread = (int(name in objectives) for name in OBJECTIVES)
    cap = min((max_cost or 0) * packed.scales.cost * (1 + _CAP_SLACK) + packed.tables.customers, 2.0**62)
    grain = max(round(math.log2(packed.typical_arc)) - UNIT_BITS // 2, 0)
    return Objectives(cost, cost_spread, load_spread, int(max_cost is not None), int(cap), grain, total_load)
