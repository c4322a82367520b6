"""Making a rank's islands, new or from a checkpoint."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from karvan.engines import catalog
from karvan.engines.exact import Prover
from karvan.engines.protocol import Engine, Setup
from karvan.engines.state import LayoutMismatchError, restore
from karvan.launch.islands.island import Island
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.settings import Settings

if TYPE_CHECKING:
    from karvan.launch.checkpoints.layout import SavedIsland

_SEED_BITS = 64


def found(
    settings: Settings, setup: Setup, numbers: Sequence[int], ranks: Ranks
) -> tuple[Settings, list[Island]]:
    """The islands, and settings that leave no choice to the hardware: all follow the first rank's."""
    engines = [catalog.create(settings.engine, _of_island(setup, number)) for number in numbers[:1]]
    asked = time.perf_counter()
    settled = ranks.broadcast(0, lambda: _settled(settings, engines[0]))
    if not ranks.first:  # whose own clock has whatever of this wait was not for its compiler
        setup.backend.compile_seconds += time.perf_counter() - asked
    if engines and _settled(settled, engines[0]) != settled:
        engines.clear()
    setup = replace(setup, population=settled.population, overrides=settled.parameters)
    engines += [
        catalog.create(settled.engine, _of_island(setup, number)) for number in numbers[len(engines) :]
    ]
    return settled, list(map(Island, numbers, engines))


def revived(name: str, setup: Setup, number: int, saved: "SavedIsland") -> Island:
    setup = _of_island(setup, number)
    engine = catalog.create(name, replace(setup, initial=saved.plan) if name == "exact" else setup)
    try:
        restore(engine, saved.state, setup.backend)
        # Arrays of the same shape may still mean something else, if customers are numbered otherwise.
        if not isinstance(engine, Prover) and engine.plan() != saved.plan:
            raise LayoutMismatchError
    except LayoutMismatchError:
        warnings.warn(
            "this version of Karvan keeps the search's state otherwise than the checkpoint does, so "
            "each island goes on from its best plan; the run will not end exactly as it would have",
            stacklevel=1,
        )
        engine = catalog.create(name, replace(setup, initial=saved.plan))
    return Island(number, engine, saved.iterations, saved.history)


def _of_island(setup: Setup, number: int) -> Setup:
    """The first has the user's seed, and no other has a seed that a user can give."""
    return replace(setup, seed=setup.seed + (number << _SEED_BITS))


def _settled(settings: Settings, engine: Engine) -> Settings:
    return replace(
        settings, engine=engine.name, population=engine.population, parameters=asdict(engine.parameters)
    )
