"""The problem classes, as the launcher sees them. Each has a module that gathers its parts."""

import importlib
from typing import Any

from karvan.instances.catalog import FOLDERS
from karvan.instances.errors import InputError
from karvan.instances.problem import Problem
from karvan.launch.classes.base import ProblemClass


def class_of(problem: object) -> ProblemClass[Problem]:
    kind = getattr(problem, "kind", None)
    if not isinstance(kind, str) or kind not in FOLDERS:
        raise InputError(f"a {type(problem).__name__} is not a problem; karvan.read opens a file")
    return importlib.import_module(f"{__name__}.{FOLDERS[kind]}").CLASS  # type: ignore[no-any-return]


def check(problem: Problem, plan: Any) -> Any:
    """Check a plan of any problem class. For a `Routing`, lists of rows will do; the first customer is 1."""
    return class_of(problem).check(problem, plan)
