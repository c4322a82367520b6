import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import karvan
from karvan import Plan, Route
from karvan.instances.writing import write_instance
from karvan.launch import cli

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "city-250.vrp"


class Ending(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(shops, tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds shops.json and its best plan."""
    monkeypatch.chdir(tmp_path)
    write_instance(shops, "shops.json")
    Path("best.sol").write_text("Route #1: 1 2\nRoute #2: 3\nCost 28\n")
    return lambda line: Ending(cli.run(line.split()), *capsys.readouterr())


def test_solve_prints_a_summary_and_writes_what_check_accepts(command):
    ending = command("solve shops.json --engine exact --out a.json --out a.sol --stops")
    assert ending.status == 0
    assert "feasible plan, proven optimal" in ending.out
    assert "28 = travel 28 + fleet 0 + windows 0" in ending.out
    assert "mill     4.00  0.00   4.00" in ending.out
    assert "best 28" in ending.err
    for plan in ("a.json", "a.sol"):
        checked = command(f"check shops.json {plan} --json")
        assert (checked.status, json.loads(checked.out)["cost"], checked.err) == (0, 28, "")


def test_options_reach_the_engine(command, engine):
    ending = command(
        "solve shops.json --iterations 9 --seed 4 --set hot=2 --population 3 --round nearest --quiet"
    )
    setup = engine.setup
    assert (setup.iterations, setup.seed, setup.overrides, setup.population) == (9, 4, {"hot": "2"}, 3)
    assert (setup.problem.rounding, ending.err) == ("nearest", "")


def test_no_plan_found_is_told_from_no_plan_possible(command, engine):
    engine.best = Plan((Route((1, 2, 3)),))
    not_found = command("solve shops.json --iterations 1")
    impossible = command("solve shops.json --vehicles 1")
    assert not_found.status == impossible.status == 1
    assert "no feasible plan was found" in not_found.out
    assert "route 1 carries 15" in not_found.out
    assert "no plan can exist" in impossible.out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.vrp", "missing.vrp: cannot be read"),
        ("solve shops.json --out plan.xml", "must end in .json, .sol or .csv"),
        ("solve shops.json --plot plan.bmp", "must end in .png, .svg or .pdf"),
        ("solve shops.json --out nowhere/plan.sol", "does not exist"),
        ("solve shops.json --out ./shops.json", "would overwrite the instance"),
        ("solve shops.json --set hot", "NAME=VALUE"),
        ("solve shops.json --seconds -1", "seconds must be"),
        ("solve shops.json --seconds soon", "--seconds"),
        ("solve shops.json --initial missing.sol", "missing.sol"),
        ("check best.sol shops.json", "this is a plan"),
        ("generate hard --customers 3 --out a.json", "unknown kind"),
    ],
)
def test_bad_input_gets_a_message_before_any_search(command, engine, line, message):
    ending = command(line)
    assert (ending.status, ending.out, engine.rounds) == (2, "", [])
    assert message in ending.err


def test_an_output_that_fails_late_does_not_cost_the_others(command, engine):
    os.mkdir("gone")
    engine.on_step = lambda round: os.rmdir("gone")
    ending = command("solve shops.json --iterations 1 --out gone/a.sol --out b.sol")
    assert (ending.status, Path("b.sol").read_text()) == (2, Path("best.sol").read_text())
    assert "gone/a.sol: cannot be written" in ending.err


@pytest.mark.filterwarnings("default")
def test_check_names_violations_and_a_misstated_cost(command):
    Path("bad.sol").write_text("Route #1: 1 2\nCost 19\n")
    ending = command("check shops.json bad.sol")
    assert ending.status == 1
    assert "customer 'mill' is not served" in ending.out
    assert ending.err == (
        "karvan: warning: the plan's file states a cost of 19, but it costs 20 with --round none\n"
    )


def test_generate_writes_an_instance(command):
    assert command("generate site-dependent --customers 7 --seed 2 --out made.json").status == 0
    assert karvan.read("made.json").num_customers == 7


def test_plot_writes_each_format(command):
    assert command("plot shops.json best.sol --out a.png --out a.svg --out a.pdf").status == 0
    assert [Path(f"a.{kind}").read_bytes()[:4] for kind in ("png", "svg", "pdf")] == [
        b"\x89PNG",
        b"<?xm",
        b"%PDF",
    ]


def test_version(command):
    assert command("--version") == (0, f"karvan {karvan.__version__}\n", "")


def test_a_signal_while_reading_ends_in_one_line(command, monkeypatch):
    monkeypatch.setattr(karvan, "read", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    ending = command("solve shops.json --out a.sol")
    assert ending == (143, "", "karvan: warning: interrupted before there was a plan; nothing was written\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_a_real_search_writes_the_best_plan(number, tmp_path):
    line = [sys.executable, "-m", "karvan", "solve", SAMPLE, "--seconds", "600", "--out", tmp_path / "a.json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "iterations" in line)
        process.send_signal(number)
        out, err = process.communicate()
    assert process.returncode == 128 + number
    assert "interrupted" in out
    assert "Traceback" not in err
    assert json.loads((tmp_path / "a.json").read_text())["feasible"]


def test_a_warm_start_up_loads_no_heavy_library():
    line = [sys.executable, "-X", "importtime", "-m", "karvan", "solve", SAMPLE, "--iterations", "9"]
    runs = [
        subprocess.run([*line, "--backend", "cpu"], capture_output=True, text=True, check=True)
        for _ in range(2)
    ]
    loaded = {line.rpartition("|")[2].strip() for line in runs[1].stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"numba", "matplotlib", "highspy", "rich.progress"}
