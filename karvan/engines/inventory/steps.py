"""What the engines that improve inventory plans by ruin and recreate share: its parameters."""

import math
from dataclasses import dataclass
from typing import Any

from karvan.engines.parameters import parameter
from karvan.engines.protocol import Setup
from karvan.instances.inventory.problem import InventoryRouting
from karvan.kernels.inventory.host.packing import Packed
from karvan.kernels.inventory.host.space import InventorySpace
from karvan.kernels.inventory.model.tables import Tactics
from karvan.kernels.random import odds

_STEPS_A_SECOND = 50_000
_FEW_ROUTES = 4
_ONE = 1 << 16


@dataclass(frozen=True)
class AnnealingParameters:
    hot: float = parameter(10.0, 1e-6, 1e3)
    cold: float = parameter(0.08, 1e-6, 1e3)
    removed: int = parameter(6, 1, 1000)
    string: int = parameter(10, 1, 1000)
    neighbours: int = parameter(8, 1, 60)
    window: int = parameter(8, 2, 400)
    blink: float = parameter(0.02, 0, 0.9)
    insist: float = parameter(0.02, 0, 1)
    noise: float = parameter(0.1, 0, 1)
    daily: float = parameter(0.5, 0, 1)
    rewire: float = parameter(0.4, 0, 1)
    reshape: float = parameter(0.02, 0, 0.5)
    largest: int = parameter(50, 0, 20000)
    stations: float = parameter(0.01, 0, 0.5)
    lenience: int = parameter(6, 0, 40)
    hope: int = parameter(1, 0, 40)
    caution: float = parameter(1.5, 0, 100)
    fine: float = parameter(0.25, 0.001, 1000)
    review: int = parameter(128, 2, 10**6)
    agility: float = parameter(0.1, 0, 1)
    feasible: float = parameter(0.55, 0.05, 0.99)

    def tactics(self, packed: Packed) -> Tactics:
        return Tactics(
            removed=self.removed,
            string=self.string,
            neighbours=self.neighbours,
            window=self.window,
            blink_odds=odds(self.blink),
            insist_odds=odds(self.insist),
            daily_odds=odds(self.daily),
            rewire_odds=odds(self.rewire),
            reshape_odds=odds(self.reshape),
            station_odds=odds(self.stations),
            largest=self.largest,
            lenience=self.lenience,
            hope=self.hope,
            caution=round(256 * self.caution),
            noise=round(256 * self.noise),
            toll=min(packed.toll, packed.most_overload_fine),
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


def has_few_routes(problem: InventoryRouting) -> bool:
    """Over several periods. Which periods get the routes then decides much, and only heat changes that."""
    filled = problem.demands.sum() / problem.num_periods / problem.capacity
    return problem.num_periods > 1 and bool(filled <= _FEW_ROUTES)


def suited(setup: Setup) -> dict[str, Any]:
    """The parameters that differ from the defaults for this kind of problem."""
    problem = setup.problem
    demand = float(problem.demands.sum()) / max(problem.num_customers * problem.num_periods, 1)
    stops = min(problem.capacity / demand if demand else math.inf, problem.num_customers)
    # With few customers the same few insertions come up again and again, so chance must add others.
    chance = min(max(1 / max(problem.num_customers, 1), AnnealingParameters.blink), 0.2)
    changes: dict[str, Any] = {
        "review": max(AnnealingParameters.review, problem.num_customers // 4),
        "blink": chance,
        "insist": chance,
        # On short routes each customer touches tours of its own, and every tour that is touched takes time.
        "removed": min(max(round(math.sqrt(stops)) + 1, 3), 9),
    }
    if not has_few_routes(problem):
        changes |= {"hot": 2.0, "lenience": 2, "hope": 0, "fine": 2.0, "feasible": 0.7, "daily": 0.6}
    if problem.num_periods == 1:
        changes |= {
            "daily": 0.98,
            "removed": 9,
            "neighbours": 12,
            "rewire": 0.2,
            "reshape": 0.002,
            "cold": 0.05,
        }
    if setup.initial and _served(setup) > 0.9 * (problem.least_delivered()[:, -1] > 0).sum():
        # A warm start is stirred, not melted.
        changes["hot"] = 4 * AnnealingParameters.cold
    return changes


def _served(setup: Setup) -> int:
    rows = {row for routes in setup.initial.periods for route in routes for row in route.visits}
    return sum(0 < row <= setup.problem.num_customers for row in rows)


def steps_per_thread(setup: Setup) -> float:
    """About how many the budget allows."""
    return min((setup.seconds or math.inf) * _STEPS_A_SECOND, setup.iterations or math.inf)


def inventory_space(setup: Setup) -> InventorySpace:
    return InventorySpace(setup.problem, setup.backend, setup.seed, setup.initial)
