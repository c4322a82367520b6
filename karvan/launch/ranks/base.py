"""What the ranks of a job can do together, as a process does it that is the only one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from numpy.typing import NDArray

from karvan.kernels.backends.cpu.backend import usable_cores

Value = TypeVar("Value")


class Ranks:
    """Every rank must make the same calls in the same order, but for `send` and `receive`."""

    rank = 0
    size = 1
    local_rank: int | None = None  # among the ranks of its machine

    @property
    def first(self) -> bool:
        return self.rank == 0

    def cores(self) -> int:
        """This rank's share."""
        return usable_cores()

    def allreduce_max(self, values: Sequence[float]) -> list[float]:
        """Entry by entry, of all ranks' values."""
        return list(values)

    def allreduce_sum(self, array: NDArray[Any]) -> NDArray[Any]:
        return array

    def allgather(self, value: Value) -> list[Value]:
        """Each rank's value."""
        return [value]

    def broadcast(self, rank: int, make: Callable[[], Value]) -> Value:
        """What `make` gives on that rank alone. Its `InputError` is raised on all."""
        return make()

    def ring_shift(self, value: Value, ring: int) -> Value:
        """The value of the rank before, in a ring of the first so many. Only those take part."""
        return value

    def send(self, value: object, rank: int) -> None:
        raise ValueError(f"there is no other rank {rank}")

    def receive(self, rank: int | None = None) -> Any:
        """What that rank sent, or any rank."""
        raise ValueError("there is no other rank")

    @contextmanager
    def subgroup(self, count: int) -> Iterator["Ranks | None"]:
        """The first so many ranks as a job of their own; None on the others."""
        yield self

    @contextmanager
    def synchronised(self) -> Iterator[None]:
        """All leave the block together. If one fails while the others go on, it ends the whole job."""
        yield


SINGLE_PROCESS = Ranks()
