"""Trials of the engines for `InventoryRouting`."""

import numpy as np

from karvan.instances.generators import generate
from karvan.instances.inventory.problem import InventoryRouting
from karvan.launch.trials.base import Trial

_CUSTOMERS = 36  # more than a warp has lanes


def _instance(variant: str) -> InventoryRouting:
    """Make an instance with a tight fleet, whose customers would take more stock than the depot has."""
    model: InventoryRouting = generate("electric-inventory", _CUSTOMERS, periods=3, stations=6)
    assert model.battery is not None
    return InventoryRouting(
        coordinates=model.roads.coordinates,
        demands=model.demands,
        storage=model.storage,
        stock=np.concatenate([[model.demands[:, 0].sum()], model.stock[1:]]),
        supply=model.demands[:, 0].sum(),
        holding_costs=np.concatenate([[0.4], model.holding_costs[1:]]),
        capacity=model.capacity,
        vehicles=7,
        battery=model.battery,
        opening_costs=model.opening_costs / 10,
    )


_RARE_MOVES = {"reshape": 0.2, "stations": 0.15, "review": 5, "window": 2}
_SHORT_GENERATIONS = {"founding": 0.25, "child_steps": 4, **_RARE_MOVES}
_GROUPS = {"group": 2, "stretch": 2}

TRIALS = [
    Trial(_instance, "anneal", None, "inventory", _RARE_MOVES, population=5, steps=12),
    Trial(_instance, "genetic", None, "inventory", _SHORT_GENERATIONS | {"crossover": 0.8}, 3, steps=12),
    Trial(_instance, "genetic", None, "inventory", _SHORT_GENERATIONS | _GROUPS, population=3, steps=6),
    Trial(_instance, "vns", None, "inventory", _SHORT_GENERATIONS, population=2, steps=12),
    Trial(_instance, "anneal", "paper", "inventory", {"tries": 2, "visits": 0.5}, population=2, steps=12),
    Trial(_instance, "vns", "paper", "inventory", {"tries": 1, "failures": 1, "visits": 0.5}, 2, steps=12),
]
