"""Names that a terminal, a spreadsheet or Matplotlib might obey stay text, in every model."""

import csv
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import pytest

import karvan
from karvan import Plan, Route, Routing, VehicleType
from karvan.instances.inventory.plan import DeliveryRoute, InventoryPlan
from karvan.instances.inventory.problem import InventoryRouting
from karvan.launch.classes import class_of
from karvan.reports.routing.front import plots
from karvan.reports.routing.front.checker import points_of
from tests.instances.cross_dock.problems import BY_HAND, line

NAMES = ["$x$", "<b>", "[red]", "=A1", "نانوایی"]
TITLE = "$\\oops$"
PLACES = {"name": TITLE, "ids": ["depot", *NAMES], "coordinates": [(row, row % 3) for row in range(6)]}
ROWS = (1, 2, 3, 4, 5)


def routing():
    fleet = [VehicleType(name=name, capacity=5) for name in ("_$y$", "spare")]
    problem = Routing(**PLACES, demands=[0] + [1] * 5, allowed_windows=[(0, 99)] * 6, vehicle_types=fleet)
    return problem, Plan((Route(ROWS),))


def inventory():
    problem = InventoryRouting(
        **PLACES, demands=[[0]] + [[1]] * 5, stock=[5] + [0] * 5, capacity=5, vehicles=1
    )
    return problem, InventoryPlan(((DeliveryRoute(ROWS, (1,) * 5),),), ())


def cross_dock():
    return line(name=TITLE, ids=["dock", *NAMES[:3]], trucks=[*NAMES[3:], "van"]), BY_HAND


every_model = pytest.mark.parametrize("case", [routing, inventory, cross_dock])


def texts_of(svg):
    """Matplotlib puts each text in a comment beside its outline, and would set a formula in italics."""
    assert b"Oblique" not in svg
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    return {node.text.strip() for node in ElementTree.fromstring(svg, parser).iter(ElementTree.Comment)}


@every_model
def test_in_the_picture(case):
    problem, plan = case()
    texts = texts_of(class_of(problem).picture(problem, plan, karvan.check(problem, plan), "svg"))
    assert set(map(escape, NAMES)) <= texts
    assert any(text.startswith(TITLE) for text in texts)


def test_in_the_picture_of_a_front():
    problem, plan = routing()
    points = points_of(problem, [plan], ("cost", "load-imbalance"), None)
    assert TITLE in texts_of(plots.picture(problem, points, "svg"))


@every_model
def test_in_the_terminal(case):
    problem, plan = case()
    kind = class_of(problem)
    shown = "\n".join([kind.title(problem), *kind.stops(karvan.check(problem, plan))])
    assert [name for name in (TITLE, *NAMES) if name not in shown] == []


@every_model
def test_in_the_sheet(case):
    problem, plan = case()
    text = class_of(problem).texts[".csv"](problem, plan, karvan.check(problem, plan))
    cells = {cell for row in csv.reader(text.splitlines()) for cell in row}
    assert {"$x$", "<b>", "[red]", "'=A1", "نانوایی"} <= cells
    assert "=A1" not in cells
