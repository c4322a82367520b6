"""Divides a machine's cores among its ranks."""

import os
from collections import Counter
from collections.abc import Sequence


def share_of_cores(allowed: Sequence[set[int]], own: int) -> int:
    """Count rank `own`'s cores. Each is split evenly among its users, so bound ranks keep their own."""
    users = Counter(core for cores in allowed for core in cores)
    return max(int(sum(1 / users[core] for core in allowed[own]) + 1e-9), 1)


def allowed_cores() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
