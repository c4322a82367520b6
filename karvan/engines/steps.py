"""What the engines that improve plans by ruin and recreate share: its parameters, and the way to it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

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
    split: float = parameter(0.65, 0, 1)
    split_growth: float = parameter(0.97, 0, 1)
    blink: float = parameter(0.03, 0, 0.9)
    neighbours: int = parameter(13, 1, 60)
    cheap: float = parameter(0.2, 0, 100)
    dear: float = parameter(1000, 0, 1000)
    depot: float = parameter(0.05, 0, 1)
    rewire: float = parameter(0.15, 0, 0.5)
    refleet: float = parameter(0.04, 0, 0.5)

    def tactics(self, packed: Packed) -> Tactics:
        return Tactics(
            removed=self.removed,
            string=self.string,
            split_odds=odds(self.split),
            split_growth_odds=odds(self.split_growth),
            blink_odds=odds(self.blink),
            neighbours=min(self.neighbours, packed.tables.listed),
            cheap=int(self.cheap * packed.short_leg),
            dear=int(self.dear * packed.short_leg),
            depot_odds=odds(self.depot),
            rewire_odds=odds(self.rewire),
            refleet_odds=odds(self.refleet),
        )


def suited(setup: Setup) -> dict[str, Any]:
    """Step parameters that differ from the defaults for this kind of problem."""
    problem = setup.problem
    changes: dict[str, Any] = {}
    if problem.has_time_limits or problem.has_soft_windows:
        # The nearest customers are often due at another time.
        changes |= {"neighbours": 16, "dear": 1.5, "depot": 0.1}
    if not problem.admitted.all():
        changes |= {"neighbours": 20, "dear": 1.0, "depot": 0.1}
    return changes


def temperatures(setup: Setup) -> dict[str, Any]:
    """Allowed windows freeze a plan early; and a warm start should be stirred, not melted."""
    problem = setup.problem
    hot, cold = (12.0, 0.2) if problem.has_time_limits and not problem.has_soft_windows else (1.6, 0.07)
    given = sum(len(route.visits) for route in setup.initial.routes) if setup.initial else 0
    return {"hot": 4 * cold if given > 0.9 * problem.num_customers else hot, "cold": cold}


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
