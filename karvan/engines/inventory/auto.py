"""Choose the engine for an inventory-routing problem and a budget."""

from dataclasses import fields

from karvan.engines.inventory import anneal, genetic, vns
from karvan.engines.inventory.parameters import InventorySetup, has_few_routes, steps_per_thread

# In steps for each customer. With fewer, one long annealing beats several short ones and their offspring.
_GENETIC_STEPS = 8000
_GENETIC_STEPS_FEW_ROUTES = 800


def choose(setup: InventorySetup) -> str:
    """Names the engine. With a population and an iteration budget, it is the same on any hardware."""
    if setup.preset:
        return "vns"
    steps = steps_per_thread(setup) * (setup.backend.threads if setup.seconds else setup.population or 1)
    needed = _GENETIC_STEPS_FEW_ROUTES if has_few_routes(setup.problem) else _GENETIC_STEPS
    genetic_pays = steps > needed * setup.problem.num_customers and (setup.population or 4) >= 4
    engines = {"genetic": genetic.Parameters, "anneal": anneal.Parameters, "vns": vns.Parameters}
    names = {name.replace("-", "_") for name in setup.overrides}
    order = ("genetic", "vns") if genetic_pays else ("anneal", "genetic", "vns")
    return next(
        (name for name in order if names <= {field.name for field in fields(engines[name])}), order[0]
    )
