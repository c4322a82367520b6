"""The release's batch and tuning go on, and `compare`, `sweep` and `bench` keep their JSON."""

import csv
import json
import tomllib
from pathlib import Path

import h5py
import pytest

from tests.release.comparing import differences

pytestmark = pytest.mark.usefixtures("stored")
plain = pytest.mark.xdist_group("plain")


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def jobs_in(path):
    """Each job's entry in every dataset, by its key, as text in which NaN equals NaN."""
    with h5py.File(path) as root:
        columns = {name: dataset[()] for name, dataset in root["jobs"].items()}
    return {
        key.decode(): {name: text_of(column[row]) for name, column in columns.items()}
        for row, key in enumerate(columns["key"])
    }


def text_of(value):
    return value.decode() if isinstance(value, bytes) else str(value.tolist())


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row["key"]: row for row in csv.DictReader(file)}


@plain
def test_a_killed_batch_runs_only_the_missing_jobs(command):
    before, table = jobs_in("batch/jobs.h5"), rows("batch/jobs.csv")
    done = {key: job for key, job in before.items() if job["status"] == "done"}
    journal = [
        json.loads(line) for line in Path("batch/jobs.h5.work/journal").read_text().splitlines() if line
    ]
    assert (len(done), len(journal), len(before)) == (31, 6, 45)

    command("batch batch/jobs.toml --workers 1 --quiet", status=1)  # three stored plans are infeasible
    after = jobs_in("batch/jobs.h5")
    assert after.keys() == before.keys()
    assert {job["status"] for job in after.values()} == {"done"}
    # A result holds the seconds that its run took, so a job that ran again would differ.
    assert differences(done, after) == []
    assert [after[line["key"]]["result"] for line in journal] == [line["result"] for line in journal]
    assert differences({key: table[key] for key in done}, rows("batch/jobs.csv")) == []


def test_compare_finds_the_same_figures_in_a_killed_batch(command):
    assert differences(load("batch/compare.json"), json.loads(command("compare batch/jobs.h5 --json"))) == []


def test_compare_finds_the_same_figures_in_tuning_results(command):
    today = json.loads(command("compare tuning/tuned.h5 --baseline defaults --json"))
    assert differences(load("tuning/compare.json"), today) == []


@plain
def test_tuning_again_runs_no_job_and_chooses_the_same(command):
    before, chosen = jobs_in("tuning/tuned.h5"), tomllib.loads(Path("tuning/tuned.toml").read_text())
    command(
        "tune instances/plain-asymmetric.json --iterations 40 --population 1 --seeds 2 --set blink=0.05 "
        "--factor removed=5,10 --factor hot=0.5,2 --workers 1 --quiet --out tuning/tuned.toml"
    )
    after = jobs_in("tuning/tuned.h5")
    assert after.keys() == before.keys()
    assert differences(before, after) == []
    assert tomllib.loads(Path("tuning/tuned.toml").read_text()) == chosen


@plain
def test_solve_takes_the_tuned_settings(command):
    command(
        "solve instances/plain-90.json --settings tuning/tuned.toml --iterations 40 --quiet --out plan.json"
    )
    chosen = tomllib.loads(Path("tuning/tuned.toml").read_text())
    assert differences(chosen["parameters"], load("plan.json")["run"]["parameters"]) == []


@pytest.mark.xdist_group("cross-dock")
def test_sweep_keeps_its_json_and_its_table(command):
    """The instance is so small that any search finds its best plans."""
    command(
        "sweep instances/cross-dock-2.json --betas 0.5,0.9 --engine anneal --iterations 300 --population 1 "
        "--backend cpu --threads 1 --quiet --out sweep.json --out sweep.csv"
    )
    stored, today = load("sweep/sweep.json"), load("sweep.json")
    assert differences(stored, today, values=False) == []
    assert differences(stored, today, ignored={"history", "seconds", "compile_seconds", "version"}) == []
    lines = [set(Path(path).read_text("utf-8-sig").splitlines()) for path in ("sweep/sweep.csv", "sweep.csv")]
    assert lines[0] <= lines[1]


@plain
def test_bench_keeps_the_keys_of_its_json(command):
    printed = command(
        "bench instances/plain-asymmetric.json --only ruin-recreate --only target --population 2 "
        "--sample 0.01 --repeats 1 --seconds 0.1 --target 2000 --threads 2 --backend cpu --quiet --json"
    )
    assert differences(load("bench/bench.json"), json.loads(printed), values=False) == []
