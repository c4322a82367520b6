"""What the run loop gives an engine, and what it may ask of one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from karvan.instances.plan import Plan
from karvan.instances.routing import Routing
from karvan.kernels.backends import Backend
from karvan.kernels.schedule import Round


@dataclass(frozen=True)
class Setup:
    problem: Routing
    backend: Backend
    seed: int = 0
    population: int | None = None  # None fills the hardware
    initial: Plan | None = None  # may be partial or broken
    preset: str | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)  # numbers, or text as typed
    # The budget, only to choose parameters by. The run loop enforces it.
    seconds: float | None = None
    iterations: int | None = None


class Standing(NamedTuple):
    """The best plan so far by the engine's own arithmetic, in the user's units."""

    cost: float
    feasible: bool


class Engine(Protocol):
    """A search. It has a plan from the moment it is made, and knows nothing of clocks or files."""

    name: str
    population: int
    parameters: object  # a frozen dataclass

    def step(self, round: Round) -> None:
        """Advance every member by `round.steps` steps. How steps are cut into rounds changes nothing."""

    def finished(self) -> bool:
        """Whether the method has come to its own end, so that more steps are of no use."""

    def standing(self) -> Standing: ...

    def plan(self) -> Plan:
        """The cheapest feasible plan so far or, failing that, the least broken one."""
