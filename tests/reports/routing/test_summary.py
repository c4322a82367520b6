import pytest

import karvan
from karvan import Route, Routing, VehicleType
from karvan.reports.routing import summary
from karvan.reports.text import bullets, number, printable, table


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0"), (1200, "1200"), (524.61115, "524.611"), (0.00001234, "1.23e-05")]
)
def test_numbers_have_no_idle_digits(value, text):
    assert number(value) == text


def test_names_cannot_command_the_terminal_but_keep_their_letters():
    assert printable("[red]a\x1b[2J\nb") == r"[red]a\x1b[2J\nb"
    assert printable("می\u200cرود") == "می\u200cرود"


def test_columns_line_up_around_wide_letters():
    assert table([["東京", "1"], ["Oslo", "22"]]) == ["東京   1", "Oslo  22"]


def test_a_long_list_is_cut_short():
    assert bullets(["a", "b", "c"], most=1) == ["  - a", "  ... and 2 more"]


def test_cost_by_part_and_times_by_stop():
    problem = Routing(
        coordinates=[(0, 0), (3, 4)],
        demands=[0, 1],
        preferred_windows=[(0, 99), (0, 3)],
        allowed_windows=[(0, 99), (0, 9)],
        late_penalty=4,
        vehicle_types=[VehicleType(name=name, capacity=1, fixed_cost=7) for name in ("van", "truck")],
    )
    report = karvan.check(problem, [Route((1,), 1)])
    assert summary.facts(problem, report) == [
        "  cost    25 = travel 10 + fleet 7 + windows 8",
        "  routes  1 (truck: 1)",
    ]
    assert summary.stops(report)[-1].split() == ["1", "5.00", "0.00", "5.00", "0.00", "2.00"]
