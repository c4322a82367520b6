"""Short runs of the cross-docking engines."""

from karvan.instances.cross_dock.problem import CrossDocking
from karvan.instances.generators import generate
from karvan.launch.trials import Trial


def _total_time() -> CrossDocking:
    """More sites than a warp has lanes, and windows under which docks pay."""
    return generate("cross-dock", 28, 1, suppliers=4, products=5, inbound=3, outbound=4)  # type: ignore[no-any-return]


def _makespan() -> CrossDocking:
    return _total_time().varied(objective="makespan")


def _small() -> CrossDocking:
    return generate("cross-dock", 5, 1, inbound=3)  # type: ignore[no-any-return]


_SHORT_LIVES = {"founding": 0.25, "child_steps": 6, "crossover": 0.8}

TRIALS = [
    Trial("anneal", None, "cross-dock", {"epochs": 3}, steps=30, problem=_total_time),
    Trial("genetic", None, "cross-dock", _SHORT_LIVES, population=2, steps=24, problem=_makespan),
    Trial("anneal", "paper", "cross-dock", steps=6, problem=_small),
    Trial("genetic", "paper", "cross-dock", {"mutation": 0.8}, steps=6, problem=_small),
]
