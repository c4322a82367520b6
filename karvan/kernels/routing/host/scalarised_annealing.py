"""Members that each anneal towards an aim of their own. See `search.levelling`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from karvan.kernels import schedule
from karvan.kernels.random import odds
from karvan.kernels.routing.host.pareto_population import Workshop
from karvan.kernels.routing.model.evaluation import HIGHEST_FINE, POINT_BITS
from karvan.kernels.routing.model.tables import Fines
from karvan.kernels.routing.moves.balance_penalties import HEAVIEST_WEIGHT, WEIGHT_BITS
from karvan.kernels.routing.moves.random_moves import Likeness
from karvan.kernels.routing.moves.scalarisation import Aim
from karvan.kernels.routing.search.scalarised_annealing import REVIEW_EVERY, level
from karvan.kernels.schedule import Round

_TOP_BITS = 40


class Task(NamedTuple):
    """An `Aim` in plain numbers. A pair runs from the first step to the last."""

    heat: tuple[float, float]  # in typical legs
    cost_weight: tuple[float, float]
    load_weight: tuple[float, float]  # in typical legs for a mean demand
    smoothing: float = 0
    cap_weight: float = 0
    ruins: float = 1  # the share of steps
    trims: float = 0  # the share of the others
    near: float = 1  # the share of small moves that keep to near customers
    refleets: float = 0.01  # and the share that give way to a change of fleet
    hope: float = 0


class Levellers:
    kept: tuple[str, ...] = ("_aims",)

    def __init__(self, workshop: Workshop) -> None:
        self._workshop, space, backend = workshop, workshop.space, workshop.space.backend
        self.leg = space.unit
        self.load_worth = self.leg / max(workshop.demands.sum() / max(space.size, 1), 1)
        gaps = np.diff(np.unique(workshop.demands))
        self.load_quantum = int(gaps.min()) if gaps.size else 1
        self._ladder = backend.bind(schedule.cooling(backend, 2.0**_TOP_BITS, 1, quench=1))
        by_demand = np.argsort(workshop.demands[1:], kind="stable")
        tables = 1 + by_demand, np.append(0, np.argsort(by_demand))
        self._likeness = backend.bind(Likeness(*(backend.upload(each.astype(np.int32)) for each in tables)))
        self._aims = backend.zeros(Aim.dtype(), workshop.sizes.members)
        self.improve(Round(0, 0, 0, 0))  # so that nothing is left to compile in the middle of a run

    def assign(self, tasks: Sequence[Task], cost_a_customer: float) -> None:
        backend = self._workshop.space.backend
        backend.write(self._aims, np.array([self._aim(task) for task in tasks], Aim.dtype()))
        fines = [[(self._fine(task, cost_a_customer),) * 2] for task in tasks]
        backend.write(self._workshop.members.bundle.draft.fines, np.array(fines, Fines.dtype()))

    def improve(self, round: Round) -> None:
        """`round` is within the generation."""
        workshop, space = self._workshop, self._workshop.space
        shared = (
            workshop.problem,
            space.tactics,
            workshop.goal,
            workshop.archive.shelf,
            self._ladder,
            self._likeness,
        )
        own = workshop.members, self._aims, space.seed, space.agility(round.pace, REVIEW_EVERY)
        space.backend.launch(level, workshop.sizes.members, *shared, *own, *round)
        if round.steps:
            workshop.record(workshop.bests, workshop.sizes.members)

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

    def _fine(self, task: Task, cost_a_customer: float) -> int:
        """As for a search on cost alone, but in step with what else is at stake."""
        stake = (3 * cost_a_customer + 8 * self.leg) * max(1, task.cost_weight[0], task.heat[0])
        return min(1 + (int(stake) >> POINT_BITS), HIGHEST_FINE)
