"""The GPU's island of a hybrid run. A thread of its own feeds it, so that neither device waits."""

import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from karvan.engines.protocol import Engine, Standing
from karvan.engines.state import State, snapshot
from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend, GpuError
from karvan.kernels.backends.cuda.faults import one_line
from karvan.kernels.migrants import Migrants
from karvan.launch.islands.island import Improvement, Island
from karvan.launch.run.budget import ROUND_SECONDS, Budget, Pacer

# Decoding plans holds the interpreter lock, which the CPU's islands need between their rounds.
_PUBLISH_SECONDS = 0.1
_PUBLISH_SHARE = 0.02

Admit = Callable[[Engine], None]


@dataclass(frozen=True)
class EngineChoice:
    """An engine, its population and its parameters: as the user gave them, or as an island has them."""

    engine: str
    population: int | None
    parameters: Mapping[str, object]


@dataclass(frozen=True)
class GpuRecord:
    """What the host knows of a GPU's island. It outlasts the GPU, and a checkpoint holds it."""

    number: int  # among the GPUs' islands; that of the rank on which it began
    choice: EngineChoice
    iterations: int
    history: list[Improvement]
    best: Standing
    plan: Any
    state: State = field(default_factory=dict)  # only in a checkpoint, and not after a failure


class GpuIsland:
    """An island that searches in the background between `start` and `stop`.

    Other threads read only `record`, `emigrants` and `fault`. Any error ends this island alone.
    """

    def __init__(self, number: int, island: Island, backend: Backend, migrants: int) -> None:
        self._number, self._island, self._backend, self._migrants = number, island, backend, migrants
        self._arrivals: queue.SimpleQueue[Admit] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self.fault: str | None = None
        self._publish()

    @property
    def searching(self) -> bool:
        return self.fault is None and not self._island.finished

    def warm_up(self, budget: Budget, began: float, now: float) -> None:
        """Run the first round on the caller's thread. It may compile, which a signal must cut short."""
        if self.searching and not budget.spent(now, 0):
            self._island.advance(Pacer(budget, began).next_round(now, self._island.iterations), lambda: now)

    def start(self, budget: Budget, began: float, clock: Callable[[], float]) -> None:
        """Search in the background, unless it does so already."""
        if self._thread is None and self.searching:
            self._stopping.clear()
            arguments = budget, Pacer(budget, began), clock
            self._thread = threading.Thread(None, self._search, "karvan-gpu", arguments, daemon=True)
            self._thread.start()

    def stop(self) -> None:
        """Wait for the current round. `record` and `emigrants` are then up to date."""
        if self._thread is not None:
            self._stopping.set()
            self._thread.join()
            self._thread = None

    def send(self, admit: Admit) -> None:
        """Have `admit` called with the island's engine before its next round."""
        if self.searching:
            self._arrivals.put(admit)

    def saved(self) -> GpuRecord:
        """Stop, and return the record with the engine's state."""
        self.stop()
        if self.fault is None:
            with self._on_device():
                self._publish()
                return replace(self.record, state=snapshot(self._island.engine, self._backend))
        return self.record

    def _search(self, budget: Budget, pacer: Pacer, clock: Callable[[], float]) -> None:
        island = self._island
        with self._on_device():
            while not (self._stopping.is_set() or island.finished):
                if budget.spent(clock(), 0):  # perhaps not for good: the clock goes back after a compilation
                    self._stopping.wait(ROUND_SECONDS)
                    continue
                while not self._arrivals.empty():
                    self._arrivals.get()(island.engine)
                now = clock()
                round = pacer.next_round(now, island.iterations, budget)
                island.advance(round, clock)
                pacer.record(round.steps, clock() - now)
                if time.perf_counter() >= self._publish_at:
                    self._publish()
            self._publish()

    def _publish(self) -> None:
        started, island, engine = time.perf_counter(), self._island, self._island.engine
        choice = EngineChoice(engine.name, engine.population, asdict(engine.parameters))
        self.record = GpuRecord(
            self._number, choice, island.iterations, list(island.history), island.best, engine.plan()
        )
        self.emigrants: Migrants = engine.emigrants(self._migrants)
        ended = time.perf_counter()
        self._publish_at = ended + max(_PUBLISH_SECONDS, (ended - started) / _PUBLISH_SHARE)

    @contextmanager
    def _on_device(self) -> Iterator[None]:
        try:
            with self._backend.naming_faults(), self._backend.on_device():
                yield
        except Exception as error:  # the driver, CuPy and the compilers each have errors of their own
            self.fault = cause_of(error)


def cause_of(error: Exception) -> str:
    named = isinstance(error, GpuError | InputError)
    return str(error) if named else f"the GPU's island failed ({one_line(error)})"
