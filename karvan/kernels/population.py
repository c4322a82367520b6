"""What a problem class offers the engines. Each class implements these over its own kernels."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.migrants import Migrants
from karvan.kernels.schedule import Round


class Found(NamedTuple):
    """A plan that is still on the backend, with its cost in the user's units."""

    cost: float
    feasible: bool
    decode: Callable[[], Any]


class Residents(Protocol):
    """The members of one island."""

    kept: tuple[str, ...]  # the attributes that a checkpoint holds; see `engines.state`

    def best(self) -> Found: ...

    def emigrants(self, count: int) -> Migrants:
        """Copies of its best plans: at least one, and at most `count`."""

    def admit(self, migrants: Migrants) -> None:
        """Takes in those that it has a use for, and never loses its best plan by that."""


class Population(Residents, Protocol):
    """Members that have been constructed."""

    def improve(self, cooling: Bound, round: Round) -> None:
        """Advances every member by the round's steps of annealing."""


class Pool(Protocol):
    """Members, and twice as many places for plans. Arrays are the backend's, and stay on it."""

    kept: tuple[str, ...]

    def improve(self, cooling: Bound, round: Round, run_pace: int) -> None:
        """`round` is within the cooling, and `run_pace` is that of the whole run."""

    def store(self, places: Any) -> None:
        """Puts each member's best plan in its place."""

    def ranked(self, places: Any) -> Any:
        """The places, with the best plan first."""

    def crowding(self, ranked: Any) -> Any:
        """Each plan's distance to the nearest better one, from 0 to twice the size of the problem."""

    def recombine(self, parents: Any, key: int) -> None:
        """Gives each member a child of two parents drawn by tournament. The fittest come first."""

    def emigrants(self, count: int) -> Migrants:
        """Copies of the best plans, stored or in the making."""

    def house(self, migrants: Migrants, places: Any) -> None:
        """Puts each migrant in its place."""

    def best(self) -> Found: ...


class Space(Protocol):
    """A problem on a backend. Each population comes constructed, from the warm start if there is one."""

    size: int  # customers
    seed: int

    def teams(self) -> int:
        """How many members fill the hardware."""

    def chains(self, size: int) -> Population:
        """Members that do not cooperate."""

    def parts(self, size: int, steps_per_customer: float) -> Population:
        """Members that each work on a part of one plan, which is dealt out anew after so many steps."""

    def merger(self, size: int, noise: float) -> Population:
        """Members whose steps from one plan are merged, in order of gain plus `noise` temperatures."""

    def pool(self, size: int, crossover: float, order: float, routes: int) -> Pool: ...

    def cooling(self, hot: float, cold: float) -> Bound:
        """From and to temperatures, in a unit that the first population has settled."""
