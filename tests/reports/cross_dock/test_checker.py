from dataclasses import replace

import pytest

import karvan
from karvan.instances.cross_dock.plan import DockPlan, Stop, Transfer
from karvan.reports.cross_dock.diagnosis import why_impossible
from tests.instances.cross_dock.problems import BY_HAND, CAFE, DOCK, FARM, LORRY, SHOP, TRUCK, VAN, line, trip


def with_trip(new):
    return replace(BY_HAND, trips=tuple(new if each.truck == new.truck else each for each in BY_HAND.trips))


def kinds(problem, plan):
    return {violation.kind for violation in karvan.check(problem, plan).violations}


def test_the_times_are_those_worked_by_hand():
    report = karvan.check(line(), BY_HAND)
    _, truck, van = report.trips
    assert report.feasible
    assert (truck.stops[1].arrival, truck.stops[1].start) == ((5, 10, 20), (9, 14, 24))
    assert truck.stops[2].departure == (22, 32, 52)
    assert van.stops[0].start == (25, 36, 58)  # the slower batch is milk in one scenario, and eggs in two
    assert van.stops[0].loads == truck.stops[2].unloads == {"Milk": 1, "eggs": 2}
    assert report.makespans == (63, 104, 186)
    assert report.costs == (70 + 24 + 5, 140 + 24 + 7, 280 + 24 + 9)
    assert report.cost == pytest.approx((99 + 4 * 171 + 313) / 6)
    assert karvan.check(line(objective="makespan"), BY_HAND).cost == pytest.approx((63 + 4 * 104 + 186) / 6)


def test_beta_draws_the_scenarios_together():
    assert karvan.check(line().varied(beta=0.5), BY_HAND).costs == (135, 171, 242)
    assert karvan.check(line().varied(beta=1), BY_HAND).costs == (171,) * 3


def test_each_scenario_pays_for_its_own_earliness_or_lateness_and_a_wait_saves_the_first():
    problem = line(preferred_windows=[(40, 50), (0, 999)], early_penalty=3, late_penalty=6)
    report = karvan.check(problem, BY_HAND)
    shop = report.trips[0].stops[2]
    assert (shop.start, shop.earliness, shop.lateness) == ((24, 44, 84), (16, 0, 0), (0, 0, 34))
    assert report.parts.windows == pytest.approx(8 + 34)
    patient = with_trip(trip(LORRY, DOCK, Stop(FARM, (4, 0), 1), Stop(SHOP, (4, 0), 1, (40, 40, 40)), DOCK))
    assert karvan.check(problem, patient).parts.windows == pytest.approx(34)


def test_an_allowed_window_binds_the_pessimistic_start():
    assert kinds(line(allowed_windows=[(0, 84), (0, 999)]), BY_HAND) == set()
    (violation,) = karvan.check(line(allowed_windows=[(0, 83), (0, 999)]), BY_HAND).violations
    assert "customer 'shop' at 84 in the pessimistic" in violation.message


@pytest.mark.parametrize(
    ("problem", "plan", "expected"),
    [
        (line(supplies=[[4, 2]]), BY_HAND, {"supply"}),
        (line(demands=[[3, 0], [1, 2]]), BY_HAND, {"demand"}),
        (line(), DockPlan(), {"demand"}),
        (line(outbound=[3.9]), BY_HAND, {"capacity"}),
        (line(), with_trip(trip(LORRY, DOCK, Stop(FARM, (5, 0)), Stop(SHOP, (4, 0)), DOCK)), {"balance"}),
        (line(), with_trip(trip(LORRY, DOCK, Stop(SHOP, (4, 0)), Stop(FARM, (4, 0)), DOCK)), {"sequence"}),
        (
            line(),
            with_trip(trip(LORRY, DOCK, Stop(FARM, (4, 0)), Stop(SHOP, (4, 0)), CAFE, DOCK)),
            {"idle-stop"},
        ),
        (
            line(),
            with_trip(trip(LORRY, DOCK, Stop(FARM, (4, 0)), *[Stop(SHOP, (2, 0))] * 2, DOCK)),
            {"repeated"},
        ),
        (line(), replace(BY_HAND, trips=BY_HAND.trips[::2]), {"transfer", "idle-stop", "balance"}),
    ],
)
def test_each_violated_constraint_is_named(problem, plan, expected):
    assert kinds(problem, plan) == expected


def test_turns_that_wait_in_a_circle_are_a_deadlock():
    def plan(lorry_at_shop):
        lorry = Stop(FARM, (3, 1), 1), Stop(SHOP, (2, 0), lorry_at_shop), Stop(CAFE, (1, 1), 1)
        truck = Stop(FARM, (2, 1), 2), Stop(CAFE, (0, 1), 2), Stop(SHOP, (2, 0), 2)
        return DockPlan((trip(LORRY, DOCK, *lorry, DOCK), trip(TRUCK, DOCK, *truck, DOCK)))

    assert (kinds(line(), plan(1)), kinds(line(), plan(3))) == (set(), {"deadlock"})


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([[1, 2]], "is a DockPlan"),
        (DockPlan((trip(7, DOCK),)), "truck's number must be from 0 to 2"),
        (DockPlan((trip(LORRY, Stop(FARM, (1,))),)), "each of 2 products"),
        (DockPlan((trip(LORRY, Stop(FARM, (1, -1))),)), "supplier 'farm': an amount"),
        (DockPlan((trip(LORRY, Stop(FARM, (1, 0.5))),)), "whole numbers"),
        (DockPlan((trip(LORRY, Stop(FARM, (1, 0), 0, (3, 2, 1))),)), "not in the order"),
        (DockPlan((), (Transfer(VAN, LORRY, (1, 0)),)), "cannot pass from outbound"),
    ],
)
def test_what_is_no_plan_at_all_is_refused(plan, message):
    with pytest.raises(karvan.InputError, match=message):
        karvan.check(line(), plan)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (
            {"supplies": [[4, 2]]},
            "supply of product 'Milk': the customers demand 5 units, and the suppliers have 4",
        ),
        ({"inbound": [6, 5]}, "capacity: the demand weighs 12"),
        ({"inbound": [], "trucks": None}, "no inbound truck"),
        ({"inbound": [13, 13], "weights": [4.5, 0]}, "hold 4 whole ones"),
        ({"allowed_windows": [(0, 80), (0, 999)]}, "cannot be there before 81"),
    ],
)
def test_an_impossible_problem_is_named_before_the_search(changes, reason):
    (found,) = karvan.solve(line(**changes)).impossible
    assert reason in found


def test_a_problem_that_only_just_has_a_plan_is_not_called_impossible():
    assert why_impossible(line(supplies=[[5, 2]], inbound=[6, 6], allowed_windows=[(0, 81), (0, 999)])) == []
