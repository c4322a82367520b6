"""Migration of plans and pheromone between islands. What arrives does not depend on their placement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from karvan.instances.errors import InputError
from karvan.kernels.migrants import Migrants
from karvan.launch.islands.island import Island, Placement
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.budget import Budget

TOPOLOGIES = ("ring", "all-to-all", "none")
# A share of no budget, where a preset runs to its own end, is a share of this many iterations.
_OPEN_ENDED = 200_000


@dataclass(frozen=True)
class Migration:
    topology: str = "ring"
    every: str = "5%"
    migrants: int = 2

    def interval(self, budget: Budget) -> Budget:
        """Parse `every`: a number of iterations, seconds as in "30s", or a share of the budget as in "5%"."""
        text = self.every.strip().lower()
        unit = text[-1:] if text.endswith(("s", "%")) else ""
        try:
            amount = float(text.removesuffix(unit))
        except ValueError:
            amount = math.nan
        if not 0 < amount < 1e15 or not (unit or amount.is_integer()):
            raise InputError(
                f"migrate-every must be iterations, seconds or a share, as 5000, 30s or 5%, "
                f"not {self.every!r}"
            )
        if self.topology == "none":
            return Budget()
        if unit != "%":
            return Budget(seconds=amount) if unit else Budget(iterations=int(amount))
        return (Budget(iterations=_OPEN_ENDED) if budget == Budget() else budget).part(amount / 100)

    def exchange(self, islands: Sequence[Island], placement: Placement, ranks: Ranks) -> None:
        leaving = [island.engine.emigrants(self.migrants) for island in islands]
        send = _ring if self.topology == "ring" else _all_to_all
        for island, migrants in zip(islands, send(leaving, placement, ranks), strict=True):
            island.engine.admit(migrants)


def _ring(leaving: list[Migrants], placement: Placement, ranks: Ranks) -> list[Migrants]:
    return [ranks.ring_shift(leaving[-1], placement.busy_ranks), *leaving[:-1]] if leaving else []


def _all_to_all(leaving: list[Migrants], placement: Placement, ranks: Ranks) -> list[Migrants]:
    """Give each island as many plans as any one sent. Pheromone is large, so only its sum travels."""
    own = [Migrants(group.scores, group.plans) for group in leaving]
    sent = ranks.allgather((own, len(leaving[0].pheromone) if leaving else 0))
    groups, arcs = [group for groups, _ in sent for group in groups], sent[0][1]
    pheromone = sum((group.pheromone for group in leaving), np.zeros(arcs, np.int64))
    pheromone = ranks.allreduce_sum(pheromone) if arcs else pheromone
    count = max(len(group.plans) for group in groups)
    return [
        Migrants.joined(groups[:number] + groups[number + 1 :])
        .first(count)
        ._replace(pheromone=(pheromone - group.pheromone) // (placement.islands - 1))
        for number, group in zip(placement.islands_of(ranks.rank), leaving, strict=True)
    ]
