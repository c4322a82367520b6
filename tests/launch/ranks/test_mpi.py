"""Runs under a real mpiexec."""

import json
import os
import random
import signal

import pytest

import karvan
from karvan.launch.ranks.cores import share_of_cores
from tests.launch.processes import SAMPLE, finish, kill_at_random, start, temporary_files, workers

pytestmark = pytest.mark.xdist_group("plain")
GENETIC = {"engine": "genetic", "population": 2, "parameters": {"child_steps": 50}}
COLONY = {"engine": "colony", "population": 2, "parameters": {"annealing": 0.2, "search": 0.2}}


def flags(parameters=(), **options):
    assignments = [f"--set={name}={value}" for name, value in dict(parameters).items()]
    return [*assignments, *(f"--{name.replace('_', '-')}={value}" for name, value in options.items())]


def routes(result):
    return result.to_json()["routes"]


@pytest.mark.parametrize(
    ("ranks", "options"),
    [
        (2, GENETIC),
        (4, GENETIC),
        (2, COLONY | {"migration": "all-to-all"}),
        (3, COLONY | {"islands": 2, "migration": "all-to-all"}),
    ],
)
def test_islands_give_the_same_plan_on_any_number_of_ranks(ranks, options, tmp_path):
    options = {"islands": 4, "iterations": 1500, "migrate_every": 200} | options
    single = karvan.solve(karvan.read(SAMPLE), **options)
    status, out, _ = finish(start(ranks, "solve", SAMPLE, *flags(**options), "--out", tmp_path / "a.json"))
    shared = json.loads((tmp_path / "a.json").read_text())
    assert (status, out.count("feasible plan"), shared["routes"]) == (0, 1, routes(single))
    assert (shared["run"]["ranks"], shared["run"]["migrations"]) == (ranks, 7)


@pytest.mark.thorough
def test_a_run_that_is_killed_again_and_again_ends_as_the_uninterrupted_one(tmp_path):
    options, checkpoint = {"islands": 4, "iterations": 25_000, **GENETIC}, tmp_path / "run.h5"
    uninterrupted, chance = karvan.solve(karvan.read(SAMPLE), **options), random.Random(1)
    first = "solve", SAMPLE, *flags(**options, checkpoint=checkpoint, checkpoint_every=0.02)
    for ranks, line in ((1, first), (2, ("resume", checkpoint)), (1, ("resume", checkpoint))):
        assert kill_at_random(start(ranks, *line), checkpoint, chance, writing=ranks == 1)
    ending = start(2, "resume", checkpoint, "--checkpoint-every", 60, "--out", tmp_path / "a.json")
    assert finish(ending)[0] == 0
    assert json.loads((tmp_path / "a.json").read_text())["routes"] == routes(uninterrupted)
    assert not temporary_files(checkpoint)


def searching(tmp_path, *arguments):
    process = start(2, "solve", SAMPLE, "--seconds", 600, "--engine", "anneal", *arguments, cwd=tmp_path)
    next(
        line
        for line in process.stderr
        if line.startswith(" ") and " 0.0 s" not in line and "iterations" in line
    )
    return process


@pytest.mark.parametrize(("number", "whom"), [(signal.SIGUSR1, "one rank"), (signal.SIGTERM, "mpiexec")])
@pytest.mark.thorough
def test_a_signal_saves_and_stops_all_ranks(number, whom, tmp_path):
    process = searching(tmp_path, "--checkpoint", "run.h5", "--out", "a.json")
    os.kill(process.pid if whom == "mpiexec" else workers(process)[1], number)
    status, out, err = finish(process, 30)
    assert (status, number.name in out, "Traceback" in err) == (128 + number, True, False)
    stopped = json.loads((tmp_path / "a.json").read_text())
    again = karvan.resume(tmp_path / "run.h5", seconds=stopped["run"]["seconds"])
    assert (routes(again), again.run.iterations) == (stopped["routes"], stopped["run"]["iterations"])


@pytest.mark.thorough
def test_a_killed_rank_ends_the_job(tmp_path):
    process = searching(tmp_path)
    os.kill(workers(process)[1], signal.SIGKILL)
    assert finish(process, 60)[0] != 0


FAULTY = """
import os
from karvan.engines.routing.anneal import Anneal
from karvan.launch import cli
if os.environ["PMI_RANK"] == "1":
    Anneal.step = lambda engine, round: 1 / 0
cli.main()
"""


@pytest.mark.thorough
def test_an_exception_on_one_rank_ends_the_job():
    process = start(2, "solve", SAMPLE, "--seconds", 600, "--engine", "anneal", program=("-c", FAULTY))
    status, _, err = finish(process, 100)
    assert status != 0
    assert "rank 1 on" in err
    assert "ZeroDivisionError" in err


