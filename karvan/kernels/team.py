"""The team primitives: all that differs between the backends.

A team works on one plan. It is a warp of 32 lanes on a GPU, and a single lane on a CPU thread. The bodies
here are those of a single lane; a backend replaces the ones that it must.

All lanes follow the same path through a kernel, except in loops over `range(lane(), n, lanes())` and under
`if leader()`. Between a write by one lane and a read or write of that place by another stands a `team_sync`,
a `team_min` or a `team_sum`.
"""

from karvan.kernels.language import Table, device


def lane() -> int:
    return 0


def lanes() -> int:
    return 1


def team_sync() -> None:
    """Waits for all lanes, and shows each what the others wrote."""


def team_min(value: int) -> int:
    """The least value of any lane, given to all. Also a `team_sync`."""
    return value


def team_sum(value: int) -> int:
    """The sum over the lanes, given to all. Also a `team_sync`."""
    return value


def atomic_min(table: Table[int], index: int, value: int) -> None:
    """Lowers an entry of a 64-bit table that other teams may be lowering too."""
    table[index] = min(table[index], value)


def atomic_add(table: Table[int], index: int, value: int) -> None:
    """Adds to an entry of a 64-bit table that other teams may be adding to."""
    table[index] += value


@device
def leader() -> bool:
    return lane() == 0
