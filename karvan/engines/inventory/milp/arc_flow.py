"""The arc-flow formulation, for any size: variables for links between customers, and load and energy flows.

Each link out of a customer, and each from the depot to one, has its own copy of the roads between stations.
So a station may be visited any number of times, on one route or many, and also in a row with others.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, permutations, product
from typing import NamedTuple

from karvan.engines.inventory.milp.stocks import Stocks
from karvan.engines.milp.program import Terms, negated
from karvan.instances.inventory.plan import InventoryPlan, with_used_stations
from karvan.instances.inventory.problem import InventoryRouting


class _StationCopy(NamedTuple):
    """A station in the copy of the link out of customer `owner`, or from the depot to customer `-owner`."""

    owner: int
    row: int


_Node = int | _StationCopy


def _row(node: _Node) -> int:
    return node.row if isinstance(node, _StationCopy) else node


class ArcFlow:
    def __init__(self, problem: InventoryRouting) -> None:
        self._stocks = Stocks(problem)
        self.program = self._stocks.program
        self._arcs = [self._period(period) for period in self._stocks.periods]

    def _candidates(self) -> list[tuple[_Node, _Node]]:
        stocks, places = self._stocks, [0, *self._stocks.customers]
        pairs: list[tuple[_Node, _Node]] = list(permutations(places, 2))
        for customer in stocks.customers:
            others = [row for row in places if row != customer]
            for owner, ends in ((customer, others), (-customer, [customer])):
                swaps = [_StationCopy(owner, row) for row in stocks.stations]
                pairs += [*product([max(owner, 0)], swaps), *permutations(swaps, 2), *product(swaps, ends)]
        return [(tail, head) for tail, head in pairs if self._length(tail, head) <= stocks.range]

    def _length(self, tail: _Node, head: _Node) -> float:
        return self._stocks.distances[_row(tail)][_row(head)]

    def _period(self, period: int) -> dict[tuple[_Node, _Node], int]:
        stocks, program, problem = self._stocks, self.program, self._stocks.problem
        arcs = {arc: program.binary(problem.distance_cost * self._length(*arc)) for arc in self._candidates()}
        into: dict[_Node, Terms] = defaultdict(list)
        out_of: dict[_Node, Terms] = defaultdict(list)
        links: dict[tuple[int, int], Terms] = defaultdict(list)
        for (tail, head), arc in arcs.items():
            out_of[tail].append((arc, 1))
            into[head].append((arc, 1))
            if isinstance(head, int) and head:
                links[max(tail.owner, 0) if isinstance(tail, _StationCopy) else tail, head].append((arc, 1))
        for node in dict.fromkeys([*stocks.customers, *into, *out_of]):
            if isinstance(node, _StationCopy):
                program.require([*into[node], *negated(out_of[node])], 0, 0)
                opens = [(stocks.opens[node.row], -1.0)] if node.row in stocks.opens else []
                program.require([*into[node], *opens], upper=0 if opens else 1)
            elif node:
                for terms in (into[node], out_of[node]):
                    program.require([*terms, (stocks.visits[node, period], -1)], 0, 0)
        if problem.vehicles is not None:
            program.require(out_of[0], upper=problem.vehicles)
        self._require_loads(period, links)
        if problem.battery is not None:
            self._require_energy(arcs)
        return arcs

    def _require_loads(self, period: int, links: dict[tuple[int, int], Terms]) -> None:
        """Add the load flow. It also rules out any subtour that delivers something."""
        stocks, program = self._stocks, self.program
        balances: dict[int, Terms] = defaultdict(list)
        for (tail, head), terms in links.items():
            load = program.continuous()
            program.require([(load, 1), *((arc, -stocks.capacity) for arc, _ in terms)], upper=0)
            balances[head].append((load, 1))
            balances[tail].append((load, -1))
            if tail:
                reverse = links.get((head, tail), [])
                program.require([*terms, *reverse, (stocks.visits[tail, period], -1)], upper=0)
        for row in stocks.customers:
            program.require([*balances[row], (stocks.amounts[row, period], -1)], 0, 0)

    def _require_energy(self, arcs: dict[tuple[_Node, _Node], int]) -> None:
        """Add the energy flow: the percentage of a battery used up on leaving a customer by an arc."""
        stocks, program = self._stocks, self.program
        balances: dict[_Node, Terms] = defaultdict(list)
        for (tail, head), arc in arcs.items():
            drain = 100 * self._length(tail, head) / stocks.range
            balances[head].append((arc, drain))
            if isinstance(tail, int) and tail:
                used = program.continuous()
                program.require([(used, 1), (arc, drain - 100)], upper=0)
                balances[tail].append((used, -1))
                balances[head].append((used, 1))
        for row in stocks.customers:
            program.require(balances[row], 0, 0)

    def encode(self, plan: InventoryPlan) -> list[int]:
        ones, customers = self._stocks.encode(plan), self._stocks.customers
        for routes, arcs in zip(plan.periods, self._arcs, strict=True):
            for route in routes:
                owner = -next((row for row in route.visits if row in customers), 0)
                nodes: list[_Node] = [0]
                for row in route.visits:
                    owner = row if row in customers else owner
                    nodes.append(row if row in customers else _StationCopy(owner, row))
                ones += [arcs[pair] for pair in pairwise([*nodes, 0]) if pair in arcs]
        return ones

    def decode(self, values: Sequence[float]) -> InventoryPlan:
        periods = []
        for period, arcs in enumerate(self._arcs):
            driven = [pair for pair, arc in arcs.items() if values[arc] > 0.5]
            onward, routes = dict(driven), []
            for node in (head for tail, head in driven if tail == 0):
                visits = []
                while node != 0:
                    visits.append(_row(node))
                    node = onward[node]
                routes.append(self._stocks.route(values, period, visits))
            periods.append(routes)
        return with_used_stations(self._stocks.problem, periods)
