"""An island: an engine with a step count and a history of its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from karvan.engines.exact import Prover
from karvan.engines.protocol import Engine
from karvan.kernels.schedule import Round


class Improvement(NamedTuple):
    """The moment at which a cheaper feasible plan was first seen."""

    seconds: float
    iterations: int
    cost: float


@dataclass
class Island:
    number: int
    engine: Engine
    iterations: int = 0
    history: list[Improvement] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._counts_steps = not isinstance(self.engine, Prover)  # whose steps only wait
        self.best, self.finished = self.engine.standing(), self.engine.finished()

    def advance(self, round: Round, clock: Callable[[], float]) -> None:
        self.engine.step(round)
        self.iterations += round.steps if self._counts_steps else 0
        self.observe(clock)

    def observe(self, clock: Callable[[], float]) -> None:
        best = self.best = self.engine.standing()  # waits for a device
        self.finished = self.engine.finished()
        if best.feasible and (not self.history or best.cost < self.history[-1].cost):
            self.history.append(Improvement(clock(), self.iterations, best.cost))


class Placement(NamedTuple):
    """Islands go to ranks in runs of consecutive numbers. Where ranks are more, the last get none."""

    islands: int
    ranks: int

    @property
    def busy_ranks(self) -> int:
        return min(self.islands, self.ranks)

    def rank_of(self, island: int) -> int:
        return island * self.busy_ranks // self.islands

    def islands_of(self, rank: int) -> list[int]:
        return [island for island in range(self.islands) if self.rank_of(island) == rank]


def joint_history(histories: Iterable[Iterable[Improvement]]) -> list[Improvement]:
    joint: list[Improvement] = []
    for entry in sorted(entry for history in histories for entry in history):
        if not joint or entry.cost < joint[-1].cost:
            joint.append(
                entry._replace(iterations=max(entry.iterations, joint[-1].iterations if joint else 0))
            )
    return joint
