"""The engines that search for a front, on an instance with load-dependent cost."""

from functools import partial

from karvan.instances.generators import generate
from karvan.launch.trials import Trial

_trial = partial(Trial, variant="balanced", problem=partial(generate, "balanced", 40))
# The founder is the engine `anneal`, which has trials of its own.
_SHORT_LIVES = {"founding": 0, "cooperation": "none", "generations": 3, "levelling": 0.5, "crossover": 0.3}

TRIALS = [
    _trial("scatter", overrides={"diversity": 2, **_SHORT_LIVES}, steps=12),
    _trial("scatter", "paper", overrides={"quality": 2, "diversity": 2, "moves": 12}, steps=30),
    _trial("mopso", steps=4),
    _trial("mode", steps=4),
]
