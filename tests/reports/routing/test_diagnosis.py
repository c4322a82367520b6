import math

import numpy as np
import pytest

from karvan.instances.routing.plan import Route
from karvan.instances.routing.problem import Routing, VehicleType
from karvan.reports.routing.checker import check
from karvan.reports.routing.diagnosis import why_impossible

ALWAYS = (0, math.inf)


def cross(*types, **fields):
    """Three customers, each 10 from the depot."""
    return Routing(
        coordinates=[(0, 0), (10, 0), (-10, 0), (0, 10)],
        demands=[0, 6, 6, 7],
        vehicle_types=[VehicleType(**{"name": "van", "capacity": 20} | kind) for kind in types or [{}]],
        **fields,
    )


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (
            cross({"capacity": 6}),
            "customer 3 has a demand of 7, above the capacity of every vehicle (at most 6)",
        ),
        (
            cross({"capacity": 6}, {"name": "bus"}, admitted_types={3: ["van"]}),
            "every vehicle type it admits",
        ),
        (cross(admitted_types={2: []}), "customer 2 admits no vehicle type"),
        (cross({"count": 0}, {"name": "bus"}, admitted_types={2: ["van"]}), "customer 2 admits only"),
        (cross({"count": 0}), "it has no vehicles"),
        (cross(allowed_windows=[ALWAYS, (0, 9), ALWAYS, ALWAYS]), "customer 1 cannot be reached before 10"),
        (
            cross(allowed_windows=[(0, 50), (45, 50), ALWAYS, ALWAYS]),
            "back before 55, but the depot closes at 50",
        ),
        (cross({"max_duration": 22}, service=[0, 0, 3, 0]), "at least 23, but the duration limit is 22"),
        (cross({"capacity": 9, "count": 2}), "the demand adds up to 19, and 2 vehicles can carry 18"),
        (cross({"capacity": 10, "count": 2}), "at least 6, and 2 vehicles can carry 2 of them"),
        (cross({"count": 1, "max_duration": 80}, service=30), "service alone takes 90"),
        (cross({"count": 2}, allowed_windows=[ALWAYS, *[(10, 15)] * 3]), "1, 2, 3 need a route each"),
        (
            cross({"capacity": 10, "count": 1}, {"name": "bus"}, admitted_types={1: ["van"], 3: ["van"]}),
            "too small for customers 1, 3, who need type 'van'",
        ),
    ],
)
def test_the_customer_and_the_constraint_are_named(problem, reason):
    (found,) = why_impossible(problem)
    assert reason in found


def test_a_detour_may_be_quicker_than_the_direct_way():
    problem = Routing(
        coordinates=[(0, 0), (1.4, 0), (2.8, 0)],
        demands=[0, 1, 1],
        capacity=2,
        allowed_windows=[ALWAYS, ALWAYS, (0, 2)],
        rounding="nearest",
    )
    assert check(problem, [[1, 2]]).feasible
    assert why_impossible(problem) == []


def test_no_customers_need_no_fleet():
    assert why_impossible(Routing(coordinates=[(0, 0)], demands=[0], capacity=1, vehicles=0)) == []


@pytest.mark.parametrize("seed", range(60))
def test_limits_drawn_tight_around_a_plan_prove_nothing(seed):
    random = np.random.default_rng(seed)
    routes = [Route(tuple(part), kind) for kind, part in enumerate(np.array_split(range(1, 8), 1 + seed % 3))]
    fields = {
        "distances": random.random((8, 8)) ** 4 * 100,
        "demands": [0, *random.integers(0, 4, 7) / 10],
        "service": [0, *random.random(7)],
    }
    roomy = [
        VehicleType(name=str(route.vehicle_type), capacity=9, speed=1 + route.vehicle_type)
        for route in routes
    ]
    timed = check(Routing(**fields, vehicle_types=roomy), routes).routes
    problem = Routing(
        **fields,
        vehicle_types=[
            VehicleType(
                name=kind.name,
                speed=kind.speed,
                capacity=trip.load,
                max_duration=trip.duration + 1e-9,
                count=1,
            )
            for kind, trip in zip(roomy, timed, strict=True)
        ],
        allowed_windows=[
            (0, max(trip.return_time for trip in timed) + 1e-9),
            *((start, start + 1e-9) for trip in timed for start in trip.starts),
        ],
        admitted_types={row: [trip.vehicle_type] for trip in timed for row in trip.visits[1:]},
    )
    assert check(problem, routes).feasible
    assert why_impossible(problem) == []
