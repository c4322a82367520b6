"""Ants, their trails and their best plan. See `search.foraging`, `search.descent` and `search.trails`."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError
from karvan.kernels.migrants import Migrants
from karvan.kernels.population import Found
from karvan.kernels.random import odds
from karvan.kernels.routing.host.members import new_plan
from karvan.kernels.routing.host.migration import Immigrant, emigrants_of
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.host.turns import take_turns
from karvan.kernels.routing.model.tables import RATE_BITS
from karvan.kernels.routing.search.ant_construction import QUANTILE_BITS, AntParams, construct_ants
from karvan.kernels.routing.search.local_search import local_search
from karvan.kernels.routing.search.pheromone import (
    DEPOT_ARCS,
    MANTISSA_BITS,
    ONE,
    ONE_BITS,
    Pheromone,
    Record,
    update_best,
    update_pheromone,
)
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
    blend: float = 0  # the weight of other colonies' pheromone


class _Memory(NamedTuple):
    """What changes of the trails."""

    excess: Any
    uses: Any
    attractiveness: Any
    best: Any
    record: Any


class Ants:
    kept: tuple[str, ...] = ("ants", "_memory")

    def __init__(self, space: RoutingSpace, count: int, rules: Rules) -> None:
        self._space, self._count, backend = space, count, space.backend
        self.ants = space.members(count, count)
        self.trails = backend.bind(_new_trails(space, count, rules))
        self._memory = _Memory(*(getattr(self.trails.bundle, name) for name in _Memory._fields))
        self._blend = round(rules.blend * ONE)
        shares = ((quantile + 0.5) / (1 << QUANTILE_BITS) for quantile in range(1 << QUANTILE_BITS))
        gumbels = backend.upload(_fixed((-math.log2(-math.log(share)) for share in shares), ONE))
        self._ant_params = backend.bind(AntParams(self.trails.bundle, odds(rules.q0), gumbels))

    def construct_ants(self, key: int) -> None:
        """Gives each ant a new plan."""
        take_turns(
            self._space, construct_ants, self._count, 2 * self._space.size, self._ant_params, self.ants, key
        )

    def local_search(self, searches: Iterable[bool], round: Round) -> None:
        """With a switch for each of the four local searches."""
        space, bits = self._space, sum(on << index for index, on in enumerate(searches))
        arguments = space.problem, self.trails, self.ants, bits, space.seed, round.first_step, round.steps
        space.backend.launch(local_search, self._count, *arguments)

    def update_best(self) -> None:
        """Keeps the best plan that an ant has had."""
        self._space.backend.launch(update_best, 1, self._space.problem, self.trails, self.ants, self._count)

    def update_pheromone(self, learns: bool) -> None:
        """Applies the ants' local updates and, if the colony learns, the best plan's global one."""
        space = self._space
        lines = space.packed.tables.num_types * space.size
        space.backend.launch(update_pheromone, lines, space.problem, self.trails, int(learns))

    def best(self) -> Found:
        return self._space.best_of(self.trails.bundle.best, self.ants.bundle.best)

    def emigrants(self, count: int) -> Migrants:
        plans = emigrants_of(self._space, count, self.trails.bundle.best, self.ants.bundle.best)
        excess = self._space.backend.download(self._memory.excess, 0)
        return plans._replace(trails=excess) if self._blend else plans

    def admit(self, migrants: Migrants) -> None:
        """A better plan becomes the one that lays pheromone."""
        space, excess = self._space, self._memory.excess
        space.backend.launch(
            update_best, 1, space.problem, self.trails, Immigrant(space, migrants.plans[0]).members, 1
        )
        if self._blend:
            own = space.backend.download(excess, 0)
            space.backend.write(excess, own + ((migrants.trails - own) * self._blend >> ONE_BITS))


def _new_trails(space: RoutingSpace, ants: int, rules: Rules) -> Pheromone:
    backend, problem = space.backend, space.packed.tables
    listed = min(rules.candidates or 0, problem.listed)
    width = DEPOT_ARCS + (listed or space.size)
    arcs = problem.num_types * space.size * width
    if arcs * _ARC_BYTES > backend.free_bytes():
        raise InputError(
            f"pheromone on {arcs:,} arcs needs {arcs * _ARC_BYTES / 1e9:,.1f} GB, and there are "
            f"{backend.free_bytes() / 1e9:,.1f} GB; without the preset only arcs to near customers have any"
        )
    mantissas = (1 + mantissa / (1 << MANTISSA_BITS) for mantissa in range(1 << MANTISSA_BITS))
    return Pheromone(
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
        attractiveness=backend.zeros(np.int32, arcs),
        best=new_plan(backend, space.packed, 1),
        record=backend.zeros(Record.dtype(), None),
    )


def _fixed(values: Iterable[float], one: int) -> NDArray[np.int32]:
    return np.array([round(value * one) for value in values], np.int32)
