"""Reads JOBS.toml (see docs/batch.md): any key may hold a list, and each combination is a job."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.text.files import located
from karvan.launch.batch.instances import READ_OPTIONS, Instance, find_instances, with_options
from karvan.launch.batch.jobs import Job
from karvan.launch.run.settings import Settings
from karvan.launch.run.settings_file import (
    FIELDS,
    checked_parameters,
    parameter_table,
    read_settings,
    read_toml,
    spelling,
    with_known_keys,
)

MOST_JOBS = 1_000_000
_KEYS = ("instances", *FIELDS, *READ_OPTIONS, "settings", "name")
_SYNONYMS = {"instance": "instances", "engines": "engine", "presets": "preset", "seeds": "seed"}
_PARAMETER = "parameters."
# The values that leave a key unset, where that is not just "default".
_UNSET = {"preset": ("default", "none", ""), "name": (), "instances": ()}
# A value of these keys is itself a list, so only a list of lists varies them.
_LISTS = {"depot", *(each.name for each in fields(Settings) if "Sequence" in str(each.type))}

Axes = dict[str, list[Any]]


def read_jobs(path: Path) -> tuple[list[Job], Path]:
    """Return the jobs, ordered by instance, and the path of their results file."""
    document, folder = read_toml(path), path.parent
    find = functools.cache(lambda pattern: find_instances(pattern, folder))
    jobs: dict[str, Job] = {}
    with located(path):
        common = _keys(document, "results", "jobs")
        results = Path(_text(common.pop("results", f"{path.stem}.h5"), "results")).expanduser()
        tables = common.pop("jobs", None)
        if tables is not None and not (_is_list_of(tables, dict) and tables):
            raise InputError("jobs must be tables, each under a line [[jobs]]")
        layers = list(_layers(common, folder))
        for number, table in enumerate(tables or [{}], 1):
            with located(f"[[jobs]] number {number}") if tables else nullcontext():
                for under, over in itertools.product(layers, _layers(_keys(table), folder)):
                    for job in _jobs(under | over, find, folder, MOST_JOBS - len(jobs)):
                        jobs.setdefault(job.key, job)
    labels = dict.fromkeys(job.instance.label for job in jobs.values())
    order = {label: position for position, label in enumerate(labels)}
    return sorted(jobs.values(), key=lambda job: order[job.instance.label]), folder / results


def _keys(table: dict[str, Any], *others: str) -> dict[str, Any]:
    given = with_known_keys(table, (*_KEYS, *others), _SYNONYMS)
    if "seeds" in map(spelling, table) and type(count := given["seed"]) is int:
        if not 1 <= count <= MOST_JOBS:
            raise InputError(f"seeds must be a list, or a count from 1 to {MOST_JOBS:,}, not {count}")
        given["seed"] = list(range(count))
    return given


def _layers(table: dict[str, Any], folder: Path) -> Iterator[Axes]:
    """Yield the table's values, merged over those of each settings file that it names."""
    own = _axes(table)
    for name in own.pop("settings", [None]):
        if name is None:
            yield own
        else:
            file = folder / Path(_text(name, "settings")).expanduser()
            yield {"name": [file.stem]} | _axes(read_settings(file)) | own


def _axes(table: dict[str, Any]) -> Axes:
    flat = {key: value for key, value in table.items() if key != "parameters"}
    flat |= {_PARAMETER + name: value for name, value in parameter_table(table.get("parameters", {})).items()}
    axes = {}
    for key, value in flat.items():
        if value == []:
            raise InputError(f"{key} is an empty list, which would leave no job")
        values = value if _is_list_of(value, list if key in _LISTS else object) else [value]
        axes[key] = [None if each in _UNSET.get(key, ("default",)) else each for each in values]
    return axes


def _jobs(axes: Axes, find: Callable[[str], list[Instance]], folder: Path, limit: int) -> Iterator[Job]:
    if "instances" not in axes:
        raise InputError('there are no instances; write a line such as instances = "data/*.vrp"')
    instances = [each for pattern in axes.pop("instances") for each in find(_text(pattern, "instances"))]
    if (count := len(instances) * math.prod(map(len, axes.values()))) > limit:
        raise InputError(f"these are {count:,} jobs, and a batch holds at most {MOST_JOBS:,}")
    for values in itertools.product(*axes.values()):
        asked = {key: value for key, value in zip(axes, values, strict=True) if value is not None}
        name = _text(asked.pop("name", ""), "name")
        options = {key: asked.pop(key) for key in READ_OPTIONS if key in asked}
        parameters = {key.removeprefix(_PARAMETER): asked.pop(key) for key in list(asked) if "." in key}
        first = Job.checked(instances[0], asked | {"parameters": checked_parameters(parameters)})
        yield from (Job(each, first.given, name) for each in with_options(instances, options, folder))


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(each, kind) for each in value)


def _text(value: object, key: str) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"{key} must be text in quotes, not {value!r}")
    return value
