import json

import pytest

import karvan
from karvan.instances.errors import InputError
from karvan.instances.inventory.plan import DeliveryRoute, InventoryPlan
from karvan.instances.reading import from_document
from karvan.instances.writing import instance_text
from karvan.launch.classes import class_of
from karvan.reports.inventory.diagnosis import why_impossible
from karvan.reports.inventory.plots import draw

TO_DAIRY, TO_MILL = ((3, 2, 3), (0, 10, 0)), ((1,), (6,))


def plan_of(first=(TO_DAIRY,), second=(TO_MILL,), stations=(3,)):
    return InventoryPlan(
        tuple(tuple(DeliveryRoute(*route) for route in each) for each in (first, second)), stations
    )


def changed(problem, part, index, **values):
    document = json.loads(instance_text(problem))
    (document[part] if index is None else document[part][index]).update(values)
    return from_document(document, "")


def test_a_plan_costs_travel_holding_on_what_is_left_and_opening(farms):
    report = karvan.check(farms, plan_of())
    assert (report.feasible, report.open_stations) == (True, ("bridge",))
    assert vars(report.parts) == pytest.approx(
        {"travel": 220, "customer_holding": 5, "depot_holding": 3.4, "opening": 25}
    )
    assert report.cost == pytest.approx(253.4)
    route = report.periods[0].routes[0]
    assert (route.stock, route.battery, route.return_battery) == ((None, 10, None), (120, 120, 40), 120)
    assert [period.stock for period in report.periods] == [(20, 0, 5), (14, 0, 0)]


@pytest.mark.parametrize(
    ("plan", "kinds", "message"),
    [
        (plan_of(second=()), ["shortage"], "period 2: customer 'mill' is 6 short"),
        (plan_of(second=[((1,), (13,))]), ["storage"], "'mill' is filled to 13, above 12"),
        (plan_of(second=[((1, 1), (3, 3))]), ["repeated"], "'mill' is visited 2 times"),
        (plan_of([TO_DAIRY, TO_MILL], ()), ["fleet"], "period 1: 2 routes, but the fleet is 1"),
        (plan_of([((1, 3, 2, 3), (6, 0, 10, 0))], ()), ["capacity"], "route 1: its load is 16, above 15"),
        (plan_of([((3, 2), (0, 10))]), ["battery"], "the battery is 40 short of reaching the depot"),
        (
            plan_of(second=[((4, 1), (0, 6))]),
            ["battery", "closed-station"],
            "short of reaching customer 'mill'",
        ),
        (plan_of(second=[((1, 0), (6, 0))]), ["closed-station"], "the depot, which is not an open station"),
        (plan_of(second=[((1, 3), (6, 1))]), ["station-delivery"], "delivers 1 to station 'bridge'"),
    ],
)
def test_each_violated_constraint_is_named(farms, plan, kinds, message):
    violations = karvan.check(farms, plan).violations
    assert [violation.kind for violation in violations] == kinds
    assert message in violations[0].message


def test_supply_comes_too_late_for_its_own_period(farms):
    assert karvan.check(changed(farms, "depot", None, stock=10, supply=[6, 0]), plan_of()).feasible
    late = changed(farms, "depot", None, stock=10, supply=[0, 6])
    assert [each.kind for each in karvan.check(late, plan_of()).violations] == ["depot-stock"]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([[1, 2]], "is an InventoryPlan, not a list"),
        (plan_of([((9,), (1,))]), "period 1, route 1: there is no row 9"),
        (plan_of([((1,), (-1,))]), "a delivery is negative"),
        (plan_of([((1,), ())]), "1 visits, but 0 deliveries"),
        (plan_of(stations=(1,)), "row 1, which is not a station"),
        (InventoryPlan(((), (), ())), "3 periods, and the instance 2"),
    ],
)
def test_what_is_no_plan_is_refused(farms, plan, message):
    with pytest.raises(InputError, match=message):
        karvan.check(farms, plan)


@pytest.mark.parametrize(
    ("part", "index", "values", "reason"),
    [
        ("vehicles", None, {"battery": 110}, "customer 'dairy' is out of reach"),
        ("stations", 0, {"x": -101}, None),
        (
            "customers",
            1,
            {"demand": [5, 11]},
            "'dairy' has a demand of 11 in period 2, above its storage of 10",
        ),
        ("customers", 1, {"demand": [16, 0], "storage": 20}, "with a capacity of 15, can bring 15"),
        (
            "depot",
            None,
            {"stock": 15},
            "need 16 by period 2, but the depot's stock and supply until then are 15",
        ),
        ("vehicles", None, {"capacity": 7}, "need 16 in periods 1 to 2, but the fleet of 1 carries 14"),
    ],
)
def test_an_impossible_problem_is_named_before_the_search(farms, part, index, values, reason):
    problem = changed(farms, part, index, **values)
    if reason is None:  # the hill is still in reach
        assert why_impossible(problem) == []
    else:
        assert reason in "\n".join(karvan.solve(problem).impossible)


def test_the_table_has_a_row_for_each_stop_and_keeps_names_as_text(farms):
    problem = changed(farms, "customers", 0, id="=mill")
    kind, report = class_of(problem), karvan.check(problem, plan_of())
    assert kind.texts[".csv"](problem, plan_of(), report).splitlines()[1:] == [
        "1,1,1,bridge,swap,0,,120",
        "1,1,2,dairy,customer,10,10,120",
        "1,1,3,bridge,swap,0,,40",
        "2,1,1,'=mill,customer,6,6,140",
    ]
    assert "  swaps   2, with 1 open station (bridge)" in kind.facts(problem, report)
    assert kind.stops(report)[4].split() == ["dairy", "10", "10", "120"]


def test_the_picture_has_a_map_for_each_period_and_the_stock_over_time(farms):
    plan = plan_of(second=())
    report = karvan.check(farms, plan)
    panels = {axes.get_title("left"): axes for axes in draw(farms, plan, report).axes}
    assert {"Period 1: 1 route, 10 delivered", "Period 2: 0 routes, 0 delivered"} < panels.keys()
    assert panels["Stock at the depot"].lines[0].get_ydata().tolist() == [30, 20, 20, 20, 20]
    assert b"runs short" in class_of(farms).picture(farms, plan, report, "svg")
