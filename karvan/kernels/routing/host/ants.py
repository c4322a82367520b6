"""The ants of a colony, with their pheromone and their best plan.

The kernels are in `search.ant_construction`, `search.local_search` and `search.pheromone`.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.common.memory import require_memory
from karvan.kernels.common.population import Population
from karvan.kernels.migrants import Migrants
from karvan.kernels.random import odds
from karvan.kernels.routing.host.members import new_plan
from karvan.kernels.routing.host.space import RoutingSpace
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


class ColonyParams(NamedTuple):
    alpha: float
    beta: float
    q0: float
    rho: float
    phi: float
    deposit: float  # in units of τ0
    candidates: int | None  # None for all customers
    blend: float = 0  # the weight of other colonies' pheromone


class _Learned(NamedTuple):
    """The fields of `Pheromone` that change during a run."""

    excess: Any
    uses: Any
    attractiveness: Any
    best: Any
    record: Any


class Ants(Population):
    space: RoutingSpace
    kept: tuple[str, ...] = ("ants", "_learned")

    def __init__(self, space: RoutingSpace, count: int, params: ColonyParams) -> None:
        self.space, self._count, backend = space, count, space.backend
        self.ants = space.new_members(count, count)
        self.pheromone = backend.bind(_new_pheromone(space, count, params))
        self._learned = _Learned(*(getattr(self.pheromone.bundle, name) for name in _Learned._fields))
        self.stores = self.pheromone.bundle.best, self.ants.bundle.best
        self._blend = round(params.blend * ONE)
        shares = ((quantile + 0.5) / (1 << QUANTILE_BITS) for quantile in range(1 << QUANTILE_BITS))
        gumbels = backend.upload(_fixed((-math.log2(-math.log(share)) for share in shares), ONE))
        self._ant_params = backend.bind(AntParams(self.pheromone.bundle, odds(params.q0), gumbels))

    def construct_ants(self, key: int) -> None:
        """Gives each ant a new plan."""
        self.space.construct_by_appending(construct_ants, self._count, self._ant_params, self.ants, key)

    def local_search(self, searches: Iterable[bool], round: Round) -> None:
        """Improves each ant's plan. `searches` switches each of the four local searches on or off."""
        space, bits = self.space, sum(on << index for index, on in enumerate(searches))
        arguments = space.problem, self.pheromone, self.ants, bits, space.seed, round.first_step, round.steps
        space.backend.launch(local_search, self._count, *arguments)

    def update_best(self) -> None:
        """Keeps the best plan that an ant has had."""
        self.space.backend.launch(update_best, 1, self.space.problem, self.pheromone, self.ants, self._count)

    def update_pheromone(self, learns: bool) -> None:
        """Applies the ants' local updates and, if the colony learns, the best plan's global one."""
        space = self.space
        lines = space.packed.tables.num_types * space.size
        space.backend.launch(update_pheromone, lines, space.problem, self.pheromone, int(learns))

    def emigrants(self, count: int) -> Migrants:
        plans = super().emigrants(count)
        excess = self.space.backend.download(self._learned.excess, 0)
        return plans._replace(pheromone=excess) if self._blend else plans

    def admit(self, migrants: Migrants) -> None:
        """Adopts the first immigrant if it beats the colony's best plan, and blends in the pheromone."""
        space, excess = self.space, self._learned.excess
        immigrant = space.build_immigrant(migrants.plans[0])
        space.backend.launch(update_best, 1, space.problem, self.pheromone, immigrant, 1)
        if self._blend:
            own = space.backend.download(excess, 0)
            space.backend.write(excess, own + ((migrants.pheromone - own) * self._blend >> ONE_BITS))


def _new_pheromone(space: RoutingSpace, ants: int, params: ColonyParams) -> Pheromone:
    backend, problem = space.backend, space.packed.tables
    listed = min(params.candidates or 0, problem.listed)
    width = DEPOT_ARCS + (listed or space.size)
    arcs = problem.num_types * space.size * width
    advice = "without the preset only arcs to near customers have any"
    require_memory(arcs * _ARC_BYTES, backend.free_bytes(), f"pheromone on {arcs:,} arcs", advice)
    mantissas = (1 + mantissa / (1 << MANTISSA_BITS) for mantissa in range(1 << MANTISSA_BITS))
    return Pheromone(
        listed=listed,
        width=width,
        alpha=round(params.alpha * ONE),
        beta=round(params.beta * ONE),
        phi=round(params.phi * (1 << RATE_BITS)),
        deposit=round(params.deposit * ONE),
        decays=backend.upload(_fixed(((1 - params.rho) ** uses for uses in range(ants + 1)), 1 << RATE_BITS)),
        logarithms=backend.upload(_fixed(map(math.log2, mantissas), ONE)),
        excess=backend.zeros(np.int64, arcs),
        uses=backend.zeros(np.int64, arcs),
        attractiveness=backend.zeros(np.int32, arcs),
        best=new_plan(backend, space.packed, 1),
        record=backend.zeros(Record.dtype(), None),
    )


def _fixed(values: Iterable[float], one: int) -> NDArray[np.int32]:
    return np.array([round(value * one) for value in values], np.int32)
