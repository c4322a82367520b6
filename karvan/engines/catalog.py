"""The engines by name. Each is imported only when it is asked for."""

import importlib

from karvan.engines.protocol import Engine, Setup
from karvan.instances.errors import InputError

_ENGINES: dict[tuple[str, str | None], str] = {
    ("anneal", None): "anneal.Anneal",
    ("anneal", "paper"): "paper_anneal.PaperAnneal",
    ("genetic", None): "genetic.Genetic",
    ("colony", None): "colony.Colony",
    ("colony", "paper"): "paper_colony.PaperColony",
    ("exact", None): "exact.Exact",
}
NAMES = ("auto", *dict.fromkeys(name for name, _ in _ENGINES))


def create(name: str, setup: Setup) -> Engine:
    if name not in NAMES:
        raise InputError(f"there is no engine {name!r}; choose from {', '.join(NAMES)}")
    if name == "auto":
        name = importlib.import_module("karvan.engines.auto").choose(setup)
    if (name, setup.preset) not in _ENGINES:
        raise InputError(f"engine {name} has no preset {setup.preset!r}")
    module, kind = _ENGINES[name, setup.preset].split(".")
    engine: Engine = getattr(importlib.import_module(f"karvan.engines.{module}"), kind)(setup)
    return engine
