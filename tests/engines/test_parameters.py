from dataclasses import asdict, dataclass

import pytest

from karvan import InputError
from karvan.engines.parameters import choice, parameter, with_overrides
from karvan.engines.routing import anneal, genetic


@dataclass(frozen=True)
class Knobs:
    child_steps: int = parameter(5, 1, 100)
    heat: float = parameter(0.5, 0, 1)
    polish: bool = parameter(True, 0, 1)
    style: str = choice("calm", "wild")


def test_text_and_numbers_become_the_fields_types():
    given = {"child-steps": "1e2", "heat": 0, "polish": "Off", "style": "wild"}
    assert repr(with_overrides(Knobs(), given, "toy")) == repr(Knobs(100, 0.0, False, "wild"))
    assert with_overrides(Knobs(), {}, "toy") == Knobs(5, 0.5, True, "calm")


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("hot", 1, "engine toy has no parameter 'hot'; its parameters are child_steps, heat, polish, style"),
        ("child_steps", 2.5, "child_steps must be a whole number from 1 to 100, not 2.5"),
        ("child_steps", "inf", "a whole number"),
        ("child_steps", 10**400, "a whole number"),
        ("heat", 1.01, "heat must be a number from 0 to 1, not 1.01"),
        ("heat", "nan", "a number"),
        ("heat", "warm", "not 'warm'"),
        ("heat", None, "not None"),
        ("polish", 0.5, "polish must be true or false"),
        ("style", "mild", "style must be one of calm, wild, not 'mild'"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_value_is_named_with_what_is_wanted(name, value, message):
    with pytest.raises(InputError, match=message):
        with_overrides(Knobs(), {name: value}, "toy")


@pytest.mark.parametrize("defaults", [anneal.Parameters(), genetic.Parameters()], ids=["anneal", "genetic"])
def test_every_default_may_also_be_typed(defaults):
    typed = {name: str(value) for name, value in asdict(defaults).items() if value is not None}
    assert with_overrides(defaults, typed, "any") == defaults
