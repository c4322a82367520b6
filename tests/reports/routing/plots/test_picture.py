from importlib.resources import files
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text
from scipy.spatial.distance import cdist

import karvan
from karvan import Plan, Route, Routing
from karvan.instances.generators import generate
from karvan.instances.routing.tables.problem import TableRouting
from karvan.reports.plotting.layout import positions
from karvan.reports.routing.plots.picture import draw, picture
from karvan.reports.routing.plots.style import stop_name


def drawn(problem, *routes):
    plan = Plan(routes)
    return draw(problem, plan, karvan.check(problem, plan))


def marked(axes, label):
    return next(marks for marks in axes.collections if marks.get_label() == label).get_offsets().tolist()


def test_unserved_and_overloading_stops_are_marked():
    problem = Routing(coordinates=[(0, 0), (1, 0), (2, 0), (3, 1)], demands=[0, 6, 6, 6], capacity=10)
    (axes,) = drawn(problem, Route((1, 2))).axes
    assert marked(axes, "not served") == [[3, 1]]
    assert marked(axes, "breaks a constraint") == [[2, 0]]
    assert "not feasible: 2 violations" in axes.get_title("left")


def test_types_and_restricted_customers_are_shown():
    problem = generate("site-dependent", 2)
    figure = drawn(problem, Route((1,), 1), Route((2,), 1))
    assert marked(figure.axes[0], "admits only some types") == problem.coordinates[1:].tolist()
    assert figure.legends[0].get_texts()[0].get_text() == "2 \N{MULTIPLICATION SIGN} van-permit"


def test_windows_bring_a_timeline():
    windows = {"allowed_windows": [(0, 99), (0, 9)], "preferred_windows": [(0, 99), (0, 3)]}
    problem = Routing(coordinates=[(0, 0), (3, 4)], demands=[0, 1], capacity=1, late_penalty=1, **windows)
    _, timeline = drawn(problem, Route((1,))).axes
    assert marked(timeline, "late") == [[5, 0]]


@pytest.mark.parametrize("nodes", [1, 2, 5, 700])
def test_a_matrix_alone_is_laid_out_true_to_its_distances(nodes):
    points = np.random.default_rng(0).uniform(0, 100, (nodes, 2))
    layout = positions(Routing(distances=cdist(points, points), demands=[0] * nodes, capacity=1))
    np.testing.assert_allclose(cdist(layout, layout), cdist(points, points), atol=1e-6)


def test_such_a_layout_says_what_it_is():
    (axes,) = drawn(Routing(distances=[[0, 1], [2, 0]], demands=[0, 1], capacity=1), Route((1,))).axes
    assert "multidimensional scaling" in axes.get_xlabel()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("customers", [0, 1])
def test_names_stay_text(customers):
    nodes, name = customers + 1, "$\\nonsense$ 東\x00"
    problem = Routing(
        name=name, ids=["d", name][:nodes], coordinates=[(1, 1)] * nodes, demands=[0] * nodes, capacity=1
    )
    plan = Plan((Route((1,) * customers),))
    assert "$\\nonsense$ 東\\x00" in picture(problem, plan, karvan.check(problem, plan), "svg").decode()


def test_a_table_shows_its_names_clear_of_each_other_and_its_clock():
    samples = files("karvan.instances") / "samples"
    problem = karvan.read(samples / "tehran-40.csv", fleet=samples / "tehran-fleet.csv")
    figure = drawn(problem, *(Route(tuple(range(first, first + 4))) for first in range(1, 41, 4)))
    figure.draw_without_rendering()
    chart, timeline = figure.axes
    names = [text for text in chart.texts if text.get_visible() and text.get_text()][:-1]  # less the title
    assert [text.get_text() for text in names] == [stop_name(problem, row) for row in range(1, 41)]
    assert not any(one.overlaps(other) for one, other in combinations(map(Text.get_window_extent, names), 2))
    assert "Azadi bakery" in [text.get_text() for text in timeline.get_yticklabels()]
    assert "10:00" in [text.get_text() for text in timeline.get_xticklabels()]


def test_stops_that_share_a_name_show_their_ids():
    problem = TableRouting(
        ids=["0", "a", "b", "c", "d"], coordinates=[(0, 0)] * 5, demands=[0] * 5, capacity=1
    )
    problem.names = "", "Spar", "Spar", "Mill", ""
    assert [stop_name(problem, row) for row in range(1, 5)] == ["a Spar", "b Spar", "Mill", "d"]
