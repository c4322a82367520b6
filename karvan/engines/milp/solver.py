"""HiGHS at work on a formulation, in a thread of its own."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from karvan.engines.milp.program import Formulation
from karvan.engines.routing.milp import partition
from karvan.engines.routing.milp.arcs import Arcs
from karvan.engines.routing.milp.network import Network
from karvan.instances.routing.plan import Plan

_LARGEST_OPTION = 2**31 - 1
_OPTIONS: dict[str, float | str] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    # Restarts and strong branching kept even eight customers at the root for seconds.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class Solver(threading.Thread):
    """Its attributes may be read while it runs. Plans arrive in `found`, each better than the last."""

    def __init__(
        self,
        networks: Sequence[Network],
        start: Plan | None,
        seed: int,
        seconds: float | None,
        nodes: int | None,
    ) -> None:
        super().__init__(name="karvan-exact", daemon=True)
        self.found: deque[Plan] = deque()
        self.bound = 0.0  # no cost is negative
        self.nodes = 0
        self.failure: Exception | None = None
        self.cancelled = threading.Event()
        self._networks = networks
        self._start = start
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._options = _OPTIONS | {
            "random_seed": seed % _LARGEST_OPTION,
            "mip_max_nodes": _LARGEST_OPTION if nodes is None else min(nodes, _LARGEST_OPTION),
        }

    def run(self) -> None:
        try:
            if partition.suits(self._networks):
                # Presolve takes longer over these few dense rows than the search does.
                self._solve(partition.Partition(self._networks, self.cancelled.is_set), presolve="off")
            else:
                self._solve(Arcs(self._networks), presolve="on")
        except InterruptedError:
            pass
        except Exception as error:
            self.failure = error

    def _solve(self, formulation: Formulation, presolve: str) -> None:
        program = formulation.program
        if not program.binaries:
            self.bound = math.inf
            return
        # HiGHS has absolute tolerances, so give it costs of a size that suits them.
        self._cost_unit = float(np.median([cost for cost in program.costs if cost] or [1])) / 100
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        remaining = max(0.0, self._deadline - time.monotonic())
        options: dict[str, Any] = {**self._options, "presolve": presolve, "time_limit": remaining}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        program.load(highs, self._cost_unit)
        if self._start is not None:
            values = np.isin(program.binaries, formulation.encode(self._start)).astype(float)
            highs.setSolution(len(values), np.array(program.binaries, dtype=np.int32), values)
        highs.cbMipInterrupt.subscribe(self._check_in)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: self.found.append(formulation.decode(event.data_out.mip_solution.tolist()))
        )
        if not self.cancelled.is_set():
            highs.run()
            self._conclude(highs, formulation)

    def _check_in(self, event: Any) -> None:
        self._note(event.data_out)
        event.interrupt(self.cancelled.is_set())

    def _conclude(self, highs: Any, formulation: Formulation) -> None:
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            self.bound = math.inf
            return
        if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self.found.append(formulation.decode(highs.getSolution().col_value))
        self._note(highs.getInfo())

    def _note(self, state: Any) -> None:
        self.nodes = max(self.nodes, state.mip_node_count)
        if math.isfinite(state.mip_dual_bound):
            self.bound = max(self.bound, state.mip_dual_bound * self._cost_unit)
