"""Which compiled variant of the kernels a problem's features need.

Each combination of flags is compiled apart. A variant therefore includes the simpler ones, which keeps them
to five: plain, mixed, mixed with load cost, timed, and soft.
"""

from typing import NamedTuple


class Variant(NamedTuple):
    """The flags of `tables.Problem`."""

    mixed: bool
    timed: bool
    soft: bool
    load_dependent: bool


def variant_for(*, fleet_costs: bool, time_limits: bool, soft_windows: bool, load_cost: bool) -> Variant:
    timed = time_limits or soft_windows
    soft = soft_windows or (timed and load_cost)
    return Variant(fleet_costs or timed or load_cost, timed, soft, soft or load_cost)
