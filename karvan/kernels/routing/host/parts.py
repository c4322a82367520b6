"""Decomposition: each member anneals some routes of one plan. The kernels are in `search.parts`."""

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.population import Population
from karvan.kernels.common.space import Line
from karvan.kernels.random import draw
from karvan.kernels.routing.host.annealer import Annealer, Grouping
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.search.parts import assign_parts, join_parts, take_part
from karvan.kernels.schedule import Round

# A smaller part leaves its steps too little to choose from.
_MIN_ROUTES = 4
_MIN_CUSTOMERS = 40
_MIN_ROUTES_OF_GROUP = 15


class Parts(Population):
    space: RoutingSpace
    kept: tuple[str, ...] = ("_whole", "_members", "_admitted")

    def __init__(self, space: RoutingSpace, grouping: Grouping, steps_per_customer: float) -> None:
        self.space, backend, size = space, space.backend, grouping.plans
        first = space.new_members(1, 1)
        space.construct(first)
        self._whole = backend.bind(first.bundle)
        self.stores = (first.bundle.best,)
        self._members = space.new_members(size, size)
        self._annealer = Annealer(space, self._members, grouping)
        space.set_initial_penalties(self._members)
        routes = _MIN_ROUTES if grouping.size == 1 else _MIN_ROUTES_OF_GROUP
        parts = max(min(size, space.num_routes // routes, space.size // _MIN_CUSTOMERS), 1)
        self._epoch = max(round(steps_per_customer * space.size / parts / grouping.size), 1)
        self._admitted = False  # whether an immigrant is still to be divided into parts
        self._owners = owners = backend.zeros(np.int32, space.packed.slots + 1)
        shared = space.problem, self._whole
        self._assign_parts = backend.prepare(assign_parts, 1, *shared, owners, parts, integers=1)
        self._take = backend.prepare(take_part, size, *shared, self._members, owners, parts, integers=1)
        self._join_parts = backend.prepare(join_parts, 1, *shared, self._members, size, parts, integers=1)

    def improve(self, cooling: Bound, round: Round) -> None:
        while round.steps:
            into = round.first_step % self._epoch
            if into == 0 or self._admitted:
                self._admitted = False
                key = draw(self.space.seed, -1 - round.first_step)
                self._assign_parts(key)
                self._take(key)
            now, round = round.split(self._epoch - into)
            self._annealer.run(cooling, now, now.pace)
            self._join_parts(1)
            if round.first_step % self._epoch == 0:
                self._join_parts(0)

    def replace_member(self, member: int, line: Line) -> None:
        copy_bundle(self._whole.bundle, self.space.build_immigrant(line).bundle)
        self._admitted = True
