import getpass
import json
import platform
from dataclasses import replace

import pytest

from karvan.instances.writing import write_instance
from karvan.launch import cli
from karvan.launch.bench.worth import estimates
from karvan.launch.trials.routing import instance
from karvan.reports.experiments.speedup_worth import GpuWorth, Runs
from tests.emulator import emulated_gpu

# One core's median cost, by its budget.
CORE = {1: None, 2: 160, 4: 150, 8: 140, 16: 130, 32: 120, 48: 115}


def runs(seconds, cost):
    return Runs(seconds, seconds, [None, cost, cost and cost - 50], "anneal", 1)


def found(cost, budget=8, most_cores=6):
    return list(estimates(runs(budget, cost), lambda seconds: runs(seconds, CORE[seconds]), most_cores))


@pytest.mark.parametrize(
    ("cost", "budget", "relation", "cores", "budgets"),
    [
        (125, 8, "about", 8**0.5, [8, 16, 32]),
        (155, 8, "about", 8**-0.5, [2, 4, 8]),
        (170, 8, "about", 1 / 4, [1, 2, 4, 8]),
        (100, 8, "more than", 6, [8, 16, 32, 48]),
        (170, 16, "at most", 1 / 8, [2, 4, 8, 16]),
        (None, 8, "unknown", None, []),
    ],
)
def test_the_worth_is_the_cores_time_to_the_gpus_cost_over_the_gpus(cost, budget, relation, cores, budgets):
    worth = found(cost, budget)[-1]
    assert (worth.relation, worth.cores) == (relation, pytest.approx(cores))
    assert [each.budget for each in worth.core] == budgets


def test_a_measurement_that_is_cut_short_has_a_bound_and_says_so():
    bounds = found(125)[:-1]
    assert [(each.relation, each.cores) for each in bounds] == [("more than", 1), ("more than", 2)]
    text = "\n".join(GpuWorth("town", "routing", 9, "GPU 0", [0, 1, 2], bounds[-1]).lines())
    assert "GPU 0 is worth more than 2 cores.\nThis is a lower bound" in text


def test_the_report_warns_of_a_tie_and_of_a_run_that_overran():
    def last_line(on_gpu):
        *_, worth = estimates(on_gpu, lambda seconds: runs(seconds, CORE[seconds]), 4)
        return list(GpuWorth("town", "routing", 9, "GPU 0", [0, 1, 2], worth).lines())[-1]

    assert last_line(runs(8, 125)) == "GPU 0 is worth about 2.8 cores."
    assert "too easy" in last_line(runs(8, 130))
    assert "overran" in last_line(replace(runs(8, 130), seconds=20))


@pytest.mark.thorough
@pytest.mark.xdist_group("plain")
def test_the_report_names_the_hardware_and_the_instance_but_no_folder_or_host(tmp_path, capsys):
    files = [tmp_path / folder / "town.json" for folder in "ab"]
    for file in files:
        file.parent.mkdir()
        write_instance(instance("plain"), file)
    options = f"--only worth --seconds 0.001 --repeats 1 --max-cores 2 --quiet --out {tmp_path}/bench.json"
    with emulated_gpu():
        assert cli.run(["bench", *map(str, files), *options.split()]) == 0
    report = capsys.readouterr().out.partition("paste from here")[2].partition("Wrote")[0]
    assert all(
        words in report for words in ("GPU 0: ", "numba ", "CUDA driver", "town.json: routing", "1 core")
    )
    assert tmp_path.name not in report
    assert not {platform.node(), getpass.getuser()} & set(report.split())
    rows = json.loads((tmp_path / "bench.json").read_text())["gpu_worth"]
    assert [(row["device"], len(row["worth"]["gpu"]["costs"])) for row in rows] == [("GPU 0", 1)] * 2
