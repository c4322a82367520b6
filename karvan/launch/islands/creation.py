"""Creating a rank's islands, new or from a checkpoint."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from karvan.engines import catalog
from karvan.engines.protocol import Engine, Setup
from karvan.engines.state import LayoutMismatchError, State, restore
from karvan.launch.islands.gpu_island import GpuRecord
from karvan.launch.islands.island import Island
from karvan.launch.islands.rescue import guarded
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.settings import Settings

if TYPE_CHECKING:
    from karvan.launch.checkpoints.layout import SavedIsland

_SEED_BITS = 64


def create_islands(
    settings: Settings, setup: Setup[Any], numbers: Sequence[int], ranks: Ranks
) -> tuple[Settings, list[Island]]:
    """Create the islands, and settings that leave no choice to the hardware: all follow the first rank."""
    engines = [catalog.create(settings.engine, _with_seed(setup, number)) for number in numbers[:1]]
    asked = time.perf_counter()
    resolved = ranks.broadcast(0, lambda: _resolve(settings, engines[0]))
    if not ranks.first:  # the first rank's own clock counts the part of this wait that was not compiling
        setup.backend.compile_seconds += time.perf_counter() - asked
    if engines and _resolve(resolved, engines[0]) != resolved:
        engines.clear()
    setup = replace(setup, population=resolved.population, overrides=resolved.parameters)
    engines += [catalog.create(resolved.engine, _with_seed(setup, each)) for each in numbers[len(engines) :]]
    engines = [guarded(engine, setup.backend) for engine in engines]
    return resolved, list(map(Island, numbers, engines))


def restore_island(name: str, setup: Setup[Any], number: int, saved: "SavedIsland") -> Island:
    engine = _restored(name, _with_seed(setup, number), saved.plan, saved.state)
    return Island(number, guarded(engine, setup.backend), saved.iterations, saved.history)


def create_gpu_island(name: str, setup: Setup[Any], number: int, saved: GpuRecord | None) -> Island:
    """Create a hybrid run's GPU island. It is not `guarded`, since its failure does not end the run."""
    setup = _with_seed(setup, number)
    if saved is None:
        return Island(number, catalog.create(name, setup))
    if saved.state:
        engine = _restored(name, setup, saved.plan, saved.state)
    else:  # its GPU had failed
        engine = catalog.create(name, replace(setup, initial=saved.plan))
    return Island(number, engine, saved.iterations, list(saved.history))


def _restored(name: str, setup: Setup[Any], plan: Any, state: State) -> Engine:
    """Rebuild an engine from a checkpoint. If its saved state does not fit, start from its best plan."""
    proves = catalog.capabilities(name).proves_bounds
    engine = catalog.create(name, replace(setup, initial=plan) if proves else setup)
    try:
        restore(engine, state, setup.backend)
        # Arrays of the same shape may still mean something else, if customers are numbered otherwise.
        if not proves and engine.plan() != plan:
            raise LayoutMismatchError
    except LayoutMismatchError:
        warnings.warn(
            "this version of Karvan keeps the search's state otherwise than the checkpoint does, so "
            "each island goes on from its best plan; the run will not end exactly as it would have",
            stacklevel=1,
        )
        engine = catalog.create(name, replace(setup, initial=plan))
    return engine


def _with_seed(setup: Setup[Any], number: int) -> Setup[Any]:
    """Give the island its seed. The first has the user's, and no other has one that a user can give."""
    return replace(setup, seed=setup.seed + (number << _SEED_BITS))


def _resolve(settings: Settings, engine: Engine) -> Settings:
    return replace(
        settings, engine=engine.name, population=engine.population, parameters=asdict(engine.parameters)
    )
