"""Where a stretch of steps lies in the whole run."""

from typing import NamedTuple

WHOLE_RUN_BITS = 48
WHOLE_RUN = 1 << WHOLE_RUN_BITS


class Round(NamedTuple):
    """Step `first_step + k` happens when `progress + k * pace` of `WHOLE_RUN` is spent.

    Under a budget of N iterations `pace` is `WHOLE_RUN // N` and `progress` is `first_step * pace`, so a
    step is the same however the run is cut into rounds.
    """

    first_step: int
    steps: int
    progress: int
    pace: int
