import itertools
import json
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import karvan
from karvan.engines.routing.colony import colony
from karvan.instances.writing import write_instance
from karvan.launch import cli
from karvan.launch.batch.entries import Entry, Outcome
from karvan.launch.batch.grouping import group_runs
from karvan.launch.batch.job_file import read_jobs
from karvan.launch.run.settings_file import read_settings
from karvan.launch.tuning.factors import default_factors
from karvan.launch.tuning.orthogonal_arrays import arrays, design
from karvan.reports.experiments.taguchi import Response, main_effects

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "city-250.vrp"


@pytest.fixture
def command(shops, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(karvan.__file__).parents[1]))
    write_instance(shops, "shops.json")
    return lambda line: (cli.run(line.split()), "".join(capsys.readouterr()))


def test_every_array_is_orthogonal():
    shapes = set()
    for array in arrays():
        shapes.add(array.shape)
        for one, other in itertools.combinations(array.T.tolist(), 2):
            pairs = Counter(zip(one, other, strict=True))
            assert len(pairs) == len(set(one)) * len(set(other)) > 1
            assert len(set(pairs.values())) == 1
    assert {(4, 3), (8, 7), (9, 4), (12, 11), (16, 5), (18, 8), (25, 6), (27, 13), (49, 8)} <= shapes


@pytest.mark.parametrize(
    ("counts", "trials"),
    [
        ([6], 6),
        ([2] * 3, 4),
        ([3] * 4, 9),
        ([3] * 5, 18),
        ([2] + [3] * 7, 18),
        ([2, 3, 3], 9),
        ([3, 5, 2, 4], 25),
    ],
)
def test_main_effects_find_the_best_levels_of_an_additive_response(counts, trials):
    rows = design(counts).tolist()
    best = [(2 * factor + 1) % count for factor, count in enumerate(counts)]
    ratios = [-sum(10**n * abs(row[n] - best[n]) for n in range(len(counts))) for row in rows]
    factors = {str(factor): range(count) for factor, count in enumerate(counts)}
    effects = main_effects(factors, rows, [Response(ratio, 0) for ratio in ratios])
    assert (len(rows), [effect.best for effect in effects]) == (trials, best)


def test_usual_factors_lie_around_the_defaults_and_leave_fixed_ones_alone():
    factors = default_factors(colony.Parameters(), {"engine": "colony", "parameters": {"beta": 3}})
    assert list(factors) == ["alpha", "q0", "rho", "search", "annealing"]
    assert (factors["alpha"], factors["q0"], factors["rho"]) == (
        [0.75, 1.5, 3],
        [0.8, 0.9, 0.95],
        [0.25, 0.5, 0.75],
    )


@pytest.mark.thorough
def test_tune_avoids_a_bad_level_resumes_under_mpi_and_feeds_batch_and_compare(command):
    shutil.copy(SAMPLE, "city.vrp")
    line = "tune city.vrp --iterations 2000 --population 1 --seeds 2 --workers 1 --set hot=1"
    line += " --factor cold=0.1,100 --factor removed=8,10"
    status, said = command(line + " --plot effects.svg")
    chosen = read_settings("tuned.toml")
    assert (status, chosen["parameters"]["cold"], chosen["parameters"]["hot"]) == (0, 0.1, 1)
    assert "of 10 runs" in said
    assert b"removed" in Path("effects.svg").read_bytes()

    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    again = subprocess.run(
        [mpiexec, "-n", "2", sys.executable, "-m", "karvan", *line.split()], capture_output=True
    )
    assert (again.returncode, again.stderr) == (0, b"")
    assert again.stdout.decode().replace("Wrote tuned.toml\n", "") in said

    Path("jobs.toml").write_text('instances = "city.vrp"\nsettings = "tuned.toml"')
    assert read_jobs(Path("jobs.toml"))[0][0].settings.parameters == chosen["parameters"]
    document = json.loads(command("compare tuned.h5 --json --baseline defaults --out gaps.csv")[1])
    assert [each["feasible"] for each in document["configurations"]] == [2, 2, 2, 2, 10, 10]
    assert {each["second"] for each in document["across_instances"]} == {"defaults"}
    assert len(Path("gaps.csv").read_text().splitlines()) == 7
    assert "did you mean 'defaults'" in command("compare tuned.h5 --baseline default")[1]
    assert "the batch's own table" in command("compare tuned.h5 --out tuned.csv")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--factor remved=1,2", "no parameter 'remved'"),
        ("--factor removed=0,5", "removed must be"),
        ("--factor removed=5,5.0", "different levels"),
        ("--factor seconds=1,2", "cannot be a factor"),
        ("--factor hot --set hot=1", "given twice"),
        ("--factor population=0,1", "population must be"),
        ("--engine auto", "no parameters"),
        ("--seeds 0", "seeds must be"),
        ("--out mine.toml", "would be overwritten"),
        ("missing.vrp", "missing.vrp: cannot be read"),
    ],
)
def test_a_mistake_is_refused_before_any_run(command, options, message):
    Path("mine.toml").write_text("instances = 'a'")
    status, said = command(f"tune shops.json {options}")
    assert (status, message in said, list(Path().glob("*.h5"))) == (2, True, [])


def test_configurations_differ_by_what_varies_on_one_instance():
    def entry(instance, status="done", **settings):
        return Entry(Outcome("", status, feasible=True, cost=5), instance, "", "", settings)

    runs, missing = group_runs(
        [
            entry("a/x.vrp", engine="anneal", seconds=1),
            entry("a/x.vrp", engine="anneal", seconds=1, seed=1),
            entry("b/x.vrp", engine="anneal", seconds=9),
            entry("y.vrp", engine="colony", vehicles=3),
            entry("y.vrp", "failed", engine="colony", vehicles=3, parameters={"q0": 1}),
        ]
    )
    assert {name: counts["failed"] for name, counts in missing.items()} == {
        "anneal": 0,
        "colony": 0,
        "colony q0=1": 1,
    }
    assert runs.instances == ["a/x.vrp", "b/x.vrp", "y vehicles=3"]
