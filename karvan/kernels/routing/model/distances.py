"""Lengths and travel times between nodes."""

from karvan.kernels.language import device
from karvan.kernels.routing.model.tables import Problem


@device
def length_from(problem: Problem, vehicle_type: int, node: int, other: int) -> int:
    start = problem.vehicle_types[vehicle_type].lengths_out if problem.mixed else 0
    return problem.matrices[start + node * (problem.customers + 1) + other]


@device
def length_into(problem: Problem, vehicle_type: int, node: int, other: int) -> int:
    start = problem.vehicle_types[vehicle_type if problem.mixed else 0].lengths_in
    return problem.matrices[start + node * (problem.customers + 1) + other]


@device
def time_from(problem: Problem, vehicle_type: int, node: int, other: int) -> int:
    return problem.matrices[
        problem.vehicle_types[vehicle_type].times_out + node * (problem.customers + 1) + other
    ]


@device
def time_into(problem: Problem, vehicle_type: int, node: int, other: int) -> int:
    return problem.matrices[
        problem.vehicle_types[vehicle_type].times_in + node * (problem.customers + 1) + other
    ]


@device
def admits(problem: Problem, customer: int, vehicle_type: int) -> bool:
    return not problem.mixed or (problem.sites[customer].admitted >> vehicle_type) & 1 == 1
