"""The group primitives, for kernels that are marked `group_kernel`.

A group is several teams that can wait for each other within a launch. It is a block of warps on a GPU, and
a single team on a CPU thread. The bodies here are those of a single team. Between a write by one team and a
read or write of that place by another stands a `group_sync`, which every lane of every team must reach.
"""


def team_index() -> int:
    """Return the number of the caller's team within its group."""
    return 0


def group_teams() -> int:
    return 1


def group_sync() -> None:
    """Wait for all teams of the group, and make the writes of each visible to the others."""
