"""The run loop. It owns the budget, the signals, migration and checkpoints, so that no engine has to.

Ranks search on their own, and meet twice a second, or sooner when something is due. All decide from the same
news, so all migrate, save and stop at the same meeting.
"""

import math
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

from karvan.engines.protocol import Standing
from karvan.launch.islands.island import Island, Placement
from karvan.launch.islands.migration import Migration
from karvan.launch.ranks.base import SINGLE_PROCESS, Ranks
from karvan.launch.run.budget import Budget, Pacer, Stopwatch
from karvan.launch.run.progress import Status
from karvan.launch.run.signals import REASONS, Interrupted, Signals

MEETING_SECONDS = 0.5


@dataclass
class LoopState:
    """How far a run has come, beside its islands' own counts. It is the same on every rank."""

    seconds: float = 0.0
    began: float | None = None  # the search, after the first plans were built
    migrations: int = 0
    migrated_seconds: float = 0.0
    migrated_iterations: int = 0


class News(NamedTuple):
    """Each is the highest of any rank."""

    seconds: float
    signal: float
    save: float
    most_iterations: float
    less_fewest_iterations: float  # of the islands that have not finished
    less_best_cost: float


@dataclass
class Loop:
    islands: Sequence[Island]  # this rank's
    placement: Placement
    budget: Budget
    clock: Stopwatch
    signals: Signals
    show: Callable[[Status], None] = lambda status: None
    ranks: Ranks = SINGLE_PROCESS
    at_once: int = 1  # islands that work side by side
    migration: Migration = field(default_factory=Migration)
    save: Callable[[], None] | None = None
    save_every: float = math.inf
    course: LoopState = field(default_factory=LoopState)

    def run(self) -> str:
        """Search until something says stop, and return what it was."""
        self._interval = self.migration.interval(self.budget) if self.placement.islands > 1 else Budget()
        self._save_at = 0.0 if self.save else math.inf
        self._warm = False
        if self.save or self.ranks.size > 1:
            self.signals.defer()
        try:
            with ThreadPoolExecutor(self.at_once, "karvan-island") as self._threads:
                return self._run()
        except Interrupted as interruption:
            # An island may be in the middle of a step, so this is no state to save or to meet the others in.
            if self.ranks.size > 1:
                raise
            self.course.seconds = self.clock()
            return REASONS[interruption.number]
        finally:
            self.signals.defer()

    def _run(self) -> str:
        for island in self.islands:
            island.observe(self.clock)
        news = self._meet()
        if self.course.began is None:
            self.course.began = news.seconds
        self._pacers = {island.number: Pacer(self.budget, self.course.began) for island in self.islands}
        while not (reason := self._reason_to_stop(news)):
            if self._next_migration().spent(news.seconds, -news.less_fewest_iterations):
                self._migrate(news)
            if news.save:
                self._save()
            self._search(self._next_migration(), min(news.seconds + MEETING_SECONDS, self._save_at))
            news = self._meet()
        self._save()
        return reason

    def _meet(self) -> News:
        now, islands = self.clock(), self.islands
        own = News(
            seconds=now,
            signal=self.signals.received or 0,
            save=now >= self._save_at,
            most_iterations=max((each.iterations for each in islands), default=0),
            less_fewest_iterations=-min(
                (each.iterations for each in islands if not each.finished), default=math.inf
            ),
            less_best_cost=-self._best_cost(),
        )
        news = self._news = News(*self.ranks.allreduce_max(own))
        # Clocks agree from here on, and time spent waiting for another rank's compiler does not count.
        self.clock.set(news.seconds)
        self.course.seconds = news.seconds
        self._show()
        return news

    def _reason_to_stop(self, news: News) -> str | None:
        if news.signal:
            self.signals.received = signal.Signals(int(news.signal))
            return REASONS[self.signals.received]
        fewest = -news.less_fewest_iterations
        return "finished" if fewest == math.inf else self.budget.spent(news.seconds, fewest)

    def _next_migration(self) -> Budget:
        return self._interval.after(self.course.migrated_seconds, self.course.migrated_iterations)

    def _migrate(self, news: News) -> None:
        self.migration.exchange(self.islands, self.placement, self.ranks)
        self.course.migrations += 1
        self.course.migrated_seconds, self.course.migrated_iterations = (
            news.seconds,
            int(news.most_iterations),
        )
        for island in self.islands:
            island.observe(self.clock)

    def _save(self) -> None:
        if self.save:
            with self.signals.held():  # HDF5 does not survive an exception in the middle of a write
                self.save()
            self._save_at = self.clock() + self.save_every

    def _search(self, migration: Budget, meeting: float) -> None:
        """At least a round, so that a run gets on however often it meets."""
        until = self.budget.sooner(migration).sooner(Budget(seconds=meeting))
        while active := [
            each
            for each in self.islands
            if not each.finished and each.iterations < (until.iterations or math.inf)
        ]:
            self._take_turns(active, until)
            self._show()
            if until.spent(self.clock(), 0) or self.signals.received is not None:
                break

    def _take_turns(self, islands: Sequence[Island], until: Budget) -> None:
        # The first rounds may compile, which a signal must be able to cut short.
        at_once = self.at_once if self._warm else 1
        turns = math.ceil(len(islands) / at_once)
        left = ((until.seconds or 0) - self.clock()) / turns

        def advance(island: Island) -> None:
            pacer, now = self._pacers[island.number], self.clock()
            round = pacer.next_round(now, island.iterations, Budget(now + left, until.iterations))
            island.advance(round, self.clock)
            pacer.record(round.steps, self.clock() - now)

        list((self._threads.map if at_once > 1 else map)(advance, islands))
        self._warm = True
        self.signals.defer()

    def _best_cost(self) -> float:
        return min((each.best.cost for each in self.islands if each.best.feasible), default=math.inf)

    def _show(self) -> None:
        now, cost = self.clock(), min(self._best_cost(), -self._news.less_best_cost)
        iterations = max((each.iterations for each in self.islands), default=0)
        self.show(
            Status(now, iterations, self.budget.share(now, iterations), Standing(cost, cost < math.inf))
        )
