"""The job scripts, with stand-ins for Slurm's programs."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import karvan
from karvan.launch import cli

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "city-250.vrp"
PROGRAMS = {
    "srun": 'printf "%s\\n" "$@" > srun.log; while [[ $1 == --* ]]; do shift; done; exec "$@"',
    "scontrol": 'echo "$@" >> scontrol.log',
    "karvan": f'exec "{sys.executable}" -m karvan "$@"',
}


@pytest.fixture
def submit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(Path(karvan.__file__).parents[1]))
    monkeypatch.setenv("SLURM_JOB_ID", "77")

    def start(name, *arguments, **programs):
        for program, text in (PROGRAMS | programs).items():
            Path(program).write_text(f"#!/bin/bash\n{text}\n")
            Path(program).chmod(0o755)
        assert cli.run(["slurm", name]) == 0
        Path("job.sbatch").write_text(capsys.readouterr().out)
        return subprocess.Popen(["bash", "job.sbatch", *arguments])

    return start


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None
        time.sleep(0.01)


def requeued():
    return Path("scontrol.log").read_text().splitlines() if Path("scontrol.log").exists() else []


@pytest.mark.thorough
def test_a_solve_is_warned_requeued_and_resumed(submit, monkeypatch):
    folder, instance = Path("-my $(run) *"), Path("a 'city'; x.vrp")
    monkeypatch.setenv("KARVAN_RUN", str(folder))
    instance.write_bytes(SAMPLE.read_bytes())
    line = instance, "--engine", "anneal", "--iterations", "150000", "--population", "1", "--out", "a b.sol"
    job = submit("solve", *line)
    wait_for(folder / "run.h5", job)
    job.send_signal(signal.SIGUSR1)
    assert (job.wait(), requeued()) == (138, ["requeue 77"])
    Path("a b.sol").unlink(missing_ok=True)
    assert (submit("solve", *line).wait(), requeued()) == (0, ["requeue 77"])
    assert "resume" in Path("srun.log").read_text().splitlines()
    assert json.loads((folder / "result.json").read_text())["run"]["iterations"] == 150_000
    assert Path("a b.sol").exists()


@pytest.mark.parametrize("name", ["solve", "batch"])
@pytest.mark.parametrize(
    ("sent", "status", "again"),
    [("USR1", 138, True), ("USR1", 137, True), ("USR1", 0, False), ("TERM", 143, False), ("0", 137, False)],
)
@pytest.mark.thorough
def test_only_a_warned_and_unfinished_job_is_requeued(submit, name, sent, status, again):
    program = f"trap : USR1; sleep 0.1; kill -{sent} $PPID; sleep 0.1; touch saved; exit {status}"
    assert submit(name, "my file", karvan=program).wait() == status
    assert (Path("saved").exists(), bool(requeued())) == (True, again)
    assert {"--kill-on-bad-exit=1", name, "my file"} <= set(Path("srun.log").read_text().splitlines())
