"""The route-based formulation, for small sizes: a binary for the shortest route on each set of places."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from karvan.engines.inventory.milp.stocks import Stocks
from karvan.engines.milp.program import Terms
from karvan.instances.inventory.plan import InventoryPlan, with_used_stations
from karvan.instances.inventory.problem import InventoryRouting

_MOST_CUSTOMERS = 9
_MOST_PLACES = 13


class _Label(NamedTuple):
    length: float
    driven: float  # since the last swap
    visits: tuple[int, ...]
    served: frozenset[int]
    paid: frozenset[int]  # the stations with an opening cost


def can_enumerate(problem: InventoryRouting) -> bool:
    return problem.num_customers <= min(_MOST_CUSTOMERS, _MOST_PLACES - problem.num_stations)


class RouteBased:
    def __init__(self, problem: InventoryRouting, cancelled: Callable[[], bool]) -> None:
        self._stocks = stocks = Stocks(problem)
        self.program = stocks.program
        self._labels = list(_shortest_routes(stocks, cancelled))
        self._driven = [
            [self.program.binary(problem.distance_cost * label.length) for label in self._labels]
            for _ in stocks.periods
        ]
        for period, variables in enumerate(self._driven):
            self._constrain(period, list(zip(self._labels, variables, strict=True)))

    def _constrain(self, period: int, labels: list[tuple[_Label, int]]) -> None:
        stocks, program = self._stocks, self.program
        if stocks.problem.vehicles is not None:
            program.require([(variable, 1) for _, variable in labels], upper=stocks.problem.vehicles)
        groups: dict[frozenset[int], list[int]] = defaultdict(list)
        for label, variable in labels:
            groups[label.served].append(variable)
        delivered: dict[int, Terms] = defaultdict(list)
        for served, variables in groups.items():
            loads = {row: program.continuous() for row in sorted(served)}
            for row, load in loads.items():
                most = stocks.max_amount[row, period]
                program.require([(load, 1), *((each, -most) for each in variables)], upper=0)
                delivered[row].append((load, 1))
            if stocks.max_amount[list(served), period].sum() > stocks.capacity:
                capacity = [(each, -stocks.capacity) for each in variables]
                program.require([*((load, 1) for load in loads.values()), *capacity], upper=0)
        for row in stocks.customers:
            own = [(label, variable) for label, variable in labels if row in label.served]
            program.require([*delivered[row], (stocks.amounts[row, period], -1)], 0, 0)
            program.require([*((variable, 1) for _, variable in own), (stocks.visits[row, period], -1)], 0, 0)
            for station, opens in stocks.opens.items():
                using = [(each, 1) for label, each in own if station in label.paid]
                program.require([*using, (opens, -1)], upper=0)

    def encode(self, plan: InventoryPlan) -> list[int]:
        ones, opened = self._stocks.encode(plan), frozenset(plan.open_stations)
        for routes, variables in zip(plan.periods, self._driven, strict=True):
            for route in routes:
                served = frozenset(route.visits).intersection(self._stocks.customers)
                pairs = (pair for pair in zip(self._labels, variables, strict=True) if pair[0].paid <= opened)
                fitting = [(label.length, each) for label, each in pairs if label.served == served]
                ones += [min(fitting)[1]] if fitting else []
        return ones

    def decode(self, values: Sequence[float]) -> InventoryPlan:
        periods = []
        for period, variables in enumerate(self._driven):
            used = [label for label, each in zip(self._labels, variables, strict=True) if values[each] > 0.5]
            periods.append([self._stocks.route(values, period, label.visits) for label in used])
        return with_used_stations(self._stocks.problem, periods)


def _shortest_routes(stocks: Stocks, cancelled: Callable[[], bool]) -> Iterator[_Label]:
    """Enumerate routes by label setting, shortest first. A station may come any number of times."""
    electric = stocks.problem.battery is not None
    known: dict[object, list[_Label]] = defaultdict(list)
    waiting = [(_Label(0.0, 0.0, (), frozenset(), frozenset()), False)]
    while waiting:
        if cancelled():
            raise InterruptedError
        label, home = heapq.heappop(waiting)
        here = label.visits[-1] if label.visits else 0
        distances = stocks.distances[here]
        settled = known[label.served, None if home else here]
        if any(other.driven <= label.driven and other.paid <= label.paid for other in settled):
            continue
        settled.append(label)
        if home:
            yield label
            continue
        if label.served and label.driven + distances[0] <= stocks.range:
            heapq.heappush(waiting, (label._replace(length=label.length + distances[0], driven=0.0), True))
        for row in (*stocks.customers, *stocks.stations):
            driven = label.driven + distances[row]
            if row != here and row not in label.served and driven <= stocks.range:
                swaps = row in stocks.stations
                onward = _Label(
                    label.length + distances[row],
                    driven if electric and not swaps else 0.0,
                    (*label.visits, row),
                    label.served if swaps else label.served | {row},
                    label.paid | {row} if row in stocks.opens else label.paid,
                )
                heapq.heappush(waiting, (onward, False))
