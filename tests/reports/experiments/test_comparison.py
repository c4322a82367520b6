import math

import pytest
from scipy import stats

from karvan.reports.experiments import plots, taguchi, text
from karvan.reports.experiments.comparison import comparison
from karvan.reports.experiments.samples import Experiment, Sample
from karvan.reports.experiments.significance import difference, holm, independent, paired
from karvan.reports.plotting.style import render

NONE = math.inf


def experiment(costs, references=None):
    """From {configuration: {instance: the seeds' costs}}. A run is at 200 after 1 s, and ends after 2."""
    samples = [
        Sample(name, instance, cost, 3, [(1, 0, 200), (2, 9, cost)] if cost < NONE else [])
        for name, instances in costs.items()
        for instance, seeds in instances.items()
        for cost in seeds
    ]
    return Experiment(samples, references or {})


def compared(runs, baseline=None, target=None):
    return comparison(
        runs, {name: {"failed": 0, "pending": 0} for name in runs.configurations}, baseline, target
    )


def test_missing_a_hard_instance_does_not_lower_a_mean():
    costs = {
        "a": {"easy": [101, 103], "small": [104], "hard": [150]},
        "b": {"easy": [102], "small": [106, NONE], "hard": [NONE]},
        "c": {"easy": [NONE]},
    }
    document = compared(experiment(costs, {"easy": 100, "small": 100}), target=2)
    a, b, c = document["configurations"]
    assert (a["mean_gap"], a["best_gap"], b["mean_gap"], c["mean_gap"]) == (3, 2.5, 4, None)
    assert (b["feasible"], b["infeasible"], b["reached_target"], b["seconds_to_target"]) == (2, 2, 0.25, None)
    assert (a["reached_target"], a["seconds_to_target"]) == (0.5, 2)
    first = document["across_instances"][0]
    assert (first["wins"], first["ties"], first["losses"], first["paired_t"]) == (2, 1, 0, None)
    assert ["hard", "~150", "0.000%", "(0/1)", "-"] in [line.split() for line in text.lines(document)]


def test_instances_are_paired_by_name_and_not_by_order():
    first = {f"i{n}": [100 + 10 * n] for n in range(6)}
    second = {f"i{n}": [101 + 10.1 * n] for n in reversed(range(7))}
    runs = experiment({"a": first, "b": second}, dict.fromkeys(second, 100))
    (test,) = compared(runs)["across_instances"]
    expected = stats.ttest_rel([10 * n for n in range(6)], [1 + 10.1 * n for n in range(6)]).pvalue
    assert (test["wins"], test["signed_rank"]) == (6, 2 / 2**6)
    assert (test["difference"], test["paired_t"]) == pytest.approx((-1.25, expected))
    assert compared(runs, "a")["across_instances"][0]["losses"] == 6


def test_the_tests_on_one_instance():
    one, other = [1.0, 1.2, 1.1, 1.4], [2.0, 3.5, 1.9, 5.0]
    assert independent(one, other) == pytest.approx(
        {
            "levene": stats.levene(one, other).pvalue,
            "student": stats.ttest_ind(one, other).pvalue,
            "welch": stats.ttest_ind(one, other, equal_var=False).pvalue,
            "rank_sum": 2 / math.comb(8, 4),
        }
    )


def test_ties_and_few_runs_give_no_false_certainty():
    assert (
        set(independent([1.0], [2.0, 3.0]).values())
        == set(independent([1.0] * 5, [1.0] * 5).values())
        == {None}
    )
    constant = independent([0.0] * 3, [1.0] * 3)
    assert constant == {"levene": None, "student": None, "welch": None, "rank_sum": pytest.approx(0.1)}
    assert independent([1.0, 2.0], [3.0, 5.0])["levene"] is None
    assert paired([0.0] * 9) == paired([1.0]) == {"paired_t": None, "signed_rank": None}
    assert paired([0.0] * 9 + [1.0] * 3)["signed_rank"] == pytest.approx(0.25)
    assert difference([0.1 + 0.2], [0.3]) == difference([NONE], [NONE]) == 0


def test_no_plan_ranks_below_any_plan():
    assert independent([1.0, 2.0, 3.0, 9.0], [NONE] * 4)["rank_sum"] == pytest.approx(2 / 70)
    assert difference([9.0, 9.0], [1.0, NONE]) == -math.inf
    assert paired([-math.inf] * 3 + [-1.0, -2.0, -3.0])["signed_rank"] == pytest.approx(2 / 64)


def test_holm():
    assert holm([0.04, None, 0.01, 0.03, 0.9]) == pytest.approx([0.09, None, 0.04, 0.09, 0.9])


def test_fronts_are_compared_by_hypervolume_and_not_by_their_cheapest_plan():
    runs = Experiment(
        [Sample("wide", "x", 9, front=[(0, 10), (10, 0)]), Sample("narrow", "x", 1, front=[(0, 10)])],
        {"x": 1},
    )
    assert (runs.mean_gap("wide"), runs.mean_gap("narrow")) == pytest.approx((0, 100 * (21 / 11 - 1)))
    assert compared(runs)["configurations"][0]["reached_target"] is None
    assert len(plots.draw_comparison(runs, runs.configurations, None).axes) == 1


def test_convergence_weighs_instances_alike():
    runs = experiment({"a": {"x": [110, 130], "y": [100]}}, {"x": 100, "y": 100})
    times, gaps = plots.convergence(runs, "a")
    assert (times[0], times[-1], gaps[0], gaps[-1]) == pytest.approx((1, 3, 100, 10))


@pytest.mark.parametrize("costs", [[95, 100], [NONE], [0]])
def test_any_outcome_is_shown_and_names_stay_text(costs):
    runs = experiment({"$a^$\x1b": {"x": costs}, "_b": {"x": costs}}, {"x": 100} if costs[0] else {})
    assert "[1] $a^$\\x1b" in "".join(text.lines(compared(runs)))
    drawn = render(lambda: plots.draw_comparison(runs, runs.configurations, 1), "svg")
    assert b"[2] _b" in drawn


def test_signal_to_noise_prefers_small_steady_and_feasible():
    costs = {"steady": [110, 110], "wild": [100, 120], "broken": [100, NONE]}
    found = taguchi.responses(experiment({name: {"x": each, "y": [NONE]} for name, each in costs.items()}))
    assert found["steady"] == pytest.approx((-20 * math.log10(1.1), 10))
    assert found["steady"].ratio > found["wild"].ratio > found["broken"].ratio
