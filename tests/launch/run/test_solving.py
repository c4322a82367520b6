import json
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import karvan
from karvan import InputError, Plan, Route, Routing
from karvan.engines import catalog
from karvan.engines.protocol import Standing


def test_the_checker_overrules_the_engines_cost(shops, engine):
    engine.standings = [Standing(50, True), Standing(27.99, True)]
    result = karvan.solve(shops, iterations=1)
    assert result.cost == 28
    assert [(entry.iterations, entry.cost) for entry in result.history] == [(0, 50), (1, 28)]


def test_the_checker_overrules_the_engines_claim_of_feasibility(shops, engine):
    engine.best = Plan((Route((1, 2, 3)),))
    result = karvan.solve(shops, iterations=1)
    assert (result.feasible, result.history, result.impossible) == (False, (), ())


@pytest.mark.parametrize("worse", [[(1,), (2,), (3,)], [(1, 2, 3)]], ids=["dearer", "broken"])
def test_a_feasible_warm_start_is_never_made_worse(shops, engine, worse):
    engine.best = Plan(tuple(map(Route, worse)))
    result = karvan.solve(shops, iterations=1, initial=[[2, 1], [3]])
    assert result.plan == engine.setup.initial == Plan((Route((2, 1)), Route((3,))))
    assert result.history == ((0, 0, 28),)


def test_a_warm_start_may_be_a_file_and_heads_the_history(shops, engine, tmp_path):
    (tmp_path / "old.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3\n")
    result = karvan.solve(shops, iterations=1, initial=tmp_path / "old.sol")
    assert [entry.cost for entry in result.history] == [38, 28]


@pytest.mark.parametrize(("preset", "seconds"), [(None, 10), ("paper", None)])
def test_without_a_budget_it_has_ten_seconds_or_a_presets_own_end(shops, engine, preset, seconds):
    engine.last_round = 2
    result = karvan.solve(shops, preset=preset)
    assert result.run.budget.seconds == engine.setup.seconds == seconds


def test_an_impossible_problem_is_not_searched(engine):
    result = karvan.solve(Routing(coordinates=np.eye(3, 2), demands=[0, 6, 6], capacity=10, vehicles=1))
    assert (result.feasible, result.run.stopped, engine.rounds) == (False, "impossible", [])
    assert "12" in result.impossible[0]


@pytest.mark.parametrize(
    ("number", "reason"), [(signal.SIGINT, "interrupted"), (signal.SIGTERM, "terminated")]
)
@pytest.mark.parametrize("round_number", [1, 3])
def test_a_signal_returns_the_best_plan_and_handlers_are_restored(
    shops, engine, number, reason, round_number
):
    handler = signal.getsignal(number)
    engine.on_step = lambda round: len(engine.rounds) == round_number and signal.raise_signal(number)
    result = karvan.solve(shops, seconds=600)
    assert (result.cost, result.run.stopped, len(engine.rounds)) == (28, reason, round_number)
    assert signal.getsignal(number) is handler


def test_a_signal_does_not_wait_for_a_compilation(shops, engine):
    def compile_in_third_round(round):
        if len(engine.rounds) == 3:
            engine.setup.backend._notify("compiling kernels")
            signal.raise_signal(signal.SIGINT)
            pytest.fail("the compilation went on")

    engine.on_step = compile_in_third_round
    assert karvan.solve(shops, seconds=600).run.stopped == "interrupted"


def test_a_signal_before_any_plan_is_a_keyboard_interrupt(shops, monkeypatch):
    monkeypatch.setattr(catalog, "create", lambda name, setup: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        karvan.solve(shops)


def test_it_runs_off_the_main_thread(shops, engine):
    with ThreadPoolExecutor() as pool:
        assert pool.submit(karvan.solve, shops, iterations=np.int64(7)).result().run.iterations == 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": float("nan")}, "seconds must be"),
        ({"seconds": "5"}, "seconds must be"),
        ({"iterations": 1.5}, "iterations must be a whole number"),
        ({"seed": None}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"population": True}, "population must be"),
        ({"engine": "magic"}, "no engine 'magic'; choose from auto"),
        ({"preset": "fast"}, "no preset 'fast'"),
        ({"parameters": ["hot"]}, "parameters must map"),
        ({"engine": "exact", "backend": "cuda"}, "CPU only"),
        ({"initial": [[1, 9]]}, "visits row 9"),
    ],
)
def test_bad_arguments_are_named(shops, options, message):
    with pytest.raises(InputError, match=message):
        karvan.solve(shops, **options)


def test_a_result_is_written_with_its_settings(shops, engine, tmp_path):
    result = karvan.solve(shops, iterations=5, seed=3, backend="cpu")
    result.write(tmp_path / "plan.json")
    result.write(tmp_path / "plan.sol")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (document["format"], document["feasible"], document["cost"]) == (1, True, 28)
    assert document["routes"][0]["visits"] == ["bakery", "school"]
    assert document["routes"][0]["starts"] == [5, 10]
    assert (
        document["run"].items() >= {"engine": "anneal", "backend": "cpu", "seed": 3, "iterations": 5}.items()
    )
    assert "optimal" not in document
    assert (tmp_path / "plan.sol").read_text() == "Route #1: 1 2\nRoute #2: 3\nCost 28\n"
