"""The same seed, population and iterations give the recorded plan."""

import json

import pytest

from tests.release import cases
from tests.release.comparing import differences

RECORDED = json.loads(cases.PLANS.read_text())


@pytest.mark.parametrize("case", [case.param() for case in cases.SOLVED])
def test_a_seeded_run_gives_the_recorded_plan(case):
    assert differences(RECORDED[f"solved {case.name}"], cases.outcome(case.solve())) == []


@pytest.mark.parametrize("case", [case.param() for case in cases.EVALUATED])
def test_the_evaluator_gives_the_recorded_costs(case):
    assert differences(RECORDED[f"evaluated {case.name}"], cases.evaluation(case)) == []
