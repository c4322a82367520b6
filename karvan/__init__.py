"""Rich vehicle routing on CPUs and CUDA GPUs. The names in `__all__` are public; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

from karvan.version import __version__ as __version__

if TYPE_CHECKING:
    from karvan.instances.cross_dock.plan import DockPlan as DockPlan
    from karvan.instances.cross_dock.plan import Stop as Stop
    from karvan.instances.cross_dock.plan import Transfer as Transfer
    from karvan.instances.cross_dock.plan import Trip as Trip
    from karvan.instances.cross_dock.problem import CrossDocking as CrossDocking
    from karvan.instances.errors import InputError as InputError
    from karvan.instances.inventory.plan import DeliveryRoute as DeliveryRoute
    from karvan.instances.inventory.plan import InventoryPlan as InventoryPlan
    from karvan.instances.inventory.problem import InventoryRouting as InventoryRouting
    from karvan.instances.reading import read as read
    from karvan.instances.routing.plan import Plan as Plan
    from karvan.instances.routing.plan import Route as Route
    from karvan.instances.routing.problem import Routing as Routing
    from karvan.instances.routing.problem import VehicleType as VehicleType
    from karvan.instances.routing.problem import Weights as Weights
    from karvan.launch.classes import check as check
    from karvan.launch.evaluator import Evaluator as Evaluator
    from karvan.launch.run.result import Result as Result
    from karvan.launch.run.solving import resume as resume
    from karvan.launch.run.solving import solve as solve
    from karvan.reports.routing.checker import Report as Report
else:
    # Loaded on first use, so that the command can catch Ctrl-C before its first slow import.
    _EXPORTS = {
        "instances.cross_dock.plan": ("DockPlan", "Stop", "Transfer", "Trip"),
        "instances.cross_dock.problem": ("CrossDocking",),
        "instances.errors": ("InputError",),
        "instances.inventory.plan": ("DeliveryRoute", "InventoryPlan"),
        "instances.inventory.problem": ("InventoryRouting",),
        "instances.reading": ("read",),
        "instances.routing.plan": ("Plan", "Route"),
        "instances.routing.problem": ("Routing", "VehicleType", "Weights"),
        "launch.classes": ("check",),
        "launch.evaluator": ("Evaluator",),
        "launch.run.result": ("Result",),
        "launch.run.solving": ("resume", "solve"),
        "reports.routing.checker": ("Report",),
    }
    __all__ = sorted(name for names in _EXPORTS.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"karvan.{module}"), name)
        raise AttributeError(f"module 'karvan' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
