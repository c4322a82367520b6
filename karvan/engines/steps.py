"""What the engines that improve plans by ruin and recreate share: its parameters, and their way to the kernels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from karvan.engines.parameters import parameter
from karvan.engines.protocol import Setup, Standing
from karvan.instances.plan import Plan
from karvan.kernels.population import Found
from karvan.kernels.random import odds
from karvan.kernels.routing.host.packing import Packed
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.tables import Tactics


@dataclass(frozen=True)
class StepParameters:
    removed: int = parameter(10, 1, 1000)
    string: int = parameter(10, 1, 1000)
    split: float = parameter(0.5, 0, 1)
    split_growth: float = parameter(0.97, 0, 1)
    blink: float = parameter(0.03, 0, 0.9)
    neighbours: int = parameter(16, 1, 60)
    cheap: float = parameter(0.2, 0, 100)
    depot: float = parameter(0.05, 0, 1)
    rewire: float = parameter(0.15, 0, 0.5)
    refleet: float = parameter(0.02, 0, 0.5)

    def tactics(self, packed: Packed) -> Tactics:
        return Tactics(
            removed=self.removed,
            string=self.string,
            split_odds=odds(self.split),
            split_growth_odds=odds(self.split_growth),
            blink_odds=odds(self.blink),
            neighbours=min(self.neighbours, packed.tables.listed),
            cheap=int(self.cheap * packed.short_leg),
            depot_odds=odds(self.depot),
            rewire_odds=odds(self.rewire),
            refleet_odds=odds(self.refleet),
        )


class KernelEngine(ABC):
    def __init__(self, setup: Setup, parameters: StepParameters) -> None:
        self.space = RoutingSpace(setup.problem, setup.backend, setup.seed, setup.initial, parameters.tactics)

    @abstractmethod
    def best(self) -> Found: ...

    def finished(self) -> bool:
        return self.space.size == 0

    def standing(self) -> Standing:
        return Standing(*self.best()[:2])

    def plan(self) -> Plan:
        return self.best().decode()
