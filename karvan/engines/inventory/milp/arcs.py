"""For any size: variables for links between customers, with flows of load and of energy.

Each link out of a customer, and each from the depot to one, has its own copy of the roads between stations.
So a station may be visited any number of times, on one route or many, and also in a row with others.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from karvan.engines.inventory.milp.stocks import Stocks
from karvan.engines.milp.program import Terms, negated
from karvan.instances.inventory.plan import InventoryPlan, with_used_stations
from karvan.instances.inventory.problem import InventoryRouting


class _Swap(NamedTuple):
    """A station in the copy of the link out of customer `owner`, or from the depot to customer `-owner`."""

    owner: int
    row: int


_Node = int | _Swap


def _row(node: _Node) -> int:
    return node.row if isinstance(node, _Swap) else node


class Arcs:
    def __init__(self, problem: InventoryRouting) -> None:
        self._stocks = Stocks(problem)
        self.program = self._stocks.program
        rows = np.arange(len(problem.ids))
        self._legs = problem.distance(rows[:, None], rows).tolist()
        self._arcs = [self._period(period) for period in self._stocks.periods]

    def _candidates(self) -> list[tuple[_Node, _Node]]:
        stocks, places = self._stocks, [0, *self._stocks.customers]
        pairs: list[tuple[_Node, _Node]] = list(permutations(places, 2))
        for customer in stocks.customers:
            for owner, ends in (
                (customer, [row for row in places if row != customer]),
                (-customer, [customer]),
            ):
                swaps = [_Swap(owner, row) for row in stocks.stations]
                pairs += [*product([max(owner, 0)], swaps), *permutations(swaps, 2), *product(swaps, ends)]
        return [(tail, head) for tail, head in pairs if self._length(tail, head) <= stocks.range]

    def _length(self, tail: _Node, head: _Node) -> float:
        return float(self._legs[_row(tail)][_row(head)])

    def _period(self, period: int) -> dict[tuple[_Node, _Node], int]:
        stocks, program, problem = self._stocks, self.program, self._stocks.problem
        arcs = {
            pair: program.binary(problem.distance_cost * self._length(*pair)) for pair in self._candidates()
        }
        into: dict[_Node, Terms] = defaultdict(list)
        out_of: dict[_Node, Terms] = defaultdict(list)
        links: dict[tuple[int, int], Terms] = defaultdict(list)
        for (tail, head), arc in arcs.items():
            out_of[tail].append((arc, 1))
            into[head].append((arc, 1))
            if isinstance(head, int) and head:
                links[max(tail.owner, 0) if isinstance(tail, _Swap) else tail, head].append((arc, 1))
        for node in dict.fromkeys([*stocks.customers, *into, *out_of]):
            if isinstance(node, _Swap):
                program.require([*into[node], *negated(out_of[node])], 0, 0)
                opens = [(stocks.opens[node.row], -1.0)] if node.row in stocks.opens else []
                program.require([*into[node], *opens], upper=0 if opens else 1)
            elif node:
                for terms in (into[node], out_of[node]):
                    program.require([*terms, (stocks.visits[node, period], -1)], 0, 0)
        if problem.vehicles is not None:
            program.require(out_of[0], upper=problem.vehicles)
        self._carry_loads(period, links)
        if problem.battery is not None:
            self._drain_batteries(arcs)
        return arcs

    def _carry_loads(self, period: int, links: dict[tuple[int, int], Terms]) -> None:
        """This also rules out any loop that delivers something without passing the depot."""
        stocks, program = self._stocks, self.program
        balances: dict[int, Terms] = defaultdict(list)
        for (tail, head), terms in links.items():
            load = program.continuous()
            program.require([(load, 1), *((arc, -stocks.capacity) for arc, _ in terms)], upper=0)
            balances[head].append((load, 1))
            balances[tail].append((load, -1))
            if tail:
                program.require(
                    [*terms, *links.get((head, tail), []), (stocks.visits[tail, period], -1)], upper=0
                )
        for row in stocks.customers:
            program.require([*balances[row], (stocks.amounts[row, period], -1)], 0, 0)

    def _drain_batteries(self, arcs: dict[tuple[_Node, _Node], int]) -> None:
        """In percent of a battery: what has been used when a customer is left along an arc."""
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
        chosen, customers = self._stocks.chosen(plan), self._stocks.customers
        for routes, arcs in zip(plan.periods, self._arcs, strict=True):
            for route in routes:
                owner = -next((row for row in route.visits if row in customers), 0)
                nodes: list[_Node] = [0]
                for row in route.visits:
                    owner = row if row in customers else owner
                    nodes.append(row if row in customers else _Swap(owner, row))
                chosen += [arcs[pair] for pair in pairwise([*nodes, 0]) if pair in arcs]
        return chosen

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
