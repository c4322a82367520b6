import json
import pickle
from importlib.resources import files

import numpy as np
import pytest

import karvan
from karvan.instances.errors import InputError
from karvan.instances.generators import generate
from karvan.instances.inventory.plan import DeliveryRoute, InventoryPlan, read_plan
from karvan.instances.inventory.problem import InventoryRouting
from karvan.instances.writing import instance_text
from karvan.reports.inventory.diagnosis import why_impossible
from tests.instances.inventory.problems import random_problem

DAT = "3 2 50\n1 0.0 0.0 90 30 0.03\n2 3.0 4.4 10 30 0 10 0.02\n3 6.0 8.0 20 40 5 15 0.04\n"
DIMACS = "3 2 50 2\n0 0.0 0.0 90 30 0.03\n1 3.0 4.4 10 30 0 10 0.02\n2 6.0 8.0 20 40 5 15 0.04\n"
EVRP = """Name: three
TYPE: EVRP
VEHICLES: 1
DIMENSION: 3
STATIONS: 1
CAPACITY: 10
ENERGY_CAPACITY: 24
ENERGY_CONSUMPTION: 1.20
EDGE_WEIGHT_FORMAT: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 15 0
4 10 0
DEMAND_SECTION
1 0
2 7
3 6
STATIONS_COORD_SECTION
4
DEPOT_SECTION
1
-1
EOF"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "instance").write_text(text)
        return karvan.read(tmp_path / "instance", **options)

    return read_text


def test_a_dat_file_without_a_fleet_says_what_is_assumed(read):
    with pytest.warns(UserWarning, match="no fleet size.*unlimited"):
        problem = read(DAT)
    assert (problem.vehicles, problem.ids, problem.capacity, problem.battery) == (None, (1, 2, 3), 50, None)
    assert problem.demands.tolist() == [[0, 0], [10, 10], [15, 15]]
    assert (problem.stock.tolist(), problem.minimum[2], problem.storage[2]) == ([90, 10, 20], 5, 40)
    assert (problem.supply.tolist(), problem.distance(0, 1)) == ([30, 30], 5)


@pytest.mark.filterwarnings("error")
def test_the_dimacs_form_carries_a_fleet_which_the_user_can_replace(read):
    assert (read(DIMACS).vehicles, read(DIMACS).ids) == (2, (0, 1, 2))
    assert read(DIMACS, vehicles=3).vehicles == read(DAT, vehicles=3).vehicles == 3


@pytest.mark.parametrize("dimension", [3, 4])
def test_an_evrp_file_may_count_its_stations_or_not(read, dimension):
    problem = read(EVRP.replace("DIMENSION: 3", f"DIMENSION: {dimension}"))
    assert (problem.ids, problem.demands.tolist()) == ((1, 2, 3, 4), [[0], [7], [6]])
    assert (problem.vehicles, problem.driving_range(), problem.depot_swaps) == (None, 20, True)
    assert (problem.opening_costs.tolist(), problem.distance(0, 1)) == ([0], pytest.approx(2**0.5))


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (DIMACS, "3 2 50", "4 2 50", "line 4: the file has 3 nodes, but line 1 says 4; is it cut off"),
        (DIMACS, "5 15 0.04", "5 15", "line 4: expected 8 numbers"),
        (DIMACS, "20 40 5", "41 40 5", "line 4: customer 2: stock 41 is above its storage of 40"),
        (DIMACS, "0 10 0.02", "0 -10 0.02", "line 3: customer 1: demand is negative"),
        (DIMACS, "2 6.0", "1 6.0", "line 4: id 1 is already on line 3"),
        (DIMACS, "3 2 50", "3 0 50", "line 1: the number of periods must be"),
        (EVRP, "3 6\n", "", "line 17: DEMAND_SECTION ends after 2 rows"),
        (EVRP, "3 6\n", "3 -6\n", "line 18: customer 3: demand is negative"),
        (EVRP, "SECTION\n4\n", "SECTION\n3\n", "line 20: node 3 is a station, but has a demand"),
        (EVRP, "VEHICLES", "DISTANCE", "line 3: unknown key 'DISTANCE'"),
        (EVRP, "EUC_2D", "GEO", "line 9: EDGE_WEIGHT_FORMAT 'GEO' is not supported"),
        (EVRP, "CAPACITY: 24", "CAPACITY: 0", "line 7: ENERGY_CAPACITY must be above 0"),
        (EVRP, "\n1\n-1", "\n1\n2\n-1", "line 21: DEPOT_SECTION must name one node"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_text_file_is_refused_at_its_line(read, text, old, new, message):
    with pytest.raises(InputError, match=f"instance: {message}"):
        read(text.replace(old, new))


@pytest.mark.parametrize("seed", range(6))
def test_json_and_pickle_give_the_same_problem_back(read, seed):
    problem = random_problem(seed)
    for copy in (read(instance_text(problem)), pickle.loads(pickle.dumps(problem))):
        for name, value in vars(problem).items():
            assert name in ("roads", "label") or np.array_equal(value, getattr(copy, name)), name
        assert np.array_equal(copy.distance([[0], [9]], range(11)), problem.distance([[0], [9]], range(11)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda it: it["customers"][0].update(demand=[1, 2, 3]),
            "'mill': demand has 3 numbers, for 2 periods",
        ),
        (lambda it: it["customers"][1].update(storge=3), "unknown key 'storge'; did you mean 'storage'"),
        (lambda it: it["stations"][1].update(opening_cost=-1), "station 'hill': opening cost is negative"),
        (lambda it: it["stations"][0].pop("y"), "station 'bridge' needs both x and y"),
        (lambda it: it["stations"][0].update(id="mill"), "duplicate id 'mill'"),
        (lambda it: it["vehicles"].pop("battery"), "battery is not given"),
        (lambda it: it["vehicles"].update(count=0), "number of vehicles must be a whole number from 1"),
        (lambda it: it["depot"].update(supply=[1]), "supply must be one number, or one for each of 2"),
        (lambda it: it.update(periods=10**9), "number of periods must be a whole number from 1 to 400"),
    ],
)
def test_bad_json_is_refused_by_name(read, farms, change, message):
    document = json.loads(instance_text(farms))
    change(document)
    with pytest.raises(InputError, match=message):
        read(json.dumps(document))


def test_a_depot_without_a_stated_stock_has_what_the_customers_need(read, farms):
    document = json.loads(instance_text(farms))
    del document["depot"]["stock"]
    assert read(json.dumps(document)).stock[0] == 16
    assert (
        InventoryRouting(coordinates=[(0, 0), (1, 1)], demands=[0, 3], periods=4, capacity=5).stock[0] == 12
    )


def test_a_plan_reads_back_from_its_report_and_opens_what_it_visits_if_it_does_not_say(farms, tmp_path):
    plan = InventoryPlan(((DeliveryRoute((3, 2, 3), (0, 10, 0)),), ()), (3, 4))
    document, path = karvan.check(farms, plan).to_json(), tmp_path / "plan.json"
    path.write_text(json.dumps(document))
    assert read_plan(path, farms) == plan
    del document["open_stations"]
    path.write_text(json.dumps(document))
    assert read_plan(path, farms).open_stations == (3,)
    path.write_text(json.dumps(document).replace("dairy", "diary"))
    with pytest.raises(
        InputError, match="period 1, route 1: the instance has no customer or station 'diary'"
    ):
        read_plan(path, farms)


@pytest.mark.parametrize("customers", [0, 1, 5, 40, 300])
def test_generated_instances_follow_the_paper_and_can_be_served(customers):
    problem = generate("electric-inventory", customers, seed=customers)
    assert 3 <= problem.num_periods <= 6
    assert min(2 + customers // 20, customers) <= problem.num_stations <= 3 + customers // 10
    assert ((problem.opening_costs >= 500) & (problem.opening_costs <= 1000)).all()
    assert why_impossible(problem) == []
    assert customers < 5 or 2 * problem.distance(0, range(customers + 1)).max() > problem.driving_range()


def test_a_cvrp_gives_its_customers_to_the_generator():
    base = karvan.read(files("karvan.instances") / "samples" / "city-250.vrp")
    problem = generate("electric-inventory", None, base=base, periods=2, stations=9)
    assert (problem.num_stations, problem.rounding) == (9, base.rounding)
    assert np.array_equal(problem.demands[:, 1], base.demands)
    with pytest.raises(InputError, match="must be a CVRP"):
        generate("electric-inventory", None, base=generate("soft-windows", 5))
    with pytest.raises(InputError, match="there can be 0 to 5"):
        generate("electric-inventory", 5, stations=6)


def test_the_sample_is_what_the_generator_makes():
    sample = files("karvan.instances") / "samples" / "electric-inventory-200.json"
    assert sample.read_text() == instance_text(generate("electric-inventory", 200, periods=6, stations=20))
