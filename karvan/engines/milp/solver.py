"""A thread that solves a formulation with HiGHS."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from karvan.engines.milp.program import Formulation, Program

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
    """Puts ever better plans in `found`. Its public attributes may be read while it runs."""

    def __init__(
        self,
        formulate: Callable[[Callable[[], bool]], Formulation[Any]],
        mip_start: object,
        seed: int,
        seconds: float | None,
        nodes: int | None,
    ) -> None:
        super().__init__(name="karvan-exact", daemon=True)
        self.found: deque[Any] = deque()
        self.bound = 0.0  # no cost is negative
        self.nodes = 0
        self.failure: Exception | None = None
        self.cancelled = threading.Event()
        self._formulate, self._mip_start = formulate, mip_start
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._options = _OPTIONS | {
            "random_seed": seed % _LARGEST_OPTION,
            "mip_max_nodes": _LARGEST_OPTION if nodes is None else min(nodes, _LARGEST_OPTION),
        }

    def run(self) -> None:
        try:
            self._solve(self._formulate(self.cancelled.is_set))
        except InterruptedError:
            pass
        except Exception as error:
            self.failure = error

    def _solve(self, formulation: Formulation[Any]) -> None:
        program = formulation.program
        if not program.binaries:
            self.bound = math.inf
            return
        # HiGHS has absolute tolerances, so give it costs of a size that suits them.
        self._cost_unit = float(np.median([cost for cost in program.costs if cost] or [1])) / 100
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        remaining = max(0.0, self._deadline - time.monotonic())
        presolve = "on" if program.presolve else "off"
        options: dict[str, Any] = {**self._options, "presolve": presolve, "time_limit": remaining}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(_highs_model(program, self._cost_unit))
        if self._mip_start is not None:
            values = np.isin(program.binaries, formulation.encode(self._mip_start)).astype(float)
            highs.setSolution(len(values), np.array(program.binaries, dtype=np.int32), values)
        highs.cbMipInterrupt.subscribe(self._on_interrupt_check)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: self.found.append(formulation.decode(event.data_out.mip_solution.tolist()))
        )
        if not self.cancelled.is_set():
            highs.run()
            self._read_result(highs, formulation)

    def _on_interrupt_check(self, event: Any) -> None:
        self._read_progress(event.data_out)
        event.interrupt(self.cancelled.is_set())

    def _read_result(self, highs: Any, formulation: Formulation[Any]) -> None:
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            self.bound = math.inf
            return
        if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self.found.append(formulation.decode(highs.getSolution().col_value))
        self._read_progress(highs.getInfo())

    def _read_progress(self, state: Any) -> None:
        self.nodes = max(self.nodes, state.mip_node_count)
        if math.isfinite(state.mip_dual_bound):
            self.bound = max(self.bound, state.mip_dual_bound * self._cost_unit)


def _highs_model(program: Program, cost_unit: float) -> highspy.HighsLp:
    lower, upper, rows = zip(*program.rows, strict=True)
    model, variables = highspy.HighsLp(), len(program.costs)
    model.num_col_, model.num_row_ = variables, len(rows)
    model.col_cost_ = np.array(program.costs) / cost_unit
    model.col_lower_, model.col_upper_ = np.zeros(variables), np.array(program.upper)
    model.row_lower_, model.row_upper_ = np.array(lower), np.array(upper)
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.cumsum([0, *map(len, rows)])
    model.a_matrix_.index_ = [variable for row in rows for variable in row]
    model.a_matrix_.value_ = [coefficient for row in rows for coefficient in row.values()]
    integers, types = set(program.integers), highspy.HighsVarType
    model.integrality_ = [
        types.kInteger if each in integers else types.kContinuous for each in range(variables)
    ]
    return model
