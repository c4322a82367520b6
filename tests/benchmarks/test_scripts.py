import json
import subprocess
import sys
from pathlib import Path

import pytest

import karvan
from karvan import Routing
from karvan.instances.generators import generate
from karvan.instances.writing import write_instance

SCRIPTS = Path(__file__).parents[2] / "benchmarks"
SQUARE = Routing(coordinates=[(0, 0), (0, 30), (40, 30), (40, 0)], demands=[0, 1, 1, 1], capacity=3)


def script(name, *arguments):
    return subprocess.run([sys.executable, SCRIPTS / name, *arguments], capture_output=True, text=True)


def publish(folder, name, problem):
    write_instance(problem, folder / f"{name}.json")
    karvan.solve(problem, engine="exact", seconds=300).write(folder / f"{name}.sol")


def peer_runs(folder, solvers):
    record = folder / "record"
    process = script("peers.py", folder, "--solvers", solvers, "--seconds", "0.3", "--json", record)
    assert process.returncode == 0, process.stderr
    return json.loads(record.read_text())["runs"]


def test_published_tells_a_true_cost_from_a_false_one(tmp_path):
    for name, cost in (("true", 140), ("false", 141)):
        write_instance(SQUARE, tmp_path / f"{name}.json")
        (tmp_path / f"{name}.sol").write_text(f"Route #1: 1 2 3\nCost {cost}\n")
    process = script("published.py", tmp_path)
    assert (process.returncode, process.stdout.splitlines()[-1]) == (1, "1 different, 1 same")


def test_peers_measures_from_the_recomputed_cost(tmp_path):
    write_instance(SQUARE, tmp_path / "square.json")
    (tmp_path / "square.sol").write_text("Route #1: 1 3 2\nCost 1\n")
    (run,) = peer_runs(tmp_path, "karvan")
    assert (run["reference"], run["cost"], run["gap"]) == (160, 140, -12.5)


def test_the_peers_get_the_same_problem(tmp_path):
    pytest.importorskip("pyvrp")
    pytest.importorskip("hygese")
    publish(tmp_path, "plain", SQUARE)
    publish(tmp_path, "rich", generate("site-dependent", 4, 1))
    gaps = [run["gap"] for run in peer_runs(tmp_path, "pyvrp,hgs")]
    assert gaps == [0, 0, pytest.approx(0, abs=1e-3), None]


def test_the_command_that_remakes_the_figures_runs_every_script():
    listed = script("figures.py", "--list").stdout
    scripts = {path.name for path in SCRIPTS.glob("*.py") if "argparse" in path.read_text()} - {"figures.py"}
    assert [name for name in scripts if f" {name}" not in listed] == []
