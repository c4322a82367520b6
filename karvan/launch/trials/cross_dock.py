"""Trials of the engines for `CrossDocking`."""

from karvan.instances.cross_dock.problem import CrossDocking
from karvan.instances.generators import generate
from karvan.launch.trials.base import Trial


def _total_time(variant: str) -> CrossDocking:
    """Make an instance with more products than a warp has lanes."""
    return generate("cross-dock", 4, 1, suppliers=3, products=34)  # type: ignore[no-any-return]


def _makespan(variant: str) -> CrossDocking:
    return generate("cross-dock", 3, 0).varied(objective="makespan")  # type: ignore[no-any-return]


_EVERY_MOVE = {"exchange": 0.5, "docks": 0.5}
_SHORT_EPOCHS = {"scouts": 2, "scouting": 0.3, "epochs": 2, **_EVERY_MOVE}
_SHORT_GENERATIONS = {"founding": 0.25, "child_steps": 6, "crossover": 0.8, **_EVERY_MOVE}
_GROUPS = {"group": 2, "stretch": 2}

TRIALS = [
    Trial(_total_time, "anneal", None, "cross-dock", _SHORT_EPOCHS, population=2, steps=24),
    Trial(_makespan, "genetic", None, "cross-dock", _SHORT_GENERATIONS, population=2, steps=12),
    Trial(_makespan, "genetic", None, "cross-dock", _SHORT_GENERATIONS | _GROUPS, population=3, steps=8),
    Trial(_makespan, "anneal", "paper", "cross-dock", population=2, steps=3),
    Trial(_makespan, "genetic", "paper", "cross-dock", {"mutation": 0.8}, population=3, steps=3),
]
