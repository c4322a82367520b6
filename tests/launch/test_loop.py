from types import SimpleNamespace

from karvan.engines.protocol import Standing
from karvan.launch import loop
from karvan.launch.budget import Budget
from karvan.launch.loop import Loop, Stopwatch
from karvan.launch.signals import Signals


def looped(engine, budget):
    """Each round takes a second."""
    return Loop(engine, budget, lambda: float(len(engine.rounds)), Signals(), lambda status: None)


def test_the_history_holds_feasible_improvements_only(engine):
    engine.standings = [Standing(5, False), *(Standing(cost, True) for cost in (40, 40, 30))]
    run = looped(engine, Budget(seconds=5))
    assert run.run() == "seconds"
    assert run.history == [(1, 1, 40), (3, 3, 30)]


def test_the_first_limit_reached_ends_the_search(engine):
    run = looped(engine, Budget(seconds=5, iterations=3))
    assert (run.run(), run.iterations) == ("iterations", 3)


def test_an_engine_may_end_by_itself(engine):
    engine.last_round = 20
    run = looped(engine, Budget())
    assert (run.run(), run.iterations) == ("finished", 20)


def test_the_stopwatch_leaves_out_compilation(monkeypatch):
    monkeypatch.setattr(loop, "time", SimpleNamespace(perf_counter=iter([100, 130]).__next__))
    backend = SimpleNamespace(compile_seconds=4)
    clock = Stopwatch(backend)
    backend.compile_seconds += 25
    assert clock() == 5
