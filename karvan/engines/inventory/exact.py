"""The exact engine on `InventoryRouting`."""

from typing import Any

from karvan.engines import exact
from karvan.engines.parameters import overridden
from karvan.engines.protocol import Setup
from karvan.instances.errors import InputError
from karvan.instances.inventory.plan import InventoryPlan
from karvan.instances.inventory.problem import InventoryRouting

MOST_VARIABLES = 200_000


class Exact(exact.CheckedExact):
    def __init__(self, setup: Setup) -> None:
        problem: InventoryRouting = setup.problem
        if (size := _variables(problem)) > MOST_VARIABLES:
            raise InputError(
                f"engine exact takes programs of up to {MOST_VARIABLES:,} variables, and this one would have "
                f"about {size:,}; use the default engine"
            )
        if setup.population not in (None, 1):
            raise InputError("engine exact has no population")
        self.parameters = overridden(exact.ExactParameters(), setup.overrides, self.name)
        from karvan.engines.inventory.milp.solver import (
            InventorySolver,
        )  # only this engine needs HiGHS loaded

        super().__init__(setup)
        self._plan: Any = setup.initial or InventoryPlan(((),) * problem.num_periods)
        self._standing = self._judge(self._plan)
        self._solver = InventorySolver(problem, setup.initial, setup.seed, setup.seconds, setup.iterations)
        self._finished = False
        self._bound = 0.0


def _variables(problem: InventoryRouting) -> int:
    nodes, stations = problem.num_customers + 1, problem.num_stations + int(problem.depot_swaps)
    return int(problem.num_periods * nodes * (3 * nodes + stations * (2 * nodes + 2 * stations)))
