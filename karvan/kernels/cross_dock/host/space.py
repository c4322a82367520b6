"""A `CrossDocking` problem on a backend."""

from typing import Any

from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels.backends import Backend
from karvan.kernels.common.space import Space, Store
from karvan.kernels.cross_dock.host.decoding import decode
from karvan.kernels.cross_dock.host.memory import member_bytes
from karvan.kernels.cross_dock.host.packing import pack
from karvan.kernels.cross_dock.model.tables import RATE

_PLANS_PER_MEMBER = 5  # its own three, and two in a pool


class DockSpace(Space):
    memory_advice = "lower --population, or list fewer trucks"

    def __init__(self, problem: CrossDocking, backend: Backend, seed: int) -> None:
        super().__init__(backend, seed)
        self.problem, self.packed = problem, backend.packed(problem, pack)
        self.size = problem.num_customers if problem.demands.any() else 0
        self.unit = self.packed.temperature_unit
        self.member_bytes = member_bytes(self.packed, _PLANS_PER_MEMBER)

    def score_columns(self, totals: Any) -> list[Any]:
        return [totals["missing"], totals["time_violation"], totals["cost"]]

    def user_cost(self, cost: int) -> float:
        return cost / (6 * RATE * self.packed.scale)

    def decode(self, store: Store, copy: int) -> DockPlan:
        return decode(self.backend, self.packed, store, copy)
