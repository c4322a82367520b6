import importlib
import subprocess
import sys
from pathlib import Path

import pytest

from karvan import Routing
from karvan.instances.writing import write_instance

SCRIPTS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def figures(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return importlib.import_module("figures")


def remake(*arguments):
    line = [sys.executable, SCRIPTS / "figures.py", *arguments]
    return subprocess.run(line, capture_output=True, text=True)


def test_every_line_has_a_name_of_its_own_and_a_script(figures):
    listed = [line.split()[0] for line in remake("--list").stdout.splitlines()[:-1]]
    assert listed == list({figure.name: 0 for figure in figures.FIGURES})
    scripts = {figure.script for figure in figures.FIGURES} - {"karvan", "mpiexec"}
    assert scripts <= {path.name for path in SCRIPTS.iterdir()}


@pytest.mark.parametrize(("cost", "status", "verdict"), [(10, 0, "4 same"), (11, 1, "4 different")])
def test_output_is_saved_and_a_failure_is_passed_on(tmp_path, cost, status, verdict):
    for folder in ("cvrp", "vrptw", "mixed-fleet", "site-dependent"):
        (place := tmp_path / "my data" / folder).mkdir(parents=True)
        write_instance(Routing(coordinates=[(0, 0), (3, 4)], demands=[0, 1], capacity=1), place / "one.json")
        (place / "one.sol").write_text(f"Route #1: 1\nCost {cost}\n")
    process = remake(tmp_path / "my data", "--only", "published", "--out", tmp_path / "out")
    assert process.returncode == status
    assert verdict in (tmp_path / "out" / "published.txt").read_text()


def test_missing_data_is_named_before_anything_runs(tmp_path):
    process = remake(tmp_path, "--only", "optima", "startup", "--out", tmp_path / "out")
    assert (process.returncode, process.stdout) == (1, "")
    assert "has no cvrp/large/Ghent1.vrp" in process.stderr
