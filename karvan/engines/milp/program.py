"""A mixed-integer program to minimise, built a variable and a constraint at a time."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import highspy
import numpy as np

from karvan.instances.routing.plan import Plan

Terms = list[tuple[int, float]]  # (variable, coefficient)


def negated(terms: Terms) -> Terms:
    return [(variable, -coefficient) for variable, coefficient in terms]


class Program:
    """Every variable is at least 0."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.binaries: list[int] = []
        self._integers: list[int] = []
        self._upper: list[float] = []
        self._rows: list[tuple[float, float, dict[int, float]]] = []

    def continuous(self, cost: float = 0.0, upper: float = math.inf) -> int:
        self.costs.append(cost)
        self._upper.append(upper)
        return len(self.costs) - 1

    def integer(self, cost: float = 0.0, upper: float = math.inf) -> int:
        self._integers.append(self.continuous(cost, upper))
        return self._integers[-1]

    def binary(self, cost: float) -> int:
        self.binaries.append(self.integer(cost, 1))
        return self.binaries[-1]

    def require(
        self, terms: Iterable[tuple[int, float]], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        row: dict[int, float] = {}
        for variable, coefficient in terms:
            row[variable] = row.get(variable, 0.0) + coefficient
        self._rows.append((lower, upper, row))

    def load(self, solver: Any, cost_unit: float) -> None:
        lower, upper, rows = zip(*self._rows, strict=True)
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self.costs), len(rows)
        model.col_cost_ = np.array(self.costs) / cost_unit
        model.col_lower_, model.col_upper_ = np.zeros(len(self.costs)), np.array(self._upper)
        model.row_lower_, model.row_upper_ = np.array(lower), np.array(upper)
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.cumsum([0, *map(len, rows)])
        model.a_matrix_.index_ = [variable for row in rows for variable in row]
        model.a_matrix_.value_ = [coefficient for row in rows for coefficient in row.values()]
        kinds = [highspy.HighsVarType.kContinuous] * len(self.costs)
        for variable in self._integers:
            kinds[variable] = highspy.HighsVarType.kInteger
        model.integrality_ = kinds
        solver.passModel(model)


class Formulation(Protocol):
    program: Program

    def encode(self, plan: Plan) -> list[int]:
        """The binaries that are 1 in a feasible plan, or in one at least as good."""

    def decode(self, values: Sequence[float]) -> Plan: ...
