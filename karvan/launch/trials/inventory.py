"""Short runs of the engines for `InventoryRouting`."""

import numpy as np

from karvan.instances.generators import generate
from karvan.instances.inventory.problem import InventoryRouting
from karvan.launch.trials import Trial

_CUSTOMERS = 36  # more than a warp has lanes


def _problem() -> InventoryRouting:
    """Customers would hold more for the depot than it has, and the fleet is tight."""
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
_SHORT_LIVES = {"founding": 0.25, "child_steps": 4}

TRIALS = [
    Trial(engine, preset, "inventory", overrides, population, steps, _problem)
    for engine, preset, overrides, population, steps in (
        ("anneal", None, _RARE_MOVES, 5, 12),
        ("genetic", None, _RARE_MOVES | _SHORT_LIVES | {"crossover": 0.8}, 3, 12),
        ("vns", None, _RARE_MOVES | _SHORT_LIVES, 2, 12),
        ("anneal", "paper", {"tries": 2, "visits": 0.5}, 2, 12),
        ("vns", "paper", {"tries": 1, "failures": 1, "visits": 0.5}, 2, 12),
    )
]
