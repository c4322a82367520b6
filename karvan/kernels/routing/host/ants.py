"""Ants, their trails and their best plan. See `search.foraging`, `search.descent` and `search.trails`."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.kernels.population import Found
from karvan.kernels.random import odds
from karvan.kernels.routing.host.members import new_plan
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.host.turns import take_turns
from karvan.kernels.routing.model.tables import RATE_BITS
from karvan.kernels.routing.search.descent import descend
from karvan.kernels.routing.search.foraging import QUANTILE_BITS, Habits, forage
from karvan.kernels.routing.search.trails import DEPOT_ARCS, MANTISSA_BITS, ONE, Record, Trails, crown, lay
from karvan.kernels.schedule import Round

_ARC_BYTES = 20


class Rules(NamedTuple):
    alpha: float
    beta: float
    q0: float
    rho: float
    phi: float
    deposit: float  # in units of τ0
    candidates: int | None  # None for all customers


class Ants:
    def __init__(self, space: RoutingSpace, count: int, rules: Rules) -> None:
        self._space, self._count, backend = space, count, space.backend
        self.members = space.members(count, count)
        self.trails = backend.bind(_new_trails(space, count, rules))
        shares = ((quantile + 0.5) / (1 << QUANTILE_BITS) for quantile in range(1 << QUANTILE_BITS))
        gumbels = backend.upload(_fixed((-math.log2(-math.log(share)) for share in shares), ONE))
        self._habits = backend.bind(Habits(self.trails.bundle, odds(rules.q0), gumbels))

    def forage(self, key: int) -> None:
        """Gives each ant a new plan."""
        take_turns(self._space, forage, self._count, 2 * self._space.size, self._habits, self.members, key)

    def descend(self, searches: Iterable[bool], round: Round) -> None:
        """With a switch for each of the four local searches."""
        space, bits = self._space, sum(on << index for index, on in enumerate(searches))
        arguments = space.problem, self.trails, self.members, bits, space.seed, round.first_step, round.steps
        space.backend.launch(descend, self._count, *arguments)

    def crown(self) -> None:
        """Keeps the best plan that an ant has had."""
        self._space.backend.launch(crown, 1, self._space.problem, self.trails, self.members, self._count)

    def lay(self, learns: bool) -> None:
        """Applies the ants' local updates and, if the colony learns, the best plan's global one."""
        space = self._space
        lines = space.packed.tables.kind_count * space.size
        space.backend.launch(lay, lines, space.problem, self.trails, int(learns))

    def best(self) -> Found:
        return self._space.best_of(self.trails.bundle.best, self.members.bundle.best)


def _new_trails(space: RoutingSpace, ants: int, rules: Rules) -> Trails:
    backend, problem = space.backend, space.packed.tables
    listed = min(rules.candidates or 0, problem.listed)
    width = DEPOT_ARCS + (listed or space.size)
    arcs = problem.kind_count * space.size * width
    if arcs * _ARC_BYTES > backend.free_bytes():
        raise InputError(
            f"pheromone on {arcs:,} arcs needs {arcs * _ARC_BYTES / 1e9:,.1f} GB, and there are "
            f"{backend.free_bytes() / 1e9:,.1f} GB; without the preset only arcs to near customers have any"
        )
    mantissas = (1 + mantissa / (1 << MANTISSA_BITS) for mantissa in range(1 << MANTISSA_BITS))
    return Trails(
        listed=listed,
        width=width,
        alpha=round(rules.alpha * ONE),
        beta=round(rules.beta * ONE),
        phi=round(rules.phi * (1 << RATE_BITS)),
        deposit=round(rules.deposit * ONE),
        decays=backend.upload(_fixed(((1 - rules.rho) ** uses for uses in range(ants + 1)), 1 << RATE_BITS)),
        logarithms=backend.upload(_fixed(map(math.log2, mantissas), ONE)),
        excess=backend.zeros(np.int64, arcs),
        uses=backend.zeros(np.int64, arcs),
        appeal=backend.zeros(np.int32, arcs),
        best=new_plan(backend, space.packed, 1),
        record=backend.zeros(Record.dtype(), None),
    )


def _fixed(values: Iterable[float], one: int) -> NDArray[np.int32]:
    return np.array([round(value * one) for value in values], np.int32)
