"""The starts in each scenario, the order of the queues, and what both cost."""

import math
from itertools import combinations, pairwise

from karvan.engines.cross_dock.milp.flows import OUTSIDE, SHARES, Call, Flows
from karvan.engines.milp.program import Terms, negated


class Timing:
    """A truck's "start" at `OUTSIDE` is its arrival at its last dock."""

    def __init__(self, flows: Flows) -> None:
        self._flows, problem, program, times = flows, flows.problem, flows.program, flows.times
        self.precedes: dict[tuple[int, int, int], int] = {}  # by site and two trucks
        for site in range(problem.num_docks, problem.num_sites):
            for one, other in combinations(
                (truck for truck in flows.trucks if (truck, site) in flows.calls), 2
            ):
                orders = self.precedes[site, one, other], self.precedes[site, other, one] = (
                    program.binary(0),
                    program.binary(0),
                )
                either = [(order, 1.0) for order in orders]
                calls = [(flows.calls[truck, site], -1.0) for truck in (one, other)]
                program.require(either + calls, lower=-1)
                for call in calls:
                    program.require([*either, call], upper=0)
        self._busy = float(problem.demands.sum(axis=0) @ (times.loading + times.unloading)[:, 2])
        self._longest = float(times.travel.max() + times.crossing.max(initial=0))
        # No cheapest schedule starts anything later.
        work = 2 * self._busy + (len(flows.calls) + len(flows.trucks)) * self._longest
        self._horizon = min(
            problem.preferred_windows[:, 0].max(initial=0) + work,
            problem.allowed_windows[:, 1].max(initial=0),
        )
        self.starts = [self._schedule(scenario) for scenario in range(3)]
        for sooner, later in pairwise(self.starts):
            for call in flows.calls:
                program.require([(later[call], 1), (sooner[call], -1)], lower=0)
        # Time itself rules out circles, unless a leg takes none.
        instant = any(not flows.lengths[arc].any() for key, arc in flows.arcs.items() if OUTSIDE not in key)
        self.ranks = self._rank() if instant else {}

    def _schedule(self, scenario: int) -> dict[Call, int]:
        flows, problem, program = self._flows, self._flows.problem, self._flows.program
        latest = {
            call: self._latest(call[1])
            for call in (*flows.calls, *((truck, OUTSIDE) for truck in flows.trucks))
        }
        starts = {call: program.continuous(0, limit) for call, limit in latest.items()}

        def follow(first: Call, then: Call, gap: float, switch: int) -> None:
            room = latest[first] + self._busy + gap
            terms = [(starts[then], 1), (starts[first], -1), *negated(flows.handling(*first, scenario))]
            program.require([*terms, (switch, -room)], lower=gap - room)

        driven: dict[int, Terms] = {truck: [] for truck in flows.trucks}
        for (truck, start, end, _), arc in flows.arcs.items():
            length = float(flows.lengths[arc][scenario])
            driven[truck].append((arc, length))
            if start == OUTSIDE:
                program.require([(starts[truck, end], 1), (arc, -length)], lower=0)
            else:
                follow((truck, start), (truck, end), length, arc)
        for (site, one, other), order in self.precedes.items():
            follow((one, site), (other, site), 0, order)
        for (inbound, outbound, dock, product), (_, batch) in flows.transfers.items():
            follow((inbound, OUTSIDE), (outbound, dock), flows.times.crossing[product, scenario], batch)
        for truck, site in flows.calls:
            driven[truck] += flows.handling(truck, site, scenario)
            if site >= problem.first_customer:
                self._keep_window(starts[truck, site], site - problem.first_customer, scenario)
        makespan = program.continuous(SHARES[scenario] * (problem.objective == "makespan"))
        for truck in flows.trucks:
            arrival = starts[truck, OUTSIDE]
            program.require([(arrival, 1), *negated(driven[truck])], lower=0)  # tightens the relaxation
            program.require(
                [(makespan, 1), (arrival, -1), *negated(flows.handling(truck, OUTSIDE, scenario))], lower=0
            )
        return starts

    def _latest(self, site: int) -> float:
        problem = self._flows.problem
        if site >= problem.first_customer:
            return float(min(self._horizon, problem.allowed_windows[site - problem.first_customer, 1]))
        return float(self._horizon + (site == OUTSIDE) * (self._busy + self._longest))

    def _keep_window(self, start: int, row: int, scenario: int) -> None:
        """A call that is not made is free to start inside the preferred window."""
        problem, program = self._flows.problem, self._flows.program
        prefers, due = problem.preferred_windows[row]
        program.require([(start, 1)], lower=problem.allowed_windows[row, 0])
        program.require(
            [(start, 1), (program.continuous(SHARES[scenario] * problem.early_penalty[row]), 1)],
            lower=prefers,
        )
        if due < math.inf:
            program.require(
                [(start, 1), (program.continuous(SHARES[scenario] * problem.late_penalty[row]), -1)],
                upper=due,
            )

    def _rank(self) -> dict[Call, int]:
        """An order of all calls, which every route, queue and transfer keeps."""
        flows, program = self._flows, self._flows.program
        count = len(self.starts[0])
        ranks = {call: program.continuous(0, count) for call in self.starts[0]}
        steps = [
            ((truck, start), (truck, end), arc)
            for (truck, start, end, _), arc in flows.arcs.items()
            if start != OUTSIDE
        ]
        steps += [((one, site), (other, site), order) for (site, one, other), order in self.precedes.items()]
        steps += [
            ((inbound, OUTSIDE), (outbound, dock), batch)
            for (inbound, outbound, dock, _), (_, batch) in flows.transfers.items()
        ]
        for first, then, switch in steps:
            program.require([(ranks[then], 1), (ranks[first], -1), (switch, -count - 1)], lower=-count)
        return ranks
