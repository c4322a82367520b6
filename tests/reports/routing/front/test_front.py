import math

import pytest

from karvan import InputError, Plan, Route, Routing
from karvan.reports.front_metrics import metrics
from karvan.reports.routing.front import plots, summary
from karvan.reports.routing.front.checker import non_dominated, points_of

LINE = Routing(coordinates=[(0, 0), (0.1, 0), (0.2, 0), (-0.3, 0)], demands=[0, 0.1, 0.2, 0.3], capacity=0.5)
PAIR = "cost-imbalance", "load-imbalance"


def plans(*each):
    return [Plan(tuple(Route(tuple(map(int, route))) for route in text.split())) for text in each]


def test_imbalances_are_over_the_used_vehicles_and_free_of_float_noise():
    idle = Plan((Route((1, 2)), Route(()), Route((3,))))
    (point,) = points_of(LINE, [idle], ("load-imbalance", "cost", "cost-imbalance"))
    assert list(point.objectives.items()) == [("load-imbalance", 0), ("cost", 1), ("cost-imbalance", 0.2)]


def test_dominated_repeated_infeasible_and_too_dear_plans_are_left_out():
    candidates = plans("1 2 3", "12 3", "21 3", "123", "13 2")
    assert [point.plan for point in non_dominated(points_of(LINE, candidates, PAIR))] == plans("12 3")
    dear = points_of(LINE, candidates, PAIR, max_cost=0.99)
    assert (non_dominated(dear), dear[1].report.violations[0].kind) == ([], "max-cost")
    assert non_dominated(points_of(LINE, candidates, PAIR, max_cost=1))


def test_the_metrics_of_three_points():
    found = metrics([(0, 4), (3, 0), (1, 3)], reference=(4, 5))
    assert found.spacing == pytest.approx(math.sqrt(3))  # of the distances 2, 5 and 2
    assert found.diversity == pytest.approx(math.sqrt(5 + 5 + math.hypot(2, 3)))
    assert (found.points, found.hypervolume) == (3, 1 * 1 + 2 * 2 + 1 * 5)
    assert metrics([(0, 10)]) == (1, 0, 0, 1, (1, 11))
    with pytest.raises(InputError, match="each of 2 objectives"):
        metrics([(0, 4)], reference=(1, 2, 3))


def test_a_long_table_keeps_its_ends():
    lines = summary.lines(points_of(LINE, plans("12 3") * 9, PAIR), most=3)
    assert [line.split()[0] for line in lines[2:]] == ["1", "5", "9", "..."]


@pytest.mark.parametrize("objectives", [PAIR, ("cost", *PAIR), ("load-imbalance", "cost")])
def test_a_plot_shows_every_point_and_marks_an_infeasible_one(objectives):
    points = points_of(LINE, plans("1 2 3", "12 3", "123"), objectives)
    dots, crosses = plots.draw(LINE, points).axes[0].collections
    assert dots.get_offsets().tolist() == [list(point.values[:2]) for point in points]
    assert crosses.get_offsets().tolist() == [list(points[2].values[:2])]
