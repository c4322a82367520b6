import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import karvan
from karvan import Routing, VehicleType
from karvan.instances.writing import write_instance

PEERS = Path(__file__).parents[2] / "benchmarks" / "peers.py"
SQUARE = {"coordinates": [(0, 0), (0, 30), (40, 30), (40, 0)], "demands": [0, 1, 1, 1]}
VAN = VehicleType(name="van", capacity=2, count=1)
TRUCK = VehicleType(name="truck", capacity=3, fixed_cost=25, distance_cost=1.25)
# Each has a rule that forbids the tour round the square, or makes it dearer.
PROBLEMS = {
    "capacity": Routing(**SQUARE, capacity=2),
    "windows": Routing(
        **SQUARE, capacity=3, service=5, allowed_windows=[(0, 300), (0, 99), (0, 52), (0, 999)]
    ),
    "duration": Routing(**SQUARE, vehicle_types=[VehicleType(name="van", capacity=3, max_duration=130)]),
    "fleet": Routing(**SQUARE, vehicle_types=[VAN, TRUCK]),
    "sites": Routing(**SQUARE, vehicle_types=[VAN, TRUCK], admitted_types={2: ["van"]}),
}


# Importing OR-Tools here would keep highspy from loading.
@pytest.mark.skipif(not (find_spec("ortools") and find_spec("pyvrp")), reason="needs the bench extra")
@pytest.mark.thorough
def test_or_tools_finds_the_proved_optimum_under_each_rule(tmp_path):
    for name, problem in PROBLEMS.items():
        write_instance(problem, tmp_path / f"{name}.json")
        karvan.solve(problem, engine="exact", seconds=300).write(tmp_path / f"{name}.sol")
    options = "--solvers", "ortools", "--seconds", "0.3", "--json", tmp_path / "record"
    subprocess.run([sys.executable, PEERS, tmp_path, *options], check=True)
    runs = json.loads((tmp_path / "record").read_text())["runs"]
    assert {run["instance"]: run["gap"] for run in runs} == dict.fromkeys(PROBLEMS, 0)
    assert all(run["cost"] > 140 for run in runs)
