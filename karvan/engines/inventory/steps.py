"""What the engines that improve inventory plans by ruin and recreate share: its parameters."""

import math
from dataclasses import dataclass
from typing import Any

from karvan.engines.parameters import parameter
from karvan.engines.protocol import Setup
from karvan.kernels.inventory.host.packing import Packed
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.model.tables import Tactics
from karvan.kernels.random import odds

_STEPS_A_SECOND = 60_000
_ONE = 1 << 16


@dataclass(frozen=True)
class AnnealingParameters:
    hot: float = parameter(4.0, 1e-6, 1e3)
    cold: float = parameter(0.05, 1e-6, 1e3)
    removed: int = parameter(6, 1, 1000)
    string: int = parameter(10, 1, 1000)
    neighbours: int = parameter(8, 1, 60)
    window: int = parameter(8, 2, 400)
    blink: float = parameter(0.02, 0, 0.9)
    noise: float = parameter(0.3, 0, 1)
    daily: float = parameter(0.4, 0, 1)
    rewire: float = parameter(0.4, 0, 1)
    reshape: float = parameter(0.03, 0, 0.5)
    largest: int = parameter(20, 0, 20000)
    stations: float = parameter(0.01, 0, 0.5)
    lenience: int = parameter(8, 0, 40)
    hope: int = parameter(2, 0, 40)
    caution: float = parameter(1.5, 0, 100)
    toll: float = parameter(1, 0, 100)
    fine: float = parameter(0.5, 0.001, 1000)
    review: int = parameter(128, 2, 10**6)
    agility: float = parameter(0.1, 0, 1)
    feasible: float = parameter(0.7, 0.05, 0.99)

    def tactics(self, packed: Packed) -> Tactics:
        return Tactics(
            removed=self.removed,
            string=self.string,
            neighbours=self.neighbours,
            window=self.window,
            blink_odds=odds(self.blink),
            daily_odds=odds(self.daily),
            rewire_odds=odds(self.rewire),
            reshape_odds=odds(self.reshape),
            station_odds=odds(self.stations),
            largest=self.largest,
            lenience=self.lenience,
            hope=self.hope,
            caution=round(256 * self.caution),
            noise=round(256 * self.noise),
            toll=min(int(self.toll * packed.toll), packed.most_overload_fine),
            leg=packed.leg,
            review=self.review,
            rise=round(_ONE * self.agility * self.feasible),
            fall=round(_ONE * self.agility * (1 - self.feasible)),
            least_overload_fine=1
            + int(self.fine * (packed.trip / 8 + packed.leg) / packed.usual)
            + packed.toll,
            most_overload_fine=packed.most_overload_fine,
            least_short_fine=packed.tables.rate,
            most_short_fine=packed.most_short_fine,
        )


def suited(setup: Setup) -> dict[str, Any]:
    """The parameters that differ from the defaults for this kind of problem."""
    problem = setup.problem
    changes: dict[str, Any] = {"review": max(AnnealingParameters.review, problem.num_customers // 4)}
    if problem.num_periods == 1:
        changes |= {"daily": 0.98, "removed": 9, "neighbours": 12, "rewire": 0.2, "reshape": 0.002}
    return changes


def steps_per_thread(setup: Setup) -> float:
    """About how many the budget allows."""
    return min((setup.seconds or math.inf) * _STEPS_A_SECOND, setup.iterations or math.inf)


def inventory_space(setup: Setup) -> InventorySpace:
    return InventorySpace(setup.problem, setup.backend, setup.seed, setup.initial)
