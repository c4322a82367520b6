"""Members that each anneal towards an aim of their own. See `search.levelling`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from karvan.kernels import schedule
from karvan.kernels.random import odds
from karvan.kernels.routing.host.pareto_population import ParetoPopulation
from karvan.kernels.routing.model.balance_penalties import HEAVIEST_WEIGHT, WEIGHT_BITS
from karvan.kernels.routing.model.evaluation import MAX_PENALTY, UNIT_BITS
from karvan.kernels.routing.model.tables import Penalties
from karvan.kernels.routing.moves.random_moves import DemandOrder
from karvan.kernels.routing.moves.scalarisation import Scalarisation
from karvan.kernels.routing.search.scalarised_annealing import PENALTY_INTERVAL, level
from karvan.kernels.schedule import Round

_TOP_BITS = 40


class Task(NamedTuple):
    """An `Scalarisation` in plain numbers. A pair runs from the first step to the last."""

    heat: tuple[float, float]  # in typical arcs
    cost_weight: tuple[float, float]
    load_weight: tuple[float, float]  # in typical arcs for a mean demand
    smoothing: float = 0
    cap_weight: float = 0
    ruins: float = 1  # the share of steps
    trims: float = 0  # the share of the others
    near: float = 1  # the share of small moves that keep to near customers
    refleets: float = 0.01  # and the share that give way to a change of fleet
    hope: float = 0


class ScalarisedAnnealing:
    kept: tuple[str, ...] = ("_aims",)

    def __init__(self, pareto: ParetoPopulation) -> None:
        self._pareto, space, backend = pareto, pareto.space, pareto.space.backend
        self.leg = space.unit
        self.load_worth = self.leg / max(pareto.demands.sum() / max(space.size, 1), 1)
        gaps = np.diff(np.unique(pareto.demands))
        self.load_quantum = int(gaps.min()) if gaps.size else 1
        self._ladder = backend.bind(schedule.cooling(backend, 2.0**_TOP_BITS, 1, quench=1))
        by_demand = np.argsort(pareto.demands[1:], kind="stable")
        tables = 1 + by_demand, np.append(0, np.argsort(by_demand))
        self._demand_order = backend.bind(
            DemandOrder(*(backend.upload(each.astype(np.int32)) for each in tables))
        )
        self._aims = backend.zeros(Scalarisation.dtype(), pareto.sizes.members)
        self.improve(Round(0, 0, 0, 0))  # so that nothing is left to compile in the middle of a run

    def assign(self, tasks: Sequence[Task], cost_a_customer: float) -> None:
        backend = self._pareto.space.backend
        backend.write(self._aims, np.array([self._aim(task) for task in tasks], Scalarisation.dtype()))
        penalties = [[(self._penalty(task, cost_a_customer),) * 2] for task in tasks]
        backend.write(self._pareto.members.bundle.work.penalties, np.array(penalties, Penalties.dtype()))

    def improve(self, round: Round) -> None:
        """`round` is within the generation."""
        pareto, space = self._pareto, self._pareto.space
        shared = (
            pareto.problem,
            space.params,
            pareto.goal,
            pareto.archive.solutions,
            self._ladder,
            self._demand_order,
        )
        own = pareto.members, self._aims, space.seed, space.penalty_rate(round.pace, PENALTY_INTERVAL)
        space.backend.launch(level, pareto.sizes.members, *shared, *own, *round)
        if round.steps:
            pareto.record(pareto.bests, pareto.sizes.members)

    def _aim(self, task: Task) -> tuple[int, ...]:
        one = 1 << WEIGHT_BITS
        return (
            *(self._stage(heat * self.leg) for heat in task.heat),
            *(self._stage(weight * one) for weight in task.cost_weight),
            *(self._stage(weight * self.load_worth * one) for weight in task.load_weight),
            round(task.smoothing * one),
            min(round(task.cap_weight * one), HEAVIEST_WEIGHT),
            odds(task.ruins),
            odds(task.trims),
            odds(task.near),
            odds(task.refleets),
            round(task.hope * one),
            round(self.leg),
        )

    def _stage(self, value: float) -> int:
        share = math.log2(min(max(value, 1), 2.0**_TOP_BITS)) / _TOP_BITS
        return round((1 - share) * (self._ladder.bundle.temperatures.length - 1))  # type: ignore[no-any-return]

    def _penalty(self, task: Task, cost_a_customer: float) -> int:
        """As for a search on cost alone, but in step with what else is at stake."""
        stake = (3 * cost_a_customer + 8 * self.leg) * max(1, task.cost_weight[0], task.heat[0])
        return min(1 + (int(stake) >> UNIT_BITS), MAX_PENALTY)
