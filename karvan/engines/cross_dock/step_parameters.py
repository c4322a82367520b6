"""What the engines that anneal cross-docking plans share: the parameters of a step, and the way to it."""

from dataclasses import dataclass
from typing import Any

from karvan.engines.parameters import parameter
from karvan.engines.protocol import Setup
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.moves.workspace import WHOLE, Tactics
from karvan.kernels.random import odds

_USUAL_SITES = 40


@dataclass(frozen=True)
class StepParameters:
    hot: float = parameter(0.1, 1e-6, 1e3)
    cold: float = parameter(0.003, 1e-6, 1e3)
    removed: int = parameter(2, 1, 100)
    breadth: int = parameter(4, 1, 30_000)
    rearrange: float = parameter(0.2, 0, 1)
    exchange: float = parameter(0.8, 0, 1)
    loading: float = parameter(0.15, 0, 1)
    choosy: float = parameter(0.5, 0, 1)
    hope: float = parameter(0.05, 0, 1)
    partial: float = parameter(0.4, 0, 1)
    sore: float = parameter(0.2, 0, 1)
    docks: float = parameter(0.1, 0, 1)
    noise: float = parameter(0.5, 0, 100)
    urgency: float = parameter(1.0, 0, 16)
    margin: float = parameter(0.05, 0, 1)
    crowding: float = parameter(2.0, 0, 16)
    thrift: float = parameter(2.0, 0, 16)

    def tactics(self, packed: Packed) -> Tactics:
        return Tactics(
            removed=self.removed,
            breadth=self.breadth,
            rearrange_odds=odds(self.rearrange),
            exchange_odds=odds(self.exchange),
            loading_odds=odds(self.loading),
            choosy=round(self.choosy * WHOLE),
            hope=round(self.hope * WHOLE),
            partial_odds=odds(self.partial),
            sore_odds=odds(self.sore),
            dock_odds=odds(self.docks),
            noise=int(self.noise * packed.tables.leg),
            urgency=round(self.urgency * WHOLE),
            margin=round(self.margin * WHOLE),
            crowding=round(self.crowding * WHOLE),
            thrift=round(self.thrift * WHOLE),
        )


def smallness(setup: Setup) -> float:
    """1 for the paper's large sizes. Smaller problems get more steps than they need to cool once."""
    return _USUAL_SITES / max(int(setup.problem.num_suppliers + setup.problem.num_customers), 1)


def suited(setup: Setup) -> dict[str, Any]:
    """The parameters that differ from the defaults for this run."""
    if setup.initial and setup.initial.trips:
        return {"hot": 10 * StepParameters.cold}  # a warm start is stirred, not melted
    hot = min(max(StepParameters.hot * smallness(setup) ** 3, 0.07), 1.0)
    return {"hot": round(hot, 2), "removed": StepParameters.removed + (smallness(setup) > 1.5)}
