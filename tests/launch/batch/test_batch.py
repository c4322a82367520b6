import csv
import errno
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np
import pytest

import karvan
from karvan.instances.writing import write_instance
from karvan.launch import cli
from karvan.launch.batch import results_file
from karvan.launch.batch.entries import Entry, Outcome
from karvan.launch.batch.job_file import read_jobs
from karvan.launch.batch.journal import Journal
from karvan.launch.batch.result_store import ResultStore, read_results

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "city-250.vrp"
KARVAN = [sys.executable, "-m", "karvan"]
MPIEXEC = [shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec", "-n", "2"]
SMALL = 'instances = "shops.json"\nengine = "anneal"\niterations = 50\npopulation = 1\n'
CITY = f"instances = '{SAMPLE}'\nengine = 'anneal'\npopulation = 1\ncheckpoint_every = 0.02\n"
WORK = Path("jobs.h5.work")


@pytest.fixture(autouse=True)
def _folder(shops, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(karvan.__file__).parents[1]))
    write_instance(shops, "shops.json")


@pytest.fixture
def batch(capsys):
    def run(text=None, *options):
        if text:
            Path("jobs.toml").write_text(text)
        status = cli.run(["batch", "jobs.toml", "--workers", "1", *options])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def started():
    """Starts a batch as a program, and returns once `ready` holds."""
    processes = []

    def start(text, ready, launcher=()):
        Path("jobs.toml").write_text(CITY + text)
        line = [*launcher, *KARVAN, "batch", "jobs.toml", "--workers", "1"]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        processes.append(subprocess.Popen(line, process_group=0, **output))
        while not ready():
            assert processes[-1].poll() is None, processes[-1].stdout.read()
            time.sleep(0.005 if ready is checkpoints else 0.2)
        return processes[-1]

    yield start
    for process in processes:
        process.terminate()
        process.stdout.close()


def table():
    with open("jobs.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def statuses():
    return [row["status"] for row in table()]


def checkpoints():
    return list(WORK.glob("*.h5"))


def done():
    return (
        [each for each in read_results(Path("jobs.h5")) if each.outcome.feasible]
        if Path("jobs.h5").exists()
        else []
    )


def children(pid):
    return list(map(int, subprocess.check_output(["pgrep", "-P", str(pid)]).split()))


def test_results_and_gaps_are_kept_and_only_what_is_missing_runs_again(batch):
    Path("shops.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3\nCost 1\n")
    Path("=bad.json").write_text("{")
    text = SMALL.replace('"shops.json"', '"*"') + "seeds = 2"
    status, said = batch(text)
    assert (status, statuses()) == (1, ["failed", "failed", "done", "done"])
    assert "2 jobs: =bad.json: line 1" in said
    assert table()[0]["instance"] == "'=bad.json"
    assert (table()[3]["cost"], table()[3]["reference"]) == ("28", "38")
    assert float(table()[3]["gap"]) == pytest.approx(100 * (28 / 38 - 1))
    with h5py.File("jobs.h5") as file:
        before = file["jobs/result"][3]
        assert (file.attrs["format"], file["jobs/history"][3]["cost"][-1]) == (1, 28)
    assert json.loads(before)["run"]["seed"] == 1

    shutil.copy("shops.json", "=bad.json")
    Path("shops.sol").write_text("Route #1: 1 2\nRoute #2: 3\n")
    status, said = batch()
    assert (status, table()[3]["gap"]) == (0, "0")
    assert "4 done (2 of them earlier)" in said
    with h5py.File("jobs.h5") as file:
        assert file["jobs/result"][3] == before
    assert not WORK.exists()

    assert "1 job: 1 done (1 of" in batch(SMALL + "seed = 1")[1]
    assert len(table()) == 1
    assert "4 done (4 of them earlier)" in batch(text)[1]


def test_a_short_job_writes_no_checkpoint(batch, monkeypatch):
    seen, append = [], Journal.append
    monkeypatch.setattr(Journal, "append", lambda *given: (seen.append(checkpoints()), append(*given)))
    batch(SMALL + "[[jobs]]\n[[jobs]]\nseed = 1\ncheckpoint_every = 0")
    assert list(map(len, seen)) == [0, 1]


def test_an_infeasible_job_is_done_but_has_no_cost_or_gap(batch):
    Path("shops.sol").write_text("Route #1: 1 2\nRoute #2: 3\n")
    status, said = batch(SMALL + "vehicles = 1")
    (row,) = table()
    assert (status, row["status"], row["feasible"], row["cost"], row["gap"]) == (1, "done", "false", "", "")
    assert "shops.sol: the plan is not feasible" in said


@pytest.mark.thorough
def test_ctrl_c_saves_the_running_job_and_it_ends_as_if_uninterrupted(started, batch):
    process = started("iterations = 150_000", checkpoints)
    os.killpg(process.pid, signal.SIGINT)
    assert "1 unfinished" in process.communicate()[0]
    assert process.returncode == 130
    with h5py.File(*checkpoints()) as file:
        first_plan = json.loads(file["islands/0"][()])["history"][0]
    assert batch()[0] == 0
    with h5py.File("jobs.h5") as file:
        resumed = json.loads(file["jobs/result"][0])
    assert list(resumed["history"][0].values()) == first_plan
    uninterrupted = karvan.solve(karvan.read(SAMPLE), engine="anneal", iterations=150_000, population=1)
    assert resumed["routes"] == uninterrupted.to_json()["routes"]


@pytest.mark.thorough
def test_every_rank_takes_jobs_and_a_warning_to_one_stops_all(started):
    jobs = "[[jobs]]\niterations = 1\nseeds = 5\n[[jobs]]\nseconds = 1000\nseeds = 3"
    process = started(jobs, lambda: len(done()) == 5 and len(checkpoints()) == 2, MPIEXEC)
    (proxy,) = children(process.pid)
    os.kill(children(proxy)[-1], signal.SIGUSR1)
    assert process.communicate()[0].count("8 jobs: 5 done, 3 unfinished") == 1
    assert (process.returncode, len(checkpoints())) == (138, 2)


@pytest.mark.thorough
def test_a_killed_batch_loses_no_finished_job(started, batch):
    process = started("iterations = [1, 1_000_000_000]", done)
    assert "another batch is writing there" in batch()[1]
    process.kill()
    process.communicate()  # which ends only when the worker has gone too
    with (WORK / "journal").open("a") as journal:
        journal.write('{"key": "cut of')
    assert len(done()) == 1
    Path("jobs.toml").write_text(CITY + "iterations = [1, 2]")
    (WORK / f"{read_jobs(Path('jobs.toml'))[0][1].key}.h5").write_text("no checkpoint")
    status, said = batch()
    assert status == 0
    assert "2 done (1 of them earlier)" in said
    assert "its job begins anew" in said


@pytest.mark.thorough
def test_a_worker_that_crashes_fails_one_job(started):
    process = started("iterations = [1_000_000_000, 1]", checkpoints)
    os.kill(*children(process.pid), signal.SIGKILL)
    assert "died of signal 9" in process.communicate()[0]
    assert (statuses(), len(checkpoints())) == (["failed", "done"], 1)


def test_a_disk_with_no_room_for_the_results_keeps_them_in_the_journal(batch):
    Path("jobs.toml").write_text(SMALL + "seeds = 12")
    karvan.solve(karvan.read("shops.json"), engine="anneal", iterations=1, population=1)  # fills the cache

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (24_000, 24_000))

    line = [*KARVAN, "batch", "jobs.toml", "--workers", "1"]
    process = subprocess.run(line, capture_output=True, text=True, preexec_fn=limit)
    assert process.returncode == 2
    assert "No finished job is lost" in process.stderr
    assert "12 done (12 of them earlier)" in batch()[1]


