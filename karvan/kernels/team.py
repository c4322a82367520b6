"""The team primitives. Only these, those of `group` and the `hints` differ by backend.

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
    """Wait for all lanes, and make the writes of each visible to the others."""


def team_min(value: int) -> int:
    """Return the least value of any lane to all lanes. This is also a `team_sync`."""
    return value


def team_sum(value: int) -> int:
    """Return the sum over the lanes to all lanes. This is also a `team_sync`."""
    return value


def atomic_min(table: Table[int], index: int, value: int) -> None:
    """Lower an entry of a 64-bit table that other teams may be lowering too."""
    table[index] = min(table[index], value)


def atomic_add(table: Table[int], index: int, value: int) -> None:
    """Add to an entry of a 64-bit table that other teams may be adding to."""
    table[index] += value


@device
def leader() -> bool:
    return lane() == 0
