import json

import pytest

from karvan.instances.errors import InputError
from karvan.instances.routing.plan import Plan, Route
from karvan.instances.routing.problem import Routing, VehicleType, Weights
from karvan.reports.routing.checker import check
from karvan.reports.routing.report import Parts


def street(*types, **fields):
    """Three customers, 10 apart on a line."""
    return Routing(
        ids=["depot", "a", "b", "c"],
        coordinates=[(0, 0), (10, 0), (20, 0), (30, 0)],
        demands=fields.pop("demands", [0, 1, 2, 3]),
        vehicle_types=[VehicleType(**{"name": "van", "capacity": 6} | kind) for kind in types or [{}]],
        **fields,
    )


def faults(problem, plan):
    report = check(problem, plan)
    assert report.feasible == (not report.violations)
    return [(violation.kind, violation.message) for violation in report.violations]


def test_costs_are_weighted_by_part_and_empty_routes_are_free():
    van = {"fixed_cost": 100, "distance_cost": 2, "time_cost": 3, "speed": 2, "count": 1}
    windows = [(0, 99), (0, 1), (0, 99), (0, 99)]
    problem = street(
        van,
        weights=Weights(0.5, 2, 10),
        allowed_windows=[(0, 99)] * 4,
        preferred_windows=windows,
        late_penalty=7,
    )
    report = check(problem, [[], [1, 2, 3]])
    assert report.parts == Parts(travel=0.5 * (2 * 60 + 3 * 30), fleet=200, windows=10 * 7 * 4)
    assert (report.feasible, report.cost, [route.cost for route in report.routes]) == (True, 585, [585])


def test_starting_early_pays_where_it_saves_dearer_lateness():
    problem = street(
        allowed_windows=[(0, 200)] * 4,
        preferred_windows=[(0, 200), (50, 60), (0, 45), (90, 100)],
        early_penalty=1,
        late_penalty=2,
    )
    result = json.loads(json.dumps(check(problem, [[1, 2, 3]]).to_json()))
    assert result == {
        "format": 1,
        "feasible": True,
        "cost": 75,
        "parts": {"travel": 60, "fleet": 0, "windows": 15},
        "violations": [],
        "routes": [
            {
                "vehicle_type": "van",
                "visits": ["a", "b", "c"],
                "load": 6,
                "distance": 60,
                "duration": 95,
                "cost": 75,
                "departure": 25,
                "return_time": 120,
                "arrivals": [35, 45, 55],
                "waits": [0, 0, 35],
                "starts": [35, 45, 90],
                "earliness": [15, 0, 0],
                "lateness": [0, 0, 0],
            }
        ],
    }


def test_missing_repeated_and_unknown_customers_are_named():
    assert faults(street(), [[1, 9], [1, 2]]) == [
        ("unknown-customer", "route 1 visits row 9, but customers are rows 1 to 3"),
        ("repeated", "customer 'a' is served 2 times, on routes 1, 2"),
        ("unserved", "customer 'c' is not served"),
    ]


def test_fleet_capacity_and_admission_are_named():
    problem = street({"capacity": 4, "count": 1}, {"name": "bike"}, admitted_types={"a": ["bike"]})
    assert faults(problem, Plan((Route((1,)), Route((2, 3))))) == [
        ("fleet", "2 routes use vehicle type 'van', but the fleet has 1"),
        ("vehicle-type", "route 1: customer 'a' does not admit vehicle type 'van'"),
        ("capacity", "route 2 carries 5, which is 1 beyond its capacity of 4"),
    ]


def test_late_service_and_late_return_are_named():
    problem = street(allowed_windows=[(0, 70), (25, 99), (0, 30), (0, 99)])
    assert faults(problem, [[1, 2, 3]]) == [
        (
            "window",
            "route 1: customer 'b' is served at 35, which is 5 beyond the end of its allowed window at 30",
        ),
        ("depot-window", "route 1 returns at 75, which is 5 beyond the depot's closing at 70"),
    ]


def test_duration_counts_only_the_waits_that_leaving_later_cannot_avoid():
    windows = [(0, 500), (0, 100), (0, 500), (130, 500)]
    assert not faults(street({"max_duration": 70}, allowed_windows=windows), [[1, 2, 3]])
    assert faults(street({"max_duration": 69}, allowed_windows=windows), [[1, 2, 3]]) == [
        ("duration", "route 1 lasts 70, which is 1 beyond its duration limit of 69")
    ]


def test_only_float_noise_is_forgiven():
    assert not faults(street({"capacity": 0.3}, demands=[0, 0.1, 0.2, 0]), [[1, 2, 3]])
    assert faults(street({"capacity": 0.3}, demands=[0, 0.1, 0.2, 1e-10]), [[1, 2, 3]])


@pytest.mark.parametrize(
    ("plan", "message"),
    [([[1, 2, 3]], "which vehicle type"), ([1, 2], "lists of rows"), ([Route((1,), 2)], "does not exist")],
)
def test_a_plan_that_cannot_be_checked_is_refused(plan, message):
    with pytest.raises(InputError, match=message):
        check(street({}, {"name": "bike"}), plan)
