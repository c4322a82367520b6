import pytest

import karvan
from karvan.engines.inventory.milp import route_based
from karvan.instances.errors import InputError
from karvan.instances.generators import generate
from karvan.instances.inventory.problem import InventoryRouting
from tests.instances.inventory.problems import least_holding, random_problem


@pytest.fixture(params=["routes", "arcs"])
def prove(request, monkeypatch):
    monkeypatch.setattr(route_based, "can_enumerate", lambda problem: request.param == "routes")
    return lambda problem, **options: karvan.solve(problem, engine="exact", seconds=100, **options)


def test_a_station_may_be_visited_twice_on_one_route(prove, farms):
    result = prove(farms)
    assert result.optimal
    assert result.cost == pytest.approx(253.4)
    assert result.plan.periods[0][0].visits == (3, 2, 3)


def test_stations_may_be_visited_in_a_row(prove):
    line = [(0, 0), (35, 0), (10, 0), (20, 0), (30, 0), (25, 0)]
    problem = InventoryRouting(
        coordinates=line, demands=[0, 1], capacity=1, battery=10, opening_costs=[1] * 4
    )
    assert prove(problem).plan.periods[0][0].visits == (2, 3, 4, 1, 4, 3, 2)


def test_it_proves_what_the_diagnosis_cannot_see(prove):
    problem = InventoryRouting(
        coordinates=[(0, 0), (1, 0), (2, 0), (3, 0)], demands=[0, 6, 6, 6], capacity=10, vehicles=2
    )
    assert "proved" in prove(problem).impossible[0]


def test_a_warm_start_reaches_the_solver(prove, farms):
    best = prove(farms).plan
    assert prove(farms, initial=best).optimal


@pytest.mark.parametrize("seed", range(6))
def test_both_formulations_agree(seed, monkeypatch):
    problem = random_problem(seed, customers=3, periods=2, stations=2)
    listed = karvan.solve(problem, engine="exact", seconds=100)
    monkeypatch.setattr(route_based, "can_enumerate", lambda problem: False)
    linked = karvan.solve(problem, engine="exact", seconds=100)
    assert listed.optimal
    assert linked.optimal
    assert listed.cost == pytest.approx(linked.cost)
    parts = listed.report.parts
    assert parts.customer_holding + parts.depot_holding == pytest.approx(least_holding(problem, listed.plan))


def test_a_program_that_is_too_large_is_refused():
    with pytest.raises(InputError, match="use the default engine"):
        karvan.solve(generate("electric-inventory", 200), engine="exact")
