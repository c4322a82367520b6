"""The nodes at which routes start and end.

A route's links end in `NO_STOP`. Code that needs a node's data there asks this module which node is meant.
"""

from karvan.kernels.language import device
from karvan.kernels.routing.model.tables import NO_STOP, Problem

DEPOT = 0


@device
def start_depot(problem: Problem, vehicle_type: int) -> int:
    return DEPOT


@device
def end_depot(problem: Problem, vehicle_type: int) -> int:
    return DEPOT


@device
def origin_node(problem: Problem, vehicle_type: int, stop: int) -> int:
    """Returns the node that an arc from `stop` leaves."""
    return start_depot(problem, vehicle_type) if stop == NO_STOP else stop


@device
def destination_node(problem: Problem, vehicle_type: int, stop: int) -> int:
    """Returns the node that an arc to `stop` reaches."""
    return end_depot(problem, vehicle_type) if stop == NO_STOP else stop
