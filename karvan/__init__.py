"""Rich vehicle routing on CPUs and CUDA GPUs. The names in `__all__` are public; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from karvan.instances.cross_dock.plan import DockPlan, Stop, Transfer, Trip
    from karvan.instances.cross_dock.problem import CrossDocking
    from karvan.instances.errors import InputError
    from karvan.instances.inventory.plan import DeliveryRoute, InventoryPlan
    from karvan.instances.inventory.problem import InventoryRouting
    from karvan.instances.reading import read
    from karvan.instances.routing.plan import Plan, Route
    from karvan.instances.routing.problem import Routing, VehicleType, Weights
    from karvan.launch.classes import check
    from karvan.launch.evaluator import Evaluator
    from karvan.launch.run.result import Result
    from karvan.launch.run.solving import resume, solve
    from karvan.reports.routing.checker import Report

__version__ = "0.1.0"
__all__ = [
    "CrossDocking",
    "DeliveryRoute",
    "DockPlan",
    "Evaluator",
    "InputError",
    "InventoryPlan",
    "InventoryRouting",
    "Plan",
    "Report",
    "Result",
    "Route",
    "Routing",
    "Stop",
    "Transfer",
    "Trip",
    "VehicleType",
    "Weights",
    "check",
    "read",
    "resume",
    "solve",
]

_HOMES = {
    "instances.cross_dock.plan": ("DockPlan", "Stop", "Transfer", "Trip"),
    "instances.cross_dock.problem": ("CrossDocking",),
    "instances.errors": ("InputError",),
    "instances.inventory.plan": ("DeliveryRoute", "InventoryPlan"),
    "instances.inventory.problem": ("InventoryRouting",),
    "instances.routing.plan": ("Plan", "Route"),
    "instances.reading": ("read",),
    "instances.routing.problem": ("Routing", "VehicleType", "Weights"),
    "launch.classes": ("check",),
    "launch.evaluator": ("Evaluator",),
    "launch.run.result": ("Result",),
    "launch.run.solving": ("resume", "solve"),
    "reports.routing.checker": ("Report",),
}

if not TYPE_CHECKING:
    # Loaded on first use, so that the command can catch Ctrl-C before its first slow import.
    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"karvan.{home}"), name)
        raise AttributeError(f"module 'karvan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
