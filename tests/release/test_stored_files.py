"""The release's instances, results, reports and routes open whole."""

import csv
import json
from pathlib import Path

import h5py
import pytest

import karvan
from tests.release.comparing import differences

pytestmark = [pytest.mark.usefixtures("stored"), pytest.mark.filterwarnings("error")]

# The xdist group of each folder in stored/files.
GROUPS = {
    "routing": "soft",
    "routing-geographic": "plain",
    "front": "balanced",
    "inventory": "inventory",
    "cross-dock": "cross-dock",
}
BRIEFLY = {"population": 1, "iterations": 5, "backend": "cpu", "threads": 1}


def case(name, *values):
    return pytest.param(name, *values, marks=pytest.mark.xdist_group(GROUPS[name]))


EACH = [case(name) for name in GROUPS]
PLAN_FILES = [
    *(case(name, file) for name in GROUPS for file in ("result.json", "report.json")),
    *(case(name, file) for name in ("routing", "routing-geographic") for file in ("routes.csv", "plan.sol")),
]


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def checked(command, name, file, status=0):
    return json.loads(command(f"check files/{name}/instance.json files/{name}/{file} --json", status))


@pytest.mark.parametrize("name", EACH)
def test_an_instance_is_written_back_with_every_value(name):
    """A checkpoint holds its problem in the format of an instance."""
    karvan.solve(karvan.read(f"files/{name}/instance.json"), **BRIEFLY, checkpoint="run.h5")
    with h5py.File("run.h5") as root:
        assert differences(load(f"files/{name}/instance.json"), json.loads(root["problem"][()])) == []


@pytest.mark.parametrize("name", GROUPS)
@pytest.mark.parametrize("file", ["result.json", "report.json"])
def test_the_checker_finds_every_stored_figure(name, file, command):
    stored = load(f"files/{name}/{file}")
    figures = {key: value for key, value in stored.items() if key not in ("run", "history")}
    assert differences(figures, checked(command, name, file)) == []


@pytest.mark.parametrize("name", ["routing", "inventory", "cross-dock"])
def test_a_broken_plan_has_the_same_violations(name, command):
    stored = load(f"files/{name}/broken.json")
    assert stored["violations"]
    assert differences(stored, checked(command, name, "broken.json", status=1), ignored={"message"}) == []


@pytest.mark.parametrize(("name", "file"), PLAN_FILES)
def test_a_plan_has_its_cost_and_serves_as_a_warm_start(name, file, command):
    cost = load(f"files/{name}/result.json")["cost"]
    assert checked(command, name, file)["cost"] == pytest.approx(cost, rel=1e-9)
    problem = karvan.read(f"files/{name}/instance.json")
    objectives = load(f"files/{name}/result.json")["run"]["objectives"]
    result = karvan.solve(problem, **BRIEFLY, objectives=objectives, initial=f"files/{name}/{file}")
    assert result.feasible
    assert result.cost <= cost * (1 + 1e-9)


@pytest.mark.parametrize("name", [name for name in GROUPS if name != "front"])
def test_the_routes_are_written_as_the_same_table(name, command):
    command(f"check files/{name}/instance.json files/{name}/result.json --out routes.csv")
    assert differences(rows(f"files/{name}/routes.csv"), rows("routes.csv")) == []


@pytest.mark.parametrize("name", ["routing", "routing-geographic"])
def test_the_routes_are_written_as_the_same_sol_file(name, command):
    command(f"check files/{name}/instance.json files/{name}/result.json --out plan.sol")
    assert Path("plan.sol").read_bytes() == Path(f"files/{name}/plan.sol").read_bytes()


@pytest.mark.parametrize("name", EACH)
def test_a_settings_file_gives_the_same_run_and_the_same_keys(name, command):
    files = f"files/{name}/instance.json --settings files/{name}/settings.toml"
    command(f"solve {files} --quiet --out result.json --out routes.csv")
    stored, today = load(f"files/{name}/result.json"), load("result.json")
    assert stored.keys() <= today.keys()
    assert differences(stored["run"], today["run"], ignored={"seconds", "compile_seconds", "version"}) == []
    assert differences(stored["history"], today["history"], values=False) == []
    assert rows(f"files/{name}/routes.csv")[0].keys() <= rows("routes.csv")[0].keys()
