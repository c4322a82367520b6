"""For small problems: a variable for every route that is the shortest for its customers and stations."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from karvan.engines.inventory.milp.stocks import Stocks
from karvan.engines.milp.program import Terms
from karvan.instances.inventory.plan import InventoryPlan, with_used_stations
from karvan.instances.inventory.problem import InventoryRouting

_MOST_CUSTOMERS = 9
_MOST_PLACES = 13


class _Way(NamedTuple):
    length: float
    driven: float  # since the last swap
    visits: tuple[int, ...]
    served: frozenset[int]
    paid: frozenset[int]  # the stations with an opening cost


def suits(problem: InventoryRouting) -> bool:
    return problem.num_customers <= min(_MOST_CUSTOMERS, _MOST_PLACES - problem.num_stations)


class Routes:
    def __init__(self, problem: InventoryRouting, cancelled: Callable[[], bool]) -> None:
        self._stocks = stocks = Stocks(problem)
        self.program = stocks.program
        self._ways = list(_shortest_ways(stocks, cancelled))
        self._driven = [
            [self.program.binary(problem.distance_cost * way.length) for way in self._ways]
            for _ in stocks.periods
        ]
        for period, variables in enumerate(self._driven):
            self._constrain(period, list(zip(self._ways, variables, strict=True)))

    def _constrain(self, period: int, ways: list[tuple[_Way, int]]) -> None:
        stocks, program = self._stocks, self.program
        if stocks.problem.vehicles is not None:
            program.require([(variable, 1) for _, variable in ways], upper=stocks.problem.vehicles)
        groups: dict[frozenset[int], list[int]] = defaultdict(list)
        for way, variable in ways:
            groups[way.served].append(variable)
        brought: dict[int, Terms] = defaultdict(list)
        for served, variables in groups.items():
            loads = {row: program.continuous() for row in sorted(served)}
            for row, load in loads.items():
                program.require(
                    [(load, 1), *((each, -stocks.room[row, period]) for each in variables)], upper=0
                )
                brought[row].append((load, 1))
            if stocks.room[list(served), period].sum() > stocks.capacity:
                capacity = [(each, -stocks.capacity) for each in variables]
                program.require([*((load, 1) for load in loads.values()), *capacity], upper=0)
        for row in stocks.customers:
            own = [(way, variable) for way, variable in ways if row in way.served]
            program.require([*brought[row], (stocks.amounts[row, period], -1)], 0, 0)
            program.require([*((variable, 1) for _, variable in own), (stocks.visits[row, period], -1)], 0, 0)
            for station, opens in stocks.opens.items():
                program.require(
                    [*((each, 1) for way, each in own if station in way.paid), (opens, -1)], upper=0
                )

    def encode(self, plan: InventoryPlan) -> list[int]:
        chosen, opened = self._stocks.chosen(plan), frozenset(plan.open_stations)
        for routes, variables in zip(plan.periods, self._driven, strict=True):
            for route in routes:
                served = frozenset(route.visits).intersection(self._stocks.customers)
                pairs = zip(self._ways, variables, strict=True)
                fitting = [
                    (way.length, each) for way, each in pairs if way.served == served and way.paid <= opened
                ]
                chosen += [min(fitting)[1]] if fitting else []
        return chosen

    def decode(self, values: Sequence[float]) -> InventoryPlan:
        periods = (
            [
                self._stocks.route(values, period, way.visits)
                for way, each in zip(self._ways, variables, strict=True)
                if values[each] > 0.5
            ]
            for period, variables in enumerate(self._driven)
        )
        return with_used_stations(self._stocks.problem, periods)


def _shortest_ways(stocks: Stocks, cancelled: Callable[[], bool]) -> Iterator[_Way]:
    """Label setting, shortest first. A station may come any number of times."""
    rows = np.arange(len(stocks.problem.ids))
    legs = stocks.problem.distance(rows[:, None], rows).tolist()
    electric = stocks.problem.battery is not None
    known: dict[object, list[_Way]] = defaultdict(list)
    waiting = [(_Way(0.0, 0.0, (), frozenset(), frozenset()), False)]
    while waiting:
        if cancelled():
            raise InterruptedError
        way, home = heapq.heappop(waiting)
        here = way.visits[-1] if way.visits else 0
        rivals = known[way.served, None if home else here]
        if any(rival.driven <= way.driven and rival.paid <= way.paid for rival in rivals):
            continue
        rivals.append(way)
        if home:
            yield way
            continue
        if way.served and way.driven + legs[here][0] <= stocks.range:
            heapq.heappush(waiting, (way._replace(length=way.length + legs[here][0], driven=0.0), True))
        for row in (*stocks.customers, *stocks.stations):
            if (
                row != here
                and row not in way.served
                and (driven := way.driven + legs[here][row]) <= stocks.range
            ):
                swaps = row in stocks.stations
                onward = _Way(
                    way.length + legs[here][row],
                    driven if electric and not swaps else 0.0,
                    (*way.visits, row),
                    way.served if swaps else way.served | {row},
                    way.paid | {row} if row in stocks.opens else way.paid,
                )
                heapq.heappush(waiting, (onward, False))
