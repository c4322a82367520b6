import json
import re

import pytest

from karvan.instances.errors import InputError
from karvan.instances.routing.plan import Plan, Route
from karvan.instances.routing.plan_files import read_plan, sol_text, stated_cost
from karvan.instances.routing.problem import Routing, VehicleType
from karvan.reports.routing.checker import check

NODES = {"ids": [1, 2, 3, 4], "demands": [0, 1, 1, 1], "coordinates": [(0, 0), (1, 0), (2, 0), (3, 0)]}
TYPES = [VehicleType(name="van", capacity=2, count=2), VehicleType(name="big #1", capacity=3, count=1)]
PLAIN = Routing(**NODES, capacity=3)
MIXED = Routing(**NODES, vehicle_types=TYPES)
LISTED = Routing(**NODES, vehicle_types=TYPES, listed_vehicles=[0, 0, 1])
PLAN = Plan((Route((2,), 0), Route((3, 1), 1)))


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "plan").write_text(text)
        return tmp_path / "plan"

    return saved


def test_sol_is_the_cvrplib_form(saved):
    plan = Plan((Route((2,)), Route((3, 1))))
    text = sol_text(PLAIN, plan, 10.0)
    assert text == "Route #1: 2\nRoute #2: 3 1\nCost 10\n"
    assert (read_plan(saved(text), PLAIN), stated_cost(saved(text))) == (plan, 10)


def test_route_k_is_vehicle_k_where_vehicles_are_listed():
    assert sol_text(LISTED, PLAN, 0.1 + 0.2) == "Route #1: 2\nRoute #2:\nRoute #3: 3 1\nCost 0.3\n"


@pytest.mark.parametrize("problem", [MIXED, LISTED])
@pytest.mark.parametrize("plan", [PLAN, Plan((Route((1,), 1), Route((1, 2), 1))), Plan(())])
def test_types_survive_both_formats_even_in_infeasible_plans(saved, problem, plan):
    for text in (sol_text(problem, plan, 1), json.dumps(check(problem, plan).to_json())):
        routes = read_plan(saved(text), problem).routes
        assert tuple(route for route in routes if route.visits) == plan.routes


def test_json_names_customers_by_id_as_number_or_text(saved):
    path = saved('{"routes": [{"visits": [4, "2"]}]}')
    assert (read_plan(path, PLAIN), stated_cost(path)) == (Plan((Route((3, 1)),)), None)


def test_an_accent_matches_however_it_was_typed(saved):
    problem = Routing(**NODES | {"ids": [0, 1, "caf\u00e9", 3]}, capacity=3)
    assert read_plan(saved('{"routes": [["cafe\\u0301"]]}'), problem) == Plan((Route((2,)),))


def test_other_solvers_habits_are_accepted(saved):
    path = saved("route 2 : 0 3 1 0\r\nCost: 6.5\r\nTime 3.2")
    assert (read_plan(path, PLAIN), stated_cost(path)) == (Plan((Route(()), Route((3, 1)))), 6.5)


@pytest.mark.parametrize(
    ("problem", "text", "message"),
    [
        (PLAIN, "Route #1: 1 4", "line 1: there is no customer 4"),
        (PLAIN, "Route #1: 1\nRoute #2 2 3", "line 2: expected a line such as"),
        (PLAIN, "NAME : tiny", "not a plan"),
        (PLAIN, '{"customers": []}', "not a plan"),
        (PLAIN, '{"routes": [{"visits": [9]}]}', "route 1: the instance has no customer 9"),
        (MIXED, '{"routes": [{"visits": [2], "vehicle_type": "vam"}]}', "did you mean 'van'"),
        (MIXED, "Route #1: 1", "route 1 does not say which vehicle type"),
        (LISTED, "Route #4: 1", "route 4 has no vehicle"),
    ],
)
def test_faults_are_named(saved, problem, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_plan(saved(text), problem)
