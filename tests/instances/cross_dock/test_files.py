import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import karvan
from karvan.instances.cross_dock.generator import SIZES
from karvan.instances.generators import generate
from karvan.instances.writing import instance_text, write_instance
from karvan.launch.classes import class_of
from karvan.reports.cross_dock import plots, summary
from karvan.reports.cross_dock.diagnosis import why_impossible
from tests.instances.cross_dock.problems import BY_HAND, awkward, line

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "cross-dock-40.json"


def saved(folder, document):
    (folder / "file.json").write_text(json.dumps(document))
    return folder / "file.json"


@pytest.mark.parametrize(
    "problem",
    [
        line(),
        line(geographic=True, rounding="nearest"),
        awkward(1),
        generate("cross-dock", None, size="small-2"),
    ],
)
def test_an_instance_reads_back_the_same(problem, tmp_path):
    write_instance(problem, tmp_path / "instance.json")
    for copy in (karvan.read(tmp_path / "instance.json"), pickle.loads(pickle.dumps(problem))):
        assert vars(copy).keys() == vars(problem).keys()
        for name, value in vars(problem).items():
            assert np.array_equal(getattr(copy, name), value), name


def test_trucks_may_be_counted_goods_listed_and_times_mixed(tmp_path):
    document = json.loads(instance_text(line(pace=1)))
    document["inbound_trucks"] = [{"name": "lorry", "capacity": 12, "count": 2}]
    document["customers"][0]["demand"], document["customers"][1]["demand"] = [4, 0], {" MILK": 1, "eggs": 2}
    document["times"] = [[1, [1, 2, 3], 1, 1]] * 4
    problem = karvan.read(saved(tmp_path, document))
    assert problem.trucks == ("lorry-1", "lorry-2", "van")
    assert problem.demands.tolist() == [[4, 0], [1, 2]]
    assert problem.times[0, :3].tolist() == [[0, 0, 0], [1, 2, 3], [1, 1, 1]]


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (
            ("products", 1, "crossing"),
            [4, 2, 6],
            r"product 'eggs': crossing time \[4, 2, 6\] is not in the order",
        ),
        (("products", 0, "loading"), [1, 2], "product 'Milk': loading time must be a number or"),
        (("products", 1, "name"), "milk", "unknown product 'eggs'"),
        (("pace",), [2, 1, 3], "pace .* is not in the order"),
        (
            ("customers", 0, "demand"),
            {"mlk": 1},
            "customer 'shop': demand: unknown product 'mlk'; did you mean",
        ),
        (
            ("customers", 0, "demand"),
            {"milk": 1.5},
            "customer 'shop': demand of product 'Milk' must be a whole",
        ),
        (("customers", 0, "allowed_window"), [9, 1], "customer 'shop': allowed window .* is reversed"),
        (("customers", 0, "servce"), 1, "unknown key 'servce'"),
        (("customers", 0, "id"), "farm", "2 sites are called 'farm'"),
        (("customers", 0, "x"), None, "site 'shop' needs both x and y"),
        (("inbound_trucks", 0, "capacity"), -1, "inbound truck 'lorry': capacity is negative"),
        (("times",), [[0, 1], [1, 0]], r"times must have shape \(4, 4, 3\)"),
        (
            ("times",),
            [[[3, 2, 1]] * 4] * 4,
            "dock 'dock': travel time to supplier 'farm' .* is not in the order",
        ),
        (("times",), [[1] * 4] * 4, "cannot stand beside times"),
        (("beta",), 1.5, "beta must be from 0 to 1"),
        (("objective",), "make-span", "did you mean 'makespan'"),
        (("docks",), [], "at least 1"),
    ],
)
def test_a_bad_instance_is_refused_with_its_place(place, value, message, tmp_path):
    owner = document = json.loads(instance_text(line()))
    for key in place[:-1]:
        owner = owner[key]
    owner[place[-1]] = value
    with pytest.raises(karvan.InputError, match=f"file.json: .*{message}"):
        karvan.read(saved(tmp_path, document))


def test_a_result_reads_back_as_its_plan_and_says_when_it_is_checked_differently(tmp_path):
    problem, read_plan = line(), class_of(line()).read_plan
    document = karvan.check(problem, BY_HAND).to_json()
    assert read_plan(saved(tmp_path, document), problem) == BY_HAND
    with pytest.warns(UserWarning, match="made for beta 0.0, and is judged for 0.5"):
        read_plan(saved(tmp_path, document), problem.varied(beta=0.5))
    document["trips"][0]["stops"][1]["site"] = "fram"
    with pytest.raises(karvan.InputError, match="truck 'lorry': the instance has no site 'fram'"):
        read_plan(saved(tmp_path, document), problem)


def test_the_sheet_has_a_row_for_each_stop_and_no_formula():
    problem = line(trucks=["=1+1", "truck", "van"])
    text = summary.stops_csv(problem, karvan.check(problem, BY_HAND))
    rows = list(csv.DictReader(text.lstrip("\ufeff").splitlines()))
    assert (len(rows), rows[0]["truck"]) == (10, "'=1+1")
    assert (rows[7]["site"], rows[7]["start pessimistic"], rows[7]["loads eggs"]) == ("dock", "58", "2")


def test_the_picture_has_a_bar_for_each_handling_and_a_ribbon_for_each_flow():
    report = karvan.check(line(), BY_HAND)
    gantt, flows = plots.draw("$x", [report]).axes
    bars = {each.get_label(): len(each.get_paths()) for each in gantt.collections}
    assert [bars[kind] for kind in ("at a supplier", "at a dock", "at a customer", "wait")] == [2, 2, 2, 1]
    assert len(flows.collections[0].get_paths()) == 6
    assert plots.picture("", [karvan.check(line(), type(BY_HAND)())], "svg").startswith(b"<?xml")


def test_the_sizes_are_the_papers():
    assert (len(SIZES), SIZES["small-4"], SIZES["large-7"]) == (
        21,
        (3, 4, 4, 7, 10, 8),
        (11, 12, 20, 14, 25, 20),
    )
    for name, size in SIZES.items():
        problem = generate("cross-dock", None, size=name)
        assert (problem.num_inbound, problem.num_docks, problem.demands.shape) == (
            size.inbound,
            size.docks,
            (size.customers, size.products),
        )
        assert why_impossible(problem.varied(beta=0)) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": "small-8"}, "unknown size"),
        ({"docks": 0}, "--docks must be"),
        ({"suppliers": 2999}, "limit"),
    ],
)
def test_the_generator_refuses_what_it_cannot_make(options, message):
    with pytest.raises(karvan.InputError, match=message):
        generate("cross-dock", 5, **options)


def test_the_sample_is_what_the_generator_makes():
    assert instance_text(karvan.read(SAMPLE)) == instance_text(generate("cross-dock", 40))
