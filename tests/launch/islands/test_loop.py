from types import SimpleNamespace

from karvan.engines.protocol import Standing
from karvan.launch.islands.island import Improvement, Island, Placement, joint_history
from karvan.launch.islands.loop import Loop
from karvan.launch.run import budget
from karvan.launch.run.budget import Budget, Stopwatch
from karvan.launch.run.signals import Signals


def run_loop(engine, limits, **options):
    """Each round takes a second. Returns why it stopped, and the island."""

    def clock():
        return float(len(engine.rounds))

    clock.set = lambda seconds: None
    island = Island(0, engine)
    return Loop([island], Placement(1, 1), limits, clock, Signals(), **options).run(), island


def test_the_history_holds_feasible_improvements_only(engine):
    engine.standings = [Standing(5, False), *(Standing(cost, True) for cost in (40, 40, 30))]
    reason, island = run_loop(engine, Budget(seconds=5))
    assert (reason, island.history) == ("seconds", [(1, 1, 40), (3, 3, 30)])


def test_the_first_limit_reached_ends_the_search(engine):
    reason, island = run_loop(engine, Budget(seconds=5, iterations=3))
    assert (reason, island.iterations) == ("iterations", 3)


def test_an_engine_may_end_by_itself(engine):
    engine.last_round = 20
    reason, island = run_loop(engine, Budget())
    assert (reason, island.iterations) == ("finished", 20)


def test_it_saves_at_the_start_at_intervals_and_at_the_end(engine):
    saves = []
    run_loop(engine, Budget(seconds=10), save=lambda: saves.append(len(engine.rounds)), save_every=4)
    assert saves == [0, 4, 8, 10]


def test_the_stopwatch_leaves_out_compilation(monkeypatch):
    monkeypatch.setattr(budget, "time", SimpleNamespace(perf_counter=iter([100, 130]).__next__))
    backend = SimpleNamespace(compile_seconds=4)
    clock = Stopwatch(backend)
    backend.compile_seconds += 25
    assert clock() == 5


def test_a_joint_history_only_ever_improves():
    histories = [[(1, 50, 9), (4, 200, 5)], [(2, 40, 8), (3, 60, 8.5), (5, 100, 4)]]
    joint = joint_history([Improvement(*entry) for entry in each] for each in histories)
    assert joint == [(1, 50, 9), (2, 50, 8), (4, 200, 5), (5, 200, 4)]


def test_every_island_is_placed_once_and_evenly():
    for islands in range(1, 12):
        for ranks in range(1, 7):
            placed = [Placement(islands, ranks).islands_of(rank) for rank in range(ranks)]
            assert [number for each in placed for number in each] == list(range(islands))
            assert max(map(len, placed)) - min(map(len, placed)) <= 1
