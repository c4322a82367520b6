"""Where each problem class is read, written and generated. A part is imported when it is first needed."""

import importlib
from typing import Any

# By a problem's `kind`, which is also the "problem" of its JSON.
FOLDERS = {"routing": "routing", "inventory-routing": "inventory", "cross-docking": "cross_dock"}


def part(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"karvan.instances.{module}"), name)
