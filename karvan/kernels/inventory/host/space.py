"""An `InventoryRouting` on a backend, and what all its populations need."""

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.instances.inventory.plan import InventoryPlan
from karvan.instances.inventory.problem import InventoryRouting
from karvan.kernels import schedule
from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.inventory.host.members import download_plan, member_bytes
from karvan.kernels.inventory.host.packing import Packed, pack
from karvan.kernels.inventory.host.plans import decode, warm_start
from karvan.kernels.inventory.model.tables import Plan
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import seed_key

Ranked = tuple[tuple[int, int], Plan, int]


class InventorySpace:
    def __init__(
        self, problem: InventoryRouting, backend: Backend, seed: int, initial: InventoryPlan | None
    ) -> None:
        self.backend, self._given = backend, problem
        self.packed: Packed = backend.packed(problem, pack)
        self.size = problem.num_customers
        self.seed = seed_key(seed)
        self.problem = backend.bind(self.packed.tables)
        self.start = warm_start(self.packed, initial)
        self._idle_holding = problem.idle_holding()

    def teams(self) -> int:
        """How many members fill the hardware."""
        return self.backend.teams(member_bytes(self.packed.tables))

    def require_memory(self, count: int) -> None:
        needed, free = count * member_bytes(self.packed.tables), self.backend.free_bytes()
        if needed > free:
            raise InputError(
                f"a population of {count:,} needs {needed / 1e9:,.1f} GB of the {free / 1e9:,.1f} there are"
            )

    def cooling(self, hot: float, cold: float) -> Bound:
        """From and to temperatures in typical arcs."""
        return self.backend.bind(
            schedule.cooling(self.backend, hot * self.packed.typical_arc, cold * self.packed.typical_arc)
        )

    def ranking(self, *stores: Plan) -> list[Ranked]:
        """The score, store and copy of every plan, the best first."""
        found = [
            ((excess_load + shortfall, cost), store, copy)
            for store in stores
            for copy, (cost, excess_load, shortfall) in enumerate(
                self.backend.download(store.totals).tolist()
            )
        ]
        return sorted(found, key=lambda each: each[0])

    def user_cost(self, cost: int) -> float:
        return cost / self.packed.cost_scale + self._idle_holding

    def best_of(self, *stores: Plan) -> Found:
        (infeasibility, cost), store, copy = self.ranking(*stores)[0]
        return Found(
            self.user_cost(cost),
            infeasibility == 0,
            lambda: decode(self._given, self.packed, self.backend, store, copy),
        )

    def emigrants_of(self, count: int, *stores: Plan) -> Migrants:
        """The best plans, of different costs."""
        distinct = {score: (store, copy) for score, store, copy in reversed(self.ranking(*stores))}
        scores = sorted(distinct)[:count]
        plans = [download_plan(self.backend, *distinct[score]) for score in scores]
        return Migrants(np.array(scores, np.int64), np.stack(plans))

    def replacements(self, store: Plan, migrants: Migrants) -> list[tuple[int, NDArray[np.int32]]]:
        """The worst copies, each with a migrant that beats it."""
        pairs = enumerate(zip(self.ranking(store)[::-1], migrants.plans, strict=False))
        return [(copy, words) for number, ((score, _, copy), words) in pairs if migrants.beats(number, score)]
