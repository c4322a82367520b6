import json

import pytest

import karvan
from karvan import CrossDocking, DockPlan, InputError, Stop, Transfer, Trip
from karvan.launch.classes import class_of

pytestmark = pytest.mark.xdist_group("cross-dock")


def one_shop(units, **options):
    points = [(0, 0), (10, 0), (30, 0)]
    return CrossDocking(docks=1, coordinates=points, supplies=[[units]], demands=[[units]], **options)


@pytest.mark.parametrize("units", [3, 12])
def test_fractions_that_just_fill_a_truck_fit(units):
    result = karvan.solve(one_shop(units, weights=[1 / units], inbound=[1]), iterations=200)
    assert (result.feasible, result.cost) == (True, pytest.approx(60))


def test_the_exact_engine_minds_very_light_goods():
    result = karvan.solve(one_shop(4, weights=[1e-8], inbound=[2e-8, 2e-8]), engine="exact", seconds=300)
    assert (result.optimal, result.cost) == (True, pytest.approx(120))


def test_a_total_demand_that_would_overflow_is_refused():
    with pytest.raises(InputError, match="total demand of 2,400,000,000 units"):
        CrossDocking(docks=1, coordinates=[(0, 0)] * 5, supplies=[[1]], demands=[[8e8]] * 3, inbound=[1])


@pytest.mark.parametrize(
    "tamper",
    [
        lambda plan: plan["trips"][1]["stops"][0].update(loads=[99]),
        lambda plan: plan["trips"][0]["stops"][0].update(loads=[3]),
        lambda plan: plan["transfers"][0].update(dock="nowhere"),
    ],
)
def test_a_file_that_contradicts_its_transfers_is_infeasible(tamper, tmp_path):
    problem, path = one_shop(3, inbound=[3], outbound=[3]), tmp_path / "plan.json"
    trips = (Trip(truck, (Stop(0), Stop(1 + truck, (3,)), Stop(0))) for truck in (0, 1))
    document = karvan.check(problem, DockPlan(tuple(trips), (Transfer(0, 1, (3,)),))).to_json()

    def kinds():
        path.write_text(json.dumps(document))
        return [
            each.kind for each in karvan.check(problem, class_of(problem).read_plan(path, problem)).violations
        ]

    assert kinds() == []
    document = json.loads(path.read_text())
    tamper(document)
    assert kinds() == ["transfer"]
