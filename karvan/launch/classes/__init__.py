"""The problem classes, as the commands see them. A module here gathers one class's parts from the layers."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from karvan.instances.errors import InputError
from karvan.instances.problem import Problem, ProblemT
from karvan.instances.text.files import PathLike

# By a problem's `kind`.
_MODULES = {
    "routing": "routing",
    "inventory-routing": "inventory",
    "cross-docking": "cross_dock",
}


@dataclass(frozen=True, kw_only=True)
class ProblemClass(Generic[ProblemT]):
    """A report has `feasible`, `cost`, `violations` and `to_json()`, which `read_plan` can read back."""

    plan_type: type  # frozen dataclasses of tuples and numbers, which is how a checkpoint holds a plan
    empty_plan: Callable[[ProblemT], Any]  # each takes the problem first
    warm_start: Callable[[ProblemT, Any], Any]  # a plan that is safe for an engine, from what a user gave
    read_plan: Callable[[PathLike, ProblemT], Any]
    check: Callable[[ProblemT, Any], Any]
    why_impossible: Callable[[ProblemT], Sequence[str]]
    title: Callable[[ProblemT], str]
    facts: Callable[[ProblemT, Any], list[str]]  # lines on a report
    stops: Callable[[Any], list[str]]  # the report in full
    picture: Callable[[ProblemT, Any, Any, str], bytes]  # of problem, plan and report, in a file format
    texts: Mapping[
        str, Callable[[ProblemT, Any, Any], str]
    ]  # of the same three, by suffix; .json is not listed

    @property
    def suffixes(self) -> tuple[str, ...]:
        return ".json", *self.texts


def class_of(problem: object) -> ProblemClass[Problem]:
    kind = getattr(problem, "kind", None)
    if not isinstance(kind, str) or kind not in _MODULES:
        raise InputError(f"a {type(problem).__name__} is not a problem; karvan.read opens a file")
    return importlib.import_module(f"{__name__}.{_MODULES[kind]}").CLASS  # type: ignore[no-any-return]


def check(problem: Problem, plan: Any) -> Any:
    """Judge a plan of any problem class. For a `Routing`, lists of rows will do; the first customer is 1."""
    return class_of(problem).check(problem, plan)
