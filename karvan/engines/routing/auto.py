"""Which engine suits a problem, a budget and the hardware. docs/engines.md gives the rules."""

import math
from dataclasses import fields

from karvan.engines.protocol import Setup
from karvan.engines.routing import anneal, genetic
from karvan.engines.routing.steps import steps_per_thread

# In steps for each customer. With fewer, one long annealing beats several short ones and their children.
_WORTH_BREEDING = 5500
_WORTH_BREEDING_TIMED = 3000
_BREEDING_POPULATIONS = range(4, 65)


def choose(setup: Setup) -> str:
    """With a population and an iteration budget the choice is the same on any hardware, like the plan."""
    names = {name.replace("-", "_") for name in setup.overrides}
    breeds, anneals = (
        {field.name for field in fields(each.Parameters)} >= names for each in (genetic, anneal)
    )
    if setup.preset or breeds != anneals:
        return "genetic" if breeds and not setup.preset else "anneal"
    problem = setup.problem
    worth = _WORTH_BREEDING_TIMED if problem.has_time_limits else _WORTH_BREEDING
    return "genetic" if _steps_to_breed_with(setup) > worth * problem.num_customers else "anneal"


def _steps_to_breed_with(setup: Setup) -> float:
    if setup.population is not None and setup.population not in _BREEDING_POPULATIONS:
        return 0
    if setup.seconds is None:
        return (setup.iterations or 0) * (setup.population or 0)
    # A GPU has more teams than a population needs, and each is slow: merging is what puts them to use.
    if setup.backend.name != "cpu":
        return 0
    allowed = math.inf if setup.iterations is None else setup.iterations * (setup.population or 0)
    return min(steps_per_thread(setup) * setup.backend.threads, allowed)
