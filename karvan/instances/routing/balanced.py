"""Balanced routes, after Ebrahimi, Khoshalhan, Barajeh and Tehranian: the objectives and the costs."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.routing.fleet import Weights
from karvan.instances.routing.problem import Routing
from karvan.instances.validation import suggestion

OBJECTIVES = ("cost", "cost-imbalance", "load-imbalance")
PAPER_OBJECTIVES = OBJECTIVES[1:]
PAPER_COSTS = {"distance_cost": 1.5, "load_cost": 0.2, "fixed_cost": 100.0}
_PLAIN_COSTS = {"distance_cost": 1.0, "load_cost": 0.0, "fixed_cost": 0.0}


def parse_objectives(given: object) -> tuple[str, ...]:
    """Validate a list or a comma-separated text of objectives. Cost alone is no front, and gives ()."""
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, Iterable):
        raise InputError(f"objectives must be names from {', '.join(OBJECTIVES)}, not {given!r}")
    chosen = tuple(str(name).strip().lower().replace("_", "-") for name in names)
    for name in chosen:
        if name not in OBJECTIVES:
            raise InputError(f"there is no objective {name!r}; {suggestion(name, OBJECTIVES)}")
        if chosen.count(name) > 1:
            raise InputError(f"objective {name} is named twice")
    if len(chosen) < 2 and chosen != ("cost",):
        raise InputError(f"the objectives are cost alone, or two or three of {', '.join(OBJECTIVES)}")
    return chosen if len(chosen) > 1 else ()


def states_costs(problem: Routing) -> bool:
    """Return whether the instance has costs of its own. A CVRP file, with just a capacity, has none."""
    nameless = [each.name for each in problem.vehicle_types] == ["vehicle"]
    return problem.priced or not nameless or not _costs_are(problem, _PLAIN_COSTS)


def is_bare_cvrp(problem: Routing) -> bool:
    return not states_costs(problem) and not np.isfinite(problem.allowed_windows[1:, 1]).any()


def has_paper_costs(problem: Routing) -> bool:
    return _costs_are(problem, PAPER_COSTS)


def with_paper_costs(problem: Routing) -> Routing:
    if has_paper_costs(problem):
        return problem
    if states_costs(problem):
        raise InputError("--costs balanced is for an instance that has no costs of its own, as a CVRP file")
    repriced = copy.copy(problem)
    repriced.vehicle_types = (replace(problem.vehicle_types[0], **PAPER_COSTS),)  # type: ignore[arg-type]
    return repriced


def _costs_are(problem: Routing, costs: dict[str, float]) -> bool:
    return problem.weights == Weights() and all(
        each.time_cost == 0 and vars(each).items() >= costs.items() for each in problem.vehicle_types
    )
