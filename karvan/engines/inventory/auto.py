"""Which engine suits an inventory problem and a budget."""

from dataclasses import fields

from karvan.engines.inventory import anneal, genetic, vns
from karvan.engines.inventory.steps import has_few_routes, steps_per_thread
from karvan.engines.protocol import Setup

# In steps for each customer. With fewer, one long annealing beats several short ones and their children.
_WORTH_BREEDING = 8000
_WORTH_BREEDING_FEW_ROUTES = 800


def choose(setup: Setup) -> str:
    """With a population and an iteration budget the choice is the same on any hardware, like the plan."""
    if setup.preset:
        return "vns"
    steps = steps_per_thread(setup) * (setup.backend.threads if setup.seconds else setup.population or 1)
    worth = _WORTH_BREEDING_FEW_ROUTES if has_few_routes(setup.problem) else _WORTH_BREEDING
    breeds = steps > worth * setup.problem.num_customers and (setup.population or 4) >= 4
    engines = {"genetic": genetic.Parameters, "anneal": anneal.Parameters, "vns": vns.Parameters}
    names = {name.replace("-", "_") for name in setup.overrides}
    order = ("genetic", "vns") if breeds else ("anneal", "genetic", "vns")
    return next(
        (name for name in order if names <= {field.name for field in fields(engines[name])}), order[0]
    )
