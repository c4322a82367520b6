"""The folder of each problem class, and lazy imports from it."""

import importlib
from typing import Any

# By a problem's `kind`, which is also the "problem" of its JSON.
FOLDERS = {"routing": "routing", "inventory-routing": "inventory", "cross-docking": "cross_dock"}


def load(path: str) -> Any:
    """Import the function at a dotted path below `karvan.instances`."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"karvan.instances.{module}"), name)
