"""The starts in each scenario, the order of the queues, and what both cost."""

import math
from itertools import combinations, pairwise

import numpy as np

from karvan.engines.cross_dock.milp.flows import OUTSIDE, SHARES, Call, Flows
from karvan.engines.milp.program import Terms, negated
from karvan.instances.validation import Floats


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

        soonest, home = self._bounds(scenario)
        driven: dict[int, Terms] = {truck: [] for truck in flows.trucks}
        coming: dict[Call, Terms] = {call: [] for call in starts}
        for (truck, start, end, _), arc in flows.arcs.items():
            length, own = float(flows.lengths[arc][scenario]), soonest[int(truck not in flows.inbound)]
            if start == OUTSIDE:
                length = max(length, own[end])
            else:
                follow((truck, start), (truck, end), length, arc)
            driven[truck].append((arc, length))
            coming[truck, end].append((arc, length + (0 if start == OUTSIDE else own[start])))
        for (site, one, other), order in self.precedes.items():
            follow((one, site), (other, site), 0, order)
        for (inbound, outbound, dock, product), (_, batch) in flows.transfers.items():
            follow((inbound, OUTSIDE), (outbound, dock), flows.times.crossing[product, scenario], batch)
        makespan = program.continuous(SHARES[scenario] * (problem.objective == "makespan"))
        for truck in flows.trucks:
            unloading = flows.handling(truck, OUTSIDE, scenario)
            program.require([(makespan, 1), (starts[truck, OUTSIDE], -1), *negated(unloading)], lower=0)
        for call, terms in coming.items():
            program.require([(starts[call], 1), *negated(terms)], lower=0)
        earliness: dict[int, Terms] = {site: [] for _, site in flows.calls if site >= problem.first_customer}
        for (truck, site), made in flows.calls.items():
            if site in earliness:
                earliness[site].append((self._keep_window(starts[truck, site], made, site, scenario), 1))

        # The rest holds anyway, and tightens the relaxation.
        for (truck, site), made in flows.calls.items():
            handling = flows.handling(truck, site, scenario)
            driven[truck] += handling
            until_home = [(starts[truck, site], 1), *handling, (made, home[site])]
            program.require([(starts[truck, OUTSIDE], 1), *negated(until_home)], lower=0)
        for truck, terms in driven.items():
            program.require([(starts[truck, OUTSIDE], 1), *negated(terms)], lower=0)
        for row in np.flatnonzero(problem.demands.any(axis=1)).tolist():
            site = problem.first_customer + row
            program.require(
                [(makespan, 1), *earliness[site]], lower=problem.preferred_windows[row, 0] + home[site]
            )
        return starts

    def _bounds(self, scenario: int) -> tuple[Floats, Floats]:
        """By site: how soon an inbound and an outbound truck can be there, and how near a dock it is."""
        problem, shortest = self._flows.problem, self._flows.times.travel[..., scenario]
        for site in range(problem.num_sites):
            shortest = np.minimum(shortest, shortest[:, site, None] + shortest[site])
        docks, suppliers = slice(problem.num_docks), slice(problem.num_docks, problem.first_customer)
        inbound = (shortest[docks, suppliers].min(axis=0)[:, None] + shortest[suppliers]).min(
            axis=0, initial=self._horizon
        )
        outbound = (inbound[docks, None] + shortest[docks]).min(axis=0)
        return np.array([inbound, outbound]), shortest[:, docks].min(axis=1)

    def _latest(self, site: int) -> float:
        problem = self._flows.problem
        if site >= problem.first_customer:
            return float(min(self._horizon, problem.allowed_windows[site - problem.first_customer, 1]))
        return float(self._horizon + (site == OUTSIDE) * (self._busy + self._longest))

    def _keep_window(self, start: int, made: int, site: int, scenario: int) -> int:
        """Returns the earliness. A call that is not made may start at 0."""
        problem, program, row = (
            self._flows.problem,
            self._flows.program,
            site - self._flows.problem.first_customer,
        )
        prefers, due = problem.preferred_windows[row]
        early, late = (
            program.continuous(SHARES[scenario] * each[row])
            for each in (problem.early_penalty, problem.late_penalty)
        )
        program.require([(start, 1), (made, -problem.allowed_windows[row, 0])], lower=0)
        program.require([(start, 1), (early, 1), (made, -prefers)], lower=0)
        if due < math.inf:
            program.require([(start, 1), (late, -1), (made, -due)], upper=0)
        return early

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
