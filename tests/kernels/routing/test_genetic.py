"""The split and the two crossovers."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import karvan
from karvan import Route, Routing, VehicleType
from karvan.kernels.routing.model.evaluation import evaluate_changed
from karvan.kernels.routing.search.crossover import (
    broken_pairs_distance,
    exchange_routes,
    order_crossover,
    seed_missing,
)
from karvan.kernels.routing.search.split import Label, split
from karvan.launch.trials.routing import VARIANTS
from tests.kernels.routing.audit import about
from tests.kernels.routing.problems import random_problem
from tests.kernels.routing.workspace import Interpreted

SIZE = 12
OPEN = Routing(
    coordinates=np.random.default_rng(0).random((SIZE + 1, 2)), demands=[0] * (SIZE + 1), capacity=1
)


def after_split(problem, order):
    built = Interpreted(problem)
    for position, row in enumerate(order):
        built.work.queue[position] = built.nodes[row]
    split(built.problem, built.work, built.backend.view(built.backend.zeros(Label.dtype(), len(order) + 1)))
    evaluate_changed(built.problem, built.work)
    return built


def cheapest_cut(problem, order):
    """Of all cuts and all vehicle types, by the checker."""

    @cache
    def price(first, last):
        reports = [
            karvan.check(problem, [Route(order[first:last], vehicle_type)]) for vehicle_type in vehicle_types
        ]
        fitting = [each for each in reports if all(broken.kind == "unserved" for broken in each.violations)]
        return min((each.cost for each in fitting), default=math.inf)

    def best(first):
        rests = (price(first, last) + best(last) for last in range(first + 1, len(order) + 1))
        return min(rests, default=0)

    vehicle_types = range(len(problem.vehicle_types))
    return best(0)


@pytest.mark.parametrize("variant", VARIANTS)
def test_split_equals_the_enumeration_of_all_cuts_and_types(variant):
    compared = 0
    for seed in range(60):
        problem = random_problem(seed, variant, 6, tame=True)
        order = tuple(np.random.default_rng(seed).permutation(range(1, 7)).tolist())
        unlimited = all(vehicle_type.count in (None, 0) for vehicle_type in problem.vehicle_types)
        if unlimited and (least := cheapest_cut(problem, order)) < math.inf:
            built = after_split(problem, order)
            report = karvan.check(problem, built.decoded())
            assert (report.feasible, report.cost) == (True, about(problem, least)), seed
            assert built.user_cost(built.work.candidate.totals.cost) == about(problem, least)
            compared += 1
    assert compared >= 5


def test_split_leaves_out_the_routes_for_which_no_vehicle_is_left():
    fleet = [VehicleType(name="van", capacity=2, count=2)]
    problem = Routing(coordinates=[(0, 0), *[(1, 1)] * 6], demands=[0, *[1] * 6], vehicle_types=fleet)
    assert {route.visits for route in after_split(problem, range(1, 7)).decoded()} == {(3, 4), (5, 6)}


def parents(seed):
    random = np.random.default_rng(seed)
    orders = (np.split(1 + random.permutation(SIZE), [2, 5, 9]) for _ in range(2))
    return [Interpreted(OPEN, [Route(tuple(visits.tolist())) for visits in order]) for order in orders]


def giant_tour(built):
    routes = [[built.nodes[row] for row in route.visits] for route in built.decoded()]
    return [node for route in sorted(routes, key=lambda route: route[len(route) // 2]) for node in route]


def rotated(order, start):
    return order[start:] + order[:start]


def test_order_crossover_keeps_a_stretch_of_one_parent_and_the_order_of_the_other():
    novel = 0
    for seed in range(30):
        (one, other), child = parents(seed), Interpreted(OPEN)
        order_crossover(child.problem, child.work, seed, one.work.candidate, other.work.candidate)
        found, first, second = (
            [child.work.queue[k] for k in range(SIZE)],
            giant_tour(one),
            giant_tour(other),
        )
        possible = []
        for start, length in np.ndindex(SIZE, SIZE + 1):
            stretch = rotated(first, start)[:length]
            rest = [node for node in rotated(second, (start + length) % SIZE) if node not in stretch]
            possible.append(rotated(stretch + rest, -start))
        assert found in possible
        novel += found not in (first, second)
    assert novel >= 20


def test_route_exchange_takes_whole_routes_of_the_donor_and_drops_as_many_of_the_host():
    sizes = Counter()
    for seed in range(30):
        (host, donor), child = parents(seed), Interpreted(OPEN)
        exchange_routes(child.problem, child.work, seed, host.work.candidate, donor.work.candidate, 2)
        seed_missing(child.problem, child.work)
        given = [route for route in child.decoded() if route in donor.decoded()]
        taken = {row for route in given for row in route.visits}
        remains = [Route(tuple(row for row in route.visits if row not in taken)) for route in host.decoded()]
        assert set(child.decoded()) <= {*given, *remains}
        assert len(child.decoded()) <= len(host.decoded())
        served = [child.nodes[row] for route in child.decoded() for row in route.visits]
        missing = [child.work.removed[entry] for entry in range(child.work.counts.removed)]
        assert sorted(served + missing) == list(range(1, SIZE + 1))
        sizes[len(given)] += 1
    assert set(sizes) == {1, 2}


def test_distance_counts_broken_pairs_at_both_ends_whichever_way_they_are_driven():
    def apart(*routes):
        one, other = Interpreted(OPEN, [Route(tuple(rows))]), Interpreted(OPEN, map(Route, routes))
        return broken_pairs_distance(one.problem, one.work.candidate, other.work.candidate)

    rows = list(range(1, SIZE + 1))
    assert [
        apart(rows),
        apart(rows[::-1]),
        apart(rows[:5], rows[5:]),
        apart(rows[:3] + rows[6:2:-1] + rows[7:]),
    ] == [0, 0, 2, 4]
