"""That the checked backend sees what it is meant to see."""

import numpy as np
import pytest

from karvan.kernels.language import device
from karvan.kernels.routing.model.tables import Stop
from karvan.kernels.routing.moves import recreate
from karvan.kernels.team import atomic_add, lane, leader, team_sum, team_sync
from tests.kernels.checked import CheckedBackend, RaceError
from tests.kernels.routing.problems import random_problem, run


@device
def add_lanes(number, table, stops):
    total = team_sum(lane() + 1)
    atomic_add(table, 0, total)


def test_lanes_and_teams_combine():
    table = np.zeros(1, np.int64)
    CheckedBackend(lanes=3).launch(add_lanes, 2, table, 0)
    assert table.tolist() == [2 * 3 * 6]


@pytest.mark.parametrize(
    ("kernel", "error", "message"),
    [
        (lambda number, table, stops: table[-1], IndexError, "table has 4 items, and none at -1"),
        (lambda number, table, stops: stops[2], IndexError, "stops has 2 items, and none at 2"),
        (
            lambda number, table, stops: setattr(stops[0], "route", 1 << 31),
            OverflowError,
            "does not fit stops",
        ),
        (lambda number, table, stops: table.__setitem__(0, 0.5), TypeError, "invalid type"),
        (lambda number, table, stops: setattr(stops[0], "typo", 1), AttributeError, "typo"),
        (lambda number, table, stops: table.__setitem__(0, lane()), RaceError, "lanes .* race for table"),
        (lambda number, table, stops: table.__setitem__(0, 1) if leader() else table[0], RaceError, "lanes"),
        (lambda number, table, stops: table.__setitem__(0, number), RaceError, "teams .* race for table"),
        (lambda number, table, stops: atomic_add(table, 0, 1) if number else table[0], RaceError, "teams"),
        (lambda number, table, stops: leader() and team_sync(), AssertionError, "lanes wait at"),
    ],
)
def test_a_fault_is_named(kernel, error, message):
    backend = CheckedBackend()
    with pytest.raises(error, match=message):
        backend.launch(kernel, 2, np.zeros(4, np.int64), backend.zeros(Stop.dtype(), 2))


def test_a_real_kernel_without_its_syncs_races(monkeypatch):
    monkeypatch.setattr(recreate, "team_sync", lambda: None)
    with pytest.raises(RaceError, match="lanes of anneal"):
        run("none", random_problem(0, "plain", 6), CheckedBackend(), steps=3)
