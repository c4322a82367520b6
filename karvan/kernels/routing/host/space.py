"""A `Routing` problem on a backend, and what all its populations need."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.routing.plan import Plan
from karvan.instances.routing.problem import Routing
from karvan.kernels import schedule
from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.population import Found
from karvan.kernels.random import seed_key
from karvan.kernels.routing.host.members import decode, member_bytes, new_members, script_for
from karvan.kernels.routing.host.packing import Packed, pack
from karvan.kernels.routing.model import tables
from karvan.kernels.routing.model.evaluation import MAX_PENALTY, UNIT_BITS
from karvan.kernels.routing.search.construction import construct

# Insertions in one launch: a display's GPU kills a kernel that runs for long.
_CONSTRUCTED_AT_ONCE = 256
# Over a whole run a fine can grow by this many factors of e; but a long run should soon be feasible too.
_PENALTY_FOLDINGS = 25
_SLOWEST_PENALTIES = 0.001
_FASTEST_PENALTIES = 0.25


class RoutingSpace:
    def __init__(
        self,
        problem: Routing,
        backend: Backend,
        seed: int,
        initial: Plan | None,
        params: Callable[[Packed], tables.StepParams],
        balancing: bool = False,
    ) -> None:
        self.backend = backend
        packed = backend.packed(problem, pack)
        self.packed = replace(packed, tables=packed.tables._replace(balancing=balancing))
        self.size = problem.num_customers
        self.seed = seed_key(seed)
        self.problem = backend.bind(self.packed.tables)
        self.params = backend.bind(params(self.packed))
        self._script, self._given = script_for(problem, self.packed, initial)
        # These are known once a plan is.
        self.unit = self.packed.typical_arc
        self.routes = 0
        self._per_customer = 0.0

    def teams(self) -> int:
        """How many members fill the hardware."""
        return self.backend.teams(member_bytes(self.packed))

    def members(self, count: int, bases: int) -> Bound:
        """Empty ones."""
        needed = count * member_bytes(self.packed)
        if needed > self.backend.free_bytes():
            raise InputError(
                f"a population of {count:,} needs about {needed / 1e9:,.1f} GB, and there are "
                f"{self.backend.free_bytes() / 1e9:,.1f} GB; choose a smaller one"
            )
        return self.backend.bind(new_members(self.backend, self.packed, count, bases), count)

    def construct(self, members: Bound) -> None:
        """Gives each base a first plan, feasible if greedy insertion finds one, and starting penalties."""
        work = members.bundle.work
        self.forbid_breaking(members)
        script = self.backend.upload(self._script)
        arguments = self.problem, self.params, members, script, self._given, self.seed
        launch = self.backend.prepare(construct, work.penalties.copies, *arguments, integers=2)
        for first in range(0, len(self._script), _CONSTRUCTED_AT_ONCE):
            launch(first, min(first + _CONSTRUCTED_AT_ONCE, len(self._script)))
        totals = self.backend.download(work.current.totals, 0)
        self._per_customer = int(totals["cost"]) / max(self.size, 1)
        # Far depots and dear vehicles call for more heat, but the arcs must still freeze in the end.
        self.unit = min(max(self._per_customer / 10, self.packed.typical_arc), 3 * self.packed.typical_arc)
        self.routes = int(totals["routes"])
        self.start_penalties(members)

    def forbid_breaking(self, members: Bound) -> None:
        """Makes insertion break a rule only where it must."""
        self._set_penalties(members, MAX_PENALTY)

    def start_penalties(self, members: Bound) -> None:
        """Too much by one customer costs what a few customers do, so that no route is worth dropping."""
        self._set_penalties(
            members, min(1 + (int(3 * self._per_customer + 8 * self.unit) >> UNIT_BITS), MAX_PENALTY)
        )

    def cooling(self, hot: float, cold: float) -> Bound:
        """From and to temperatures in typical arcs."""
        return self.backend.bind(schedule.cooling(self.backend, hot * self.unit, cold * self.unit))

    def penalty_rate(self, pace: int, steps_between_reviews: int) -> int:
        """How much a fine changes at each review, out of 65,536."""
        change = _PENALTY_FOLDINGS * steps_between_reviews * pace / schedule.WHOLE_RUN
        return round(65536 * min(max(change, _SLOWEST_PENALTIES), _FASTEST_PENALTIES))

    def best_of(self, *stores: tables.Plan) -> Found:
        """The least broken, and of those the cheapest, of the stores' plans."""
        found = []
        for store in stores:
            totals = self.backend.download(store.totals)
            broken = totals["excess_load"] + totals["time_violation"]
            copy = int(np.lexsort((totals["cost"], broken))[0])
            found.append((int(broken[copy]), int(totals["cost"][copy]), store, copy))
        broken_points, cost, store, copy = min(found, key=lambda each: each[:2])
        return Found(
            cost / self.packed.scales.cost,
            broken_points == 0,
            lambda: decode(self.backend, self.packed, store, copy),
        )

    def ranking(self, *stores: tables.Plan) -> list[tuple[tuple[int, int], tables.Plan, int]]:
        """The score, store and copy of every plan, the best first."""
        found = []
        for store in stores:
            totals = self.backend.download(store.totals)
            scores = zip(
                (totals["excess_load"] + totals["time_violation"]).tolist(),
                totals["cost"].tolist(),
                strict=True,
            )
            found += [(score, store, copy) for copy, score in enumerate(scores)]
        return sorted(found, key=lambda each: each[0])

    def _set_penalties(self, members: Bound, penalty: int) -> None:
        self.backend.write(
            members.bundle.work.penalties, np.array([(penalty, penalty)], tables.Penalties.dtype())
        )