def test_bad_input_is_reported_once(tmp_path):
    status, out, err = finish(start(2, "solve", "missing.vrp", cwd=tmp_path))
    assert (status, out, err) == (
        2,
        "",
        "karvan: error: missing.vrp: cannot be read: No such file or directory\n",
    )


def test_a_launcher_of_another_mpi_is_reported():
    foreign = os.environ | {"OMPI_COMM_WORLD_SIZE": "4"}
    status, _, err = finish(start(1, "solve", SAMPLE, "--iterations", 1, env=foreign))
    assert (status, "does not match the MPI library" in err) == (2, True)
    assert finish(start(1, "solve", SAMPLE, "--iterations", 1, env=foreign | {"KARVAN_MPI": "off"}))[0] == 0


def test_without_mpi_one_process_runs_and_several_cannot_share():
    program = "-c", "import sys; sys.modules['mpi4py'] = None; from karvan.launch.cli import main; main()"
    line = "solve", SAMPLE, "--iterations", 10, "--islands", 2
    assert finish(start(1, *line, program=program))[0] == 0
    status, _, err = finish(start(2, *line, program=program))
    assert (status, "install Karvan's mpi extra" in err) == (2, True)
    status, out, err = finish(start(2, *line[:-2], program=program))
    assert (status, out.count("feasible plan"), "runs on its own" in err) == (0, 2, True)


CALLER = """
import subprocess, sys
from mpi4py import MPI
subprocess.run([sys.executable, "-m", "karvan", "solve", sys.argv[1], "--iterations", "10"], check=True)
"""


@pytest.mark.thorough
def test_a_ranks_child_runs_on_its_own():
    status, out, _ = finish(start(2, SAMPLE, program=("-c", CALLER)))
    assert (status, out.count("feasible plan")) == (0, 2)


EARLY = """
import os, signal
from karvan.launch import cli
dispatch = cli._dispatch
if os.environ["PMI_RANK"] == "1":
    cli._dispatch = lambda *arguments: signal.raise_signal(signal.SIGUSR1) or dispatch(*arguments)
cli.main()
"""


@pytest.mark.thorough
def test_a_signal_before_mpi_has_started_still_stops_all_with_a_checkpoint(tmp_path):
    line = "solve", SAMPLE, "--seconds", 600, "--checkpoint", "run.h5"
    status, out, _ = finish(start(2, *line, program=("-c", EARLY), cwd=tmp_path), 100)
    assert (status, "Wrote run.h5" in out) == (128 + signal.SIGUSR1, True)


@pytest.mark.thorough
def test_ranks_with_different_command_lines_stay_separate_programs(tmp_path):
    program = "import os, sys; from karvan.launch.cli import run; rank = os.environ['PMI_RANK']; "
    program += "sys.exit(run([*sys.argv[1:], '--seed', rank, '--out', rank + '.json']))"
    assert (
        finish(start(2, "solve", SAMPLE, "--iterations", 10, program=("-c", program), cwd=tmp_path))[0] == 0
    )
    runs = [json.loads((tmp_path / f"{rank}.json").read_text())["run"] for rank in range(2)]
    assert [(run["seed"], run["ranks"]) for run in runs] == [(0, 1), (1, 1)]


SCRIPT = """
import sys, karvan
from mpi4py import MPI
problem = karvan.read(sys.argv[1])
shared = karvan.solve(problem, iterations=500, population=1, comm=MPI.COMM_WORLD)
own = karvan.solve(problem, iterations=500, population=1, islands=2)
assert (shared.plan, shared.run.ranks, own.run.ranks) == (own.plan, 2, 1)
small = karvan.Routing(coordinates=[(0, 0), (3, 4)], demands=[0, 1], capacity=1)
assert karvan.solve(small, engine="exact", comm=MPI.COMM_WORLD).optimal
"""


@pytest.mark.thorough
def test_a_program_shares_a_run_only_if_it_gives_a_communicator():
    status, _, err = finish(start(2, SAMPLE, program=("-c", SCRIPT)))
    assert status == 0, err


@pytest.mark.parametrize(
    ("allowed", "shares"),
    [
        ([range(8)] * 2, [4, 4]),
        ([range(6)] * 3, [2, 2, 2]),
        ([range(2), range(2, 8)], [2, 6]),
        ([range(4), range(4), range(4, 8)], [2, 2, 4]),
        ([range(2)] * 4, [1] * 4),
    ],
)
def test_cores_are_divided_among_a_machines_ranks(allowed, shares):
    assert [share_of_cores(list(map(set, allowed)), rank) for rank in range(len(allowed))] == shares
