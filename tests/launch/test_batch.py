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
from pathlib import Path

import h5py
import numpy as np
import pytest

import karvan
from karvan.instances.writing import write_instance
from karvan.launch import cli
from karvan.launch.batch import layout
from karvan.launch.batch.journal import Journal
from karvan.launch.batch.ledger import read_results

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "city-250.vrp"
KARVAN = [sys.executable, "-m", "karvan"]
MPIEXEC = [shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec", "-n", "2"]
SMALL = 'instances = "shops.json"\nengine = "anneal"\niterations = 50\npopulation = 1\n'
LONG = {"engine": "anneal", "iterations": 150_000, "population": 1}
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
    """Starts a batch of long jobs as a program, and returns once `ready` holds."""
    processes = []

    def start(extra, ready, launcher=()):
        settings = "".join(f"{name} = {value!r}\n" for name, value in LONG.items())
        Path("jobs.toml").write_text(f"instances = '{SAMPLE}'\n{settings}{extra}")
        line = [*launcher, *KARVAN, "batch", "jobs.toml", "--workers", "1"]
        processes.append(subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))
        while not ready():
            assert processes[-1].poll() is None, processes[-1].stdout.read()
            time.sleep(0.005)
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.stdout.close()


def table():
    with open("jobs.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def statuses():
    return [row["status"] for row in table()]


def checkpoints():
    return list(WORK.glob("*.h5"))


def finished():
    return (WORK / "journal").exists() and (WORK / "journal").stat().st_size > 0


def unbroken(seed):
    return karvan.solve(karvan.read(SAMPLE), seed=seed, **LONG).to_json()["routes"]


def plans():
    with h5py.File("jobs.h5") as file:
        return [json.loads(text)["routes"] for text in file["jobs/result"]]


def test_results_and_gaps_are_kept_and_only_what_is_missing_runs_again(batch):
    Path("shops.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3\nCost 1\n")
    Path("=bad.json").write_text("{")
    text = SMALL.replace('"shops.json"', '"*.json"') + "seeds = 2"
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
    batch(SMALL)
    batch(SMALL + "seed = 1\ncheckpoint_every = 0")
    assert list(map(len, seen)) == [0, 1]


def test_an_infeasible_job_is_done_but_has_no_cost_or_gap(batch):
    Path("shops.sol").write_text("Route #1: 1 2\nRoute #2: 3\n")
    status, said = batch(SMALL + "vehicles = 1")
    (row,) = table()
    assert (status, row["status"], row["feasible"], row["cost"], row["gap"]) == (1, "done", "false", "", "")
    assert "shops.sol: the plan is not feasible" in said


@pytest.mark.parametrize(("number", "launcher"), [(signal.SIGINT, ()), (signal.SIGUSR1, MPIEXEC)])
def test_a_signal_saves_the_running_jobs_and_they_end_as_if_unbroken(started, batch, number, launcher):
    running = 2 if launcher else 1
    process = started(f"seeds = {running}\ncheckpoint_every = 0.1", lambda: len(checkpoints()) == running, launcher)
    process.send_signal(number)
    assert f"{running} unfinished" in process.communicate()[0]
    assert process.returncode == 128 + number
    saved = []
    for row in table():
        with h5py.File(WORK / f"{row['key']}.h5") as file:
            saved.append(json.loads(file["islands/0"][()])["history"][0][0])
    assert batch()[0] == 0
    assert [entry.outcome.history[0][0] for entry in read_results(Path("jobs.h5"))] == saved
    assert plans() == list(map(unbroken, range(running)))


def test_ranks_share_the_jobs():
    Path("jobs.toml").write_text(SMALL + "seeds = 20")
    process = subprocess.run([*MPIEXEC, *KARVAN, "batch", "jobs.toml"], capture_output=True, text=True)
    assert (process.returncode, process.stdout.count("20 jobs: 20 done")) == (0, 1)
    assert len(process.stderr.split("/20] ")) == 21


def test_a_killed_batch_loses_no_finished_job(started, batch):
    process = started("seeds = 2", finished)
    assert "another batch is writing there" in batch()[1]
    process.kill()
    process.communicate()  # which ends only when the worker has gone too
    with (WORK / "journal").open("a") as journal:
        journal.write('{"key": "cut of')
    (WORK / f"{table()[1]['key']}.h5").write_text("no checkpoint")
    assert [entry.outcome.status for entry in read_results(Path("jobs.h5"))] == ["done", "pending"]
    status, said = batch()
    assert status == 0
    assert "2 done (1 of them earlier)" in said
    assert "its job begins anew" in said


def test_a_worker_that_crashes_fails_one_job(started, batch):
    process = started("seeds = 2\ncheckpoint_every = 0.1", checkpoints)
    os.kill(int(subprocess.check_output(["pgrep", "-P", str(process.pid)])), signal.SIGKILL)
    assert "died of signal 9" in process.communicate()[0]
    assert statuses() == ["failed", "done"]
    assert batch()[0] == 0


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


def test_a_job_that_finds_no_room_at_all_is_put_elsewhere(batch, monkeypatch, tmp_path):
    def refuse(*_):
        monkeypatch.setattr(layout, "write", refuse)
        raise OSError(errno.ENOSPC, "No space left on device")

    write, append = layout.write, Journal.append
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(Journal, "append", refuse)
    status, said = batch(SMALL + "seeds = 2")
    (rescued,) = tmp_path.glob("karvan-*.journal")
    assert status == 2
    assert f"append {rescued} to" in said
    monkeypatch.setattr(layout, "write", write)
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
