from dataclasses import dataclass, field

import pytest

from karvan import Plan, Route, Routing
from karvan.engines import catalog
from karvan.engines.protocol import Standing


@dataclass(frozen=True)
class NoParameters:
    pass


@dataclass
class Scripted:
    """An engine that has the next of `standings` after each round, and calls `on_step` in each."""

    standings: list = field(default_factory=lambda: [Standing(28, True)])
    best: Plan = field(default_factory=lambda: Plan((Route((1, 2)), Route((3,)))))
    on_step: object = lambda round: None
    last_round: int | None = None
    rounds: list = field(default_factory=list)
    name = "anneal"
    kept = ()
    population = 1
    parameters = NoParameters()

    def step(self, round):
        self.rounds.append(round)
        self.on_step(round)

    def finished(self):
        return len(self.rounds) == self.last_round

    def standing(self):
        return self.standings[min(len(self.rounds), len(self.standings) - 1)]

    def plan(self):
        return self.best


@pytest.fixture
def engine(monkeypatch):
    """Stands in for whichever engine is asked for."""
    scripted = Scripted()

    def create(name, setup):
        scripted.setup = setup
        return scripted

    monkeypatch.setattr(catalog, "create", create)
    return scripted


@pytest.fixture
def shops():
    """The best plan is [1, 2] and [3], at 20 + 8."""
    return Routing(
        name="shops",
        ids=["depot", "bakery", "school", "mill"],
        coordinates=[(0, 0), (3, 4), (6, 8), (0, -4)],
        demands=[0, 4, 5, 6],
        capacity=10,
    )
