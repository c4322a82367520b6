"""Launching the kernels that grow plans a customer a turn. See `moves.growing`."""

from typing import Any

from karvan.kernels.backends.base import Kernel
from karvan.kernels.routing.host.space import RoutingSpace

# A turn may look at every customer, and a display's GPU kills a kernel that runs for long.
_LOOKS_AT_ONCE = 1 << 17
_MOST_TURNS = 256


def take_turns(space: RoutingSpace, kernel: Kernel, teams: int, turns: int, *arguments: Any) -> None:
    launch = space.backend.prepare(kernel, teams, space.problem, *arguments, integers=2)
    at_once = min(1 + _LOOKS_AT_ONCE // (1 + space.size), _MOST_TURNS)
    for first in range(0, turns, at_once):
        launch(first, min(first + at_once, turns))
