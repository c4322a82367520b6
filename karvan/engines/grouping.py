"""How a wide population is divided into groups of members that share a plan.

With a plan for each of a GPU's warps, no plan gets enough steps. With one plan for all, few steps can be made
at once, and nothing keeps the search diverse.
"""

import math
from typing import Any

from karvan.engines.protocol import Setup

GROUP = 16  # the warps of a block
MAX_UNGROUPED = 64
# Defaults assume that a warp in a group takes this many times as long over a step as a CPU core.
_WARP_SLOWNESS = 20


def default_group(setup: Setup[Any], population: int) -> int:
    """Returns how many members share a plan. The hardware has a say only under a time limit."""
    if population <= MAX_UNGROUPED:
        return 1
    if setup.seconds is not None and setup.backend.name == "cpu":
        return min(max(population // setup.backend.threads, 1), GROUP)  # a group for every thread
    return GROUP


def steps_per_member(setup: Setup[Any], population: int, steps_per_thread: float) -> float:
    """Estimates the steps that the budget allows each member, given those that it allows a CPU thread."""
    share = setup.backend.threads / population if setup.backend.name == "cpu" else 1 / _WARP_SLOWNESS
    return min(steps_per_thread * min(share, 1), math.inf if setup.iterations is None else setup.iterations)
