"""Chooses the engine for a problem, a budget and the hardware. docs/engines.md gives the rules."""

import math
from dataclasses import fields

from karvan.engines.protocol import Setup
from karvan.engines.routing import anneal, genetic
from karvan.engines.routing.step_parameters import steps_per_thread
from karvan.instances.routing.problem import Routing

# In steps for each customer. With fewer, one long annealing beats several short ones and their offspring.
_MIN_GENETIC_STEPS = 5500
_MIN_GENETIC_STEPS_TIMED = 3000
_GENETIC_POPULATIONS = range(4, 65)


def choose(setup: Setup[Routing]) -> str:
    """Names the engine. Given a population and an iteration budget, the choice ignores the hardware."""
    names = {name.replace("-", "_") for name in setup.overrides}
    fits_genetic, fits_anneal = (
        {field.name for field in fields(each.Parameters)} >= names for each in (genetic, anneal)
    )
    if setup.preset or fits_genetic != fits_anneal:
        return "genetic" if fits_genetic and not setup.preset else "anneal"
    problem = setup.problem
    needed = _MIN_GENETIC_STEPS_TIMED if problem.has_time_limits else _MIN_GENETIC_STEPS
    return "genetic" if _genetic_steps(setup) > needed * problem.num_customers else "anneal"


def _genetic_steps(setup: Setup[Routing]) -> float:
    if setup.population is not None and setup.population not in _GENETIC_POPULATIONS:
        return 0
    if setup.seconds is None:
        return (setup.iterations or 0) * (setup.population or 0)
    # A GPU has more teams than a population needs, and each is slow: merging is what puts them to use.
    if setup.backend.name != "cpu":
        return 0
    allowed = math.inf if setup.iterations is None else setup.iterations * (setup.population or 0)
    return min(steps_per_thread(setup) * setup.backend.threads, allowed)
