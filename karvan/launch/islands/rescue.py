"""Keeps an island's best plan on the host, since nothing can be downloaded from a GPU that has failed."""

from collections.abc import Callable
from typing import Any, TypeVar

from karvan.engines.protocol import Engine, Standing
from karvan.instances.routing.plan import Front
from karvan.kernels.backends import Backend, GpuError
from karvan.kernels.migrants import Migrants
from karvan.kernels.schedule import Round
from karvan.launch.run.budget import Stopwatch

Value = TypeVar("Value")

_COPYING_SHARE = 0.01  # of the run's time, at most


def guarded(engine: Engine, backend: Backend) -> Engine:
    return GuardedEngine(engine, backend) if backend.can_fail else engine


class GuardedEngine:
    """Stands for an engine. Once its GPU has failed, it is finished, and answers from a copy on the host.

    So a rank with a failed GPU still takes part in every exchange, until all ranks agree to stop.
    """

    name: str
    population: int
    parameters: Any
    kept: tuple[str, ...]

    def __init__(self, engine: Engine, backend: Backend) -> None:
        self.fault: str | None = None
        self._engine, self._backend, self._clock = engine, backend, Stopwatch(backend)
        self._copy(engine.standing())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._engine, name)

    def step(self, round: Round) -> None:
        self._attempt(lambda: self._engine.step(round))

    def finished(self) -> bool:
        return self._attempt(self._engine.finished) is not False

    def standing(self) -> Standing:
        return self._attempt(self._observe) or self._standing

    def plan(self) -> Any:
        plan = self._attempt(self._engine.plan)
        return self._plan if self.fault else plan

    def emigrants(self, count: int) -> Migrants:
        return self._attempt(lambda: self._engine.emigrants(count)) or self._emigrants

    def admit(self, migrants: Migrants) -> None:
        self._attempt(lambda: self._engine.admit(migrants))

    def _attempt(self, action: Callable[[], Value]) -> Value | None:
        """Return what the action returns, or None if the GPU fails or has failed."""
        if not self.fault:
            try:
                with self._backend.naming_faults():
                    return action()
            except GpuError as error:
                self.fault = str(error)
        return None

    def _observe(self) -> Standing:
        standing = self._engine.standing()
        # A front also improves while its cheapest plan stays.
        changed = standing != self._standing or isinstance(self._plan, Front)
        if changed and self._clock() >= self._next_copy:
            self._copy(standing)
        return standing

    def _copy(self, standing: Standing) -> None:
        started = self._clock()
        self._standing, self._plan, self._emigrants = standing, self._engine.plan(), self._engine.emigrants(1)
        self._next_copy = started + (self._clock() - started) / _COPYING_SHARE
