"""Where each problem class is read, written and generated. A part is imported when it is first needed."""

import importlib
from typing import Any

# By a problem's `kind`, which is also the "problem" of its JSON.
PARSERS = {
    "routing": "routing.document.parse_routing",
    "inventory-routing": "inventory.document.parse",
    "cross-docking": "cross_dock.document.parse",
}
DOCUMENTS = {
    "routing": "writing.routing_document",
    "inventory-routing": "inventory.document.document_of",
    "cross-docking": "cross_dock.document.document_of",
}


def part(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"karvan.instances.{module}"), name)
