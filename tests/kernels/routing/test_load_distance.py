"""Load-dependent cost: the constant-time prices against the checker."""

import pytest

import karvan
from karvan import Route, Routing, VehicleType
from karvan.kernels.routing.model.load_distance import load_cost_increase, load_cost_saving
from tests.kernels.routing.problems import random_problem
from tests.kernels.routing.workspace import Interpreted


def test_a_reversed_route_costs_differently():
    van = VehicleType(name="van", capacity=9, fixed_cost=100, distance_cost=1.5, load_cost=0.2)
    problem = Routing(coordinates=[(0, 0), (3, 0), (3, 4)], demands=[0, 7, 2], vehicle_types=[van])
    for visits, load_distance in (((1, 2), 3 * 9 + 4 * 2), ((2, 1), 5 * 9 + 4 * 7)):
        built, cost = Interpreted(problem, [Route(visits)]), 100 + 1.5 * 12 + 0.2 * load_distance
        assert karvan.check(problem, [visits]).cost == pytest.approx(cost)
        assert built.user_cost(built.routes[0].cost) == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(12))
def test_an_insertion_a_replacement_and_a_removal_are_priced_as_the_checker_does(seed):
    problem, visits = random_problem(seed, "load_dependent", 5), (3, 1, 4, 2)
    if not problem.has_load_cost:
        pytest.skip("nothing is carried at a cost")
    built, path, van = Interpreted(problem, [Route(visits)]), (0, *visits, 0), problem.vehicle_types[0]

    def carrying(rows):
        (route,) = karvan.check(problem, [Route(rows)]).routes
        empty = van.distance_cost * route.distance + van.time_cost * route.duration
        return route.cost - problem.weights.travel * empty - problem.weights.fleet * van.fixed_cost

    def about(rows):
        return pytest.approx(
            carrying(rows) - carrying(visits), abs=1e-5 * (carrying(rows) + carrying(visits)) + 1e-9
        )

    served = built.problem, built.work.segments, built.routes[0]
    for left, right in [(k, k + 1) for k in range(5)] + [(k, k + 2) for k in range(4)]:
        before, after, head, tail = (
            built.nodes[path[left]],
            built.nodes[path[right]],
            path[1 : left + 1],
            path[right:-1],
        )
        assert built.user_cost(load_cost_increase(*served, before, built.nodes[5], after)) == about(
            (*head, 5, *tail)
        )
        assert -built.user_cost(load_cost_saving(*served, before, after)) == about((*head, *tail))