def test_an_outcome_that_the_journal_cannot_take_is_saved_elsewhere(batch, monkeypatch, tmp_path):
    def refuse(*_):
        monkeypatch.setattr(results_file, "write", refuse)
        raise OSError(errno.ENOSPC, "No space left on device")

    write, append = results_file.write, Journal.append
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(Journal, "append", refuse)
    status, said = batch(SMALL + "seeds = 2")
    (rescued,) = tmp_path.glob("karvan-*.journal")
    assert status == 2
    assert f"append {rescued} to" in said
    monkeypatch.setattr(results_file, "write", write)
    monkeypatch.setattr(Journal, "append", append)
    with (WORK / "journal").open("ab") as journal:
        journal.write(rescued.read_bytes())
    assert "2 done (1 of them earlier)" in batch()[1]


def test_no_other_file_is_overwritten(batch):
    Path("jobs.csv").write_text("id,demand\n")
    assert "jobs.csv is not a batch's table" in batch(SMALL)[1]
    h5py.File("other.h5", "w").close()
    assert "not the results of a batch" in batch(None, "--out", "other.h5")[1]
    with h5py.File("other.h5", "w") as file:
        file.attrs.update(kind=np.bytes_("Karvan batch results"), format=2)
    assert "format 2, which is newer" in batch(None, "--out", "other.h5")[1]
    cut = Path("other.h5").read_bytes()[:500]
    Path("other.h5").write_bytes(cut)
    assert "cut off or damaged" in batch(None, "--out", "other.h5")[1]
    assert (Path("other.h5").read_bytes(), Path("jobs.csv").read_text()) == (cut, "id,demand\n")


def test_a_front_passes_through_the_journal_into_the_file():
    with closing(ResultStore(Path("jobs.h5"))) as store:
        store.open([Entry(Outcome("a"), "x.vrp", "", "", {"objectives": ("cost", "load-imbalance")})])
        store.record(Outcome("a", "done", feasible=True, front=[(1.5, 2), (3, 0)], result="{}"))
    assert read_results(Path("jobs.h5"))[0].outcome.front == [[1.5, 2], [3, 0]]
    assert table()[0]["objectives"] == "cost,load-imbalance"
