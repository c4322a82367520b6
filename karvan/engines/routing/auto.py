"""Chooses the engine for a problem, a budget and the hardware. docs/engines.md gives the rules."""

import math
from dataclasses import fields

from karvan.engines.grouping import MAX_UNGROUPED, steps_per_member
from karvan.engines.protocol import Setup
from karvan.engines.routing import anneal, genetic
from karvan.engines.routing.step_parameters import steps_per_thread
from karvan.instances.routing.problem import Routing

# In steps for each customer. With fewer, one long annealing beats several short ones and their offspring.
_MIN_GENETIC_STEPS = 5500
_MIN_GENETIC_STEPS_TIMED = 3000
_GENETIC_POPULATIONS = range(4, MAX_UNGROUPED + 1)
# In steps for each customer, that each group must have for its plan.
_MIN_GROUP_STEPS = 500


def choose(setup: Setup[Routing]) -> str:
    """Names the engine. Given a population and an iteration budget, the choice ignores the hardware."""
    names = {name.replace("-", "_") for name in setup.overrides}
    fits_genetic, fits_anneal = (
        {field.name for field in fields(each.Parameters)} >= names for each in (genetic, anneal)
    )
    if setup.preset or fits_genetic != fits_anneal:
        return "genetic" if fits_genetic and not setup.preset else "anneal"
    return "genetic" if _has_steps_for_genetic(setup) else "anneal"


def _has_steps_for_genetic(setup: Setup[Routing]) -> bool:
    problem, population, on_gpu = setup.problem, setup.population, setup.backend.name != "cpu"
    if population is None and setup.seconds is None:
        return False
    population = population or (setup.backend.teams(1) if on_gpu else None)
    if population and (group := genetic.group_size(setup, population)) > 1:
        steps = group * steps_per_member(setup, population, steps_per_thread(setup))
        return steps > _MIN_GROUP_STEPS * problem.num_customers
    # A GPU's few warps are slow, and merging is what puts them to use.
    if (on_gpu and setup.seconds is not None) or (population and population not in _GENETIC_POPULATIONS):
        return False
    allowed = math.inf if setup.iterations is None else setup.iterations * (population or 0)
    needed = _MIN_GENETIC_STEPS_TIMED if problem.has_time_limits else _MIN_GENETIC_STEPS
    return min(steps_per_thread(setup) * setup.backend.threads, allowed) > needed * problem.num_customers
