"""Fronts from end to end, in compiled code. Every problem here has load costs and no windows."""

import csv
import json
from collections import Counter
from functools import cache
from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np
import pytest

import karvan
from karvan import InputError, Routing, VehicleType
from karvan.engines.state import LayoutMismatchError
from karvan.instances.generators import generate
from karvan.instances.routing.balanced import OBJECTIVES, PAPER_COSTS
from karvan.launch import cli

pytestmark = pytest.mark.xdist_group("balanced")

ALONE = {"threads": 1, "backend": "cpu"}
GOALS = [OBJECTIVES[1:], OBJECTIVES, OBJECTIVES[:2], OBJECTIVES[::2]]
CVRP = """NAME : six
TYPE : CVRP
DIMENSION : 7
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 20
NODE_COORD_SECTION
1 0 0
2 10 3
3 -7 8
4 4 -12
5 15 14
6 -9 -6
7 2 9
DEMAND_SECTION
1 0
2 7
3 3
4 9
5 4
6 8
7 6
DEPOT_SECTION
1
-1
EOF
"""
SOLVE = "solve six.vrp --iterations 5000 --threads 1 --backend cpu --quiet"


def tiny(seed):
    random = np.random.default_rng(seed)
    customers, capacity = 7 - seed % 3, random.choice([25, 35, 50, 150])
    fleet = [VehicleType(name="van", capacity=capacity, count=[None, 4][seed % 2], **PAPER_COSTS)]
    if seed % 3:
        fleet.append(VehicleType(name="truck", capacity=45, count=1, fixed_cost=160, load_cost=0.1))
    return Routing(
        coordinates=random.integers(100, size=(customers + 1, 2)),
        demands=[0, *random.integers(1, 20, customers)],
        vehicle_types=fleet,
        rounding=["nearest", "none"][seed // 2 % 2],
    )


def every_plan(problem):
    """The cost, cost imbalance and load imbalance of each feasible one."""
    types, rows = problem.vehicle_types, np.arange(problem.num_customers + 1)
    distances, demands = problem.distance(0, rows[:, None], rows).tolist(), problem.demands.tolist()

    @cache
    def priced(visits, kind):
        vehicle, load = types[kind], sum(demands[row] for row in visits)
        cost, on_board = vehicle.fixed_cost, load
        for here, there in pairwise((0, *visits, 0)):
            cost += distances[here][there] * (vehicle.distance_cost + vehicle.load_cost * on_board)
            on_board -= demands[there]
        return [(cost, load, kind)] * (load <= vehicle.capacity)

    def completions(left):
        if not left:
            yield []
        for size, kind in product(range(1, len(left) + 1), range(len(types))):
            for visits in permutations(left, size):
                for route in priced(visits, kind) if left[0] in visits else ():
                    yield from (
                        [route, *rest] for rest in completions([row for row in left if row not in visits])
                    )

    for routes in completions(list(range(1, problem.num_customers + 1))):
        costs, loads, kinds = zip(*routes, strict=True)
        if all(used <= (types[kind].count or used) for kind, used in Counter(kinds).items()):
            yield sum(costs), max(costs) - min(costs), max(loads) - min(loads)


def enumerated_front(plans, objectives, max_cost=None):
    allowed = plans[plans[:, 0] <= (max_cost or np.inf)]
    left, front = np.unique(allowed[:, list(map(OBJECTIVES.index, objectives))].round(8), axis=0), []
    while len(left):
        front.append(left[0])
        left = left[(left < left[0]).any(axis=1)]
    return np.array(front)


def values(result):
    return [point.values for point in result.front]


@pytest.mark.parametrize("seed", range(4))
def test_on_up_to_seven_customers_the_front_is_the_enumerated_one(seed):
    problem = tiny(seed)
    plans = np.array(list(every_plan(problem)))
    for objectives, max_cost in [*product(GOALS, [None]), (GOALS[0], 1.15 * plans[:, 0].min())]:
        result = karvan.solve(problem, objectives=objectives, max_cost=max_cost, iterations=40_000, **ALONE)
        np.testing.assert_allclose(values(result), enumerated_front(plans, objectives, max_cost), atol=1e-6)


@pytest.mark.parametrize(
    ("engine", "preset", "iterations"),
    [("scatter", None, 20_000), ("scatter", "paper", 3000), ("mopso", None, 60), ("mode", None, 60)],
)
def test_each_engine_gets_into_a_nearly_full_fleet_and_improves_its_front(engine, preset, iterations):
    model = generate("balanced", 40, 2)
    capacity = np.ceil(model.demands.sum() / 8 / 0.98)
    problem = Routing(coordinates=model.coordinates, demands=model.demands, capacity=capacity, vehicles=8)
    first, last = (
        karvan.solve(problem, engine=engine, preset=preset, iterations=steps, **ALONE)
        for steps in (1, iterations)
    )
    assert last.run.objectives == GOALS[0]
    assert all(karvan.check(last.problem, point.plan).feasible for point in last.front)
    assert not any(np.all(np.less_equal(*pair)) for pair in permutations(values(last), 2))
    assert last.metrics((1e4, 100)).hypervolume > (
        first.metrics((1e4, 100)).hypervolume if first.front else 0
    )


def test_the_paper_preset_ends_after_its_generations():
    parameters = {"generations": 3, "moves": 10}
    result = karvan.solve(tiny(0), engine="scatter", preset="paper", parameters=parameters, **ALONE)
    assert (result.run.stopped, result.run.iterations >= 40, result.run.population) == ("finished", True, 80)


@pytest.mark.parametrize("migration", ["ring", "all-to-all", "none"])
def test_the_front_of_several_islands_covers_the_first_islands_own(migration):
    options = {"objectives": OBJECTIVES, "iterations": 3000, "migrate_every": 2999, **ALONE}
    problem = generate("balanced", 12, 1)
    one, three = (karvan.solve(problem, islands=count, migration=migration, **options) for count in (1, 3))
    reference = one.metrics().reference
    assert three.metrics(reference).hypervolume > one.metrics(reference).hypervolume


def test_a_checkpoint_gives_its_front_back_even_to_another_layout(tmp_path, monkeypatch):
    path, problem = tmp_path / "run.h5", generate("balanced", 15, 1)
    first = karvan.solve(problem, objectives=OBJECTIVES, iterations=3000, checkpoint=path, **ALONE)
    assert len(first.front) > 5
    assert karvan.resume(path).front == first.front

    def refuse(*arguments):
        raise LayoutMismatchError

    monkeypatch.setattr("karvan.launch.islands.creation.restore", refuse)
    with pytest.warns(UserWarning, match="keeps the search's state otherwise"):
        assert set(values(karvan.resume(path))) >= set(values(first))


def test_a_cap_below_any_plan_is_named():
    result = karvan.solve(tiny(0), engine="scatter", max_cost=1, iterations=500, **ALONE)
    assert (result.feasible, result.front, result.to_json()["front"]) == (False, (), [])
    assert [violation.kind for violation in result.report.violations] == ["max-cost"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": "cost,fairness"}, "no objective 'fairness'"),
        ({"objectives": "cost,cost"}, "named twice"),
        ({"objectives": ["load-imbalance"]}, "two or three"),
        ({"objectives": OBJECTIVES, "engine": "exact"}, "exact minimises cost alone"),
        ({"objectives": "cost", "engine": "mopso"}, "needs two or three"),
        ({"max_cost": 5}, "needs several objectives"),
        ({"engine": "scatter", "max_cost": -1}, "max-cost must be"),
        ({"engine": "mode", "population": 1}, "at least 2"),
        ({"costs": "balanced"}, "no costs of its own"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        karvan.solve(tiny(1), **options)


@pytest.mark.parametrize("customers", [1, 2, 9, 300])
def test_a_generated_fleet_can_serve_everyone(customers):
    assert karvan.solve(generate("balanced", customers, 3), engine="scatter", iterations=200, **ALONE).front


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line beside six.vrp and its front in front.json."""
    monkeypatch.chdir(tmp_path)
    Path("six.vrp").write_text(CVRP)

    def run(line, status=0):
        assert cli.run(line.split()) == status
        return capsys.readouterr()

    run.solved = run(
        f"{SOLVE} --objectives cost,cost-imbalance --out front.json --out front.csv --out a.sol"
    ).out
    run.document = json.loads(Path("front.json").read_text())
    return run


def test_a_cvrp_file_takes_the_papers_costs_and_every_command_says_so(command):
    front = command.document["front"]
    for said in (
        command.solved,
        *(command(f"check six.vrp {plan}").out for plan in ("front.json", "a.sol")),
        command("plot six.vrp front.json --out front.svg").out,
        command("solve six.vrp --engine exact --costs balanced --out exact.json").out,
    ):
        assert "(--costs balanced)" in said
    assert json.loads(Path("exact.json").read_text())["cost"] == pytest.approx(front[0]["cost"])
    assert "states a cost of" in command("check six.vrp a.sol --costs own").err
    rows = list(csv.DictReader(Path("front.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["cost"]) for row in rows] == pytest.approx([point["cost"] for point in front])


def test_a_point_is_an_ordinary_plan(command):
    point = command.document["front"][1]
    command("check six.vrp front.json --point 2 --out two.sol --out two.json")
    for plan in ("front.json --point 2", "two.sol", "two.json"):
        checked = command(f"check six.vrp {plan} --json")
        assert (json.loads(checked.out)["cost"], checked.err) == (pytest.approx(point["cost"]), "")
    command("plot six.vrp front.json --point 2 --out two.svg")
    command(
        f"{SOLVE} --iterations 0 --objectives cost,cost-imbalance --initial front.json --point 2 --out b.json"
    )
    assert point["objectives"] in [
        each["objectives"] for each in json.loads(Path("b.json").read_text())["front"]
    ]
    assert "points 1 to" in command("check six.vrp front.json --point 99", 2).err
    assert "not a front" in command("check six.vrp two.sol --point 1", 2).err


def test_check_finds_a_false_a_repeated_and_an_infeasible_point(command):
    front = command.document["front"]
    assert command("check six.vrp front.json").err == ""
    front[0]["objectives"]["cost-imbalance"] += 1
    front[2:] = [front[1], {"routes": [[2, 3]]}]
    Path("front.json").write_text(json.dumps(command.document))
    checked = command("check six.vrp front.json", 1)
    assert "point 1 states a cost-imbalance of" in checked.err
    assert "point 3 repeats another" in checked.err
    assert "Point 4 has 4 violations" in checked.out
