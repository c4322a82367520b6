"""The release's commands, `--set` names and Python names. Later releases may add to them."""

import inspect
import json
import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import karvan
from tests.release import cases
from tests.release.comparing import differences

COMMANDS, PARAMETERS, PYTHON = (
    json.loads((cases.STORED / "surface" / f"{name}.json").read_text())
    for name in ("commands", "parameters", "python")
)
SAMPLES = files("karvan.instances") / "samples"
ENGINES = [
    pytest.param(engine, id=name, marks=pytest.mark.xdist_group(engine["group"]))
    for name, engine in PARAMETERS.items()
]


def options_in(help_text):
    """For each flag, whether it takes a value."""
    entries = re.findall(r"^  (-[\w-]+(?:(?:,| /) -[\w-]+)*)( \S+)?", help_text, re.MULTILINE)
    return {flag: bool(value) for flags, value in entries for flag in re.findall(r"-[\w-]+", flags)}


def arguments_in(help_text):
    return help_text.partition("[OPTIONS]")[2].partition("\n")[0].split()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_flags_and_arguments(name, command):
    help_text = command(f"{name.removeprefix('karvan')} --help")
    today = {"arguments": arguments_in(help_text), "options": options_in(help_text)}
    assert differences(COMMANDS[name], today) == []


def solved(engine, **parameters):
    options = {"population": 1, "iterations": 1, "backend": "cpu", "threads": 1} | engine["options"]
    return karvan.solve(cases.read(engine["instance"]), **options, parameters=parameters)


@pytest.mark.parametrize("engine", ENGINES)
def test_parameters_keep_their_defaults(engine):
    defaults = {name: parameter["default"] for name, parameter in engine["parameters"].items()}
    assert differences(defaults, solved(engine).to_json()["run"]["parameters"]) == []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("separator", ["_", "-"])
def test_a_set_parameter_is_written_under_its_name(engine, separator, command, stored):
    values = {name: parameter["example"] for name, parameter in engine["parameters"].items()}
    flags = [f"--{name} {value}" for name, value in engine["options"].items()]
    flags += [f"--set {name.replace('_', separator)}={value}" for name, value in values.items()]
    command(
        f"solve instances/{engine['instance']}.json --population 1 --iterations 1 --backend cpu --threads 1 "
        f"--quiet --out plan.json {' '.join(flags)}",
        status=(0, 1),  # one step may not reach a feasible plan
    )
    assert differences(values, json.loads(Path("plan.json").read_text())["run"]["parameters"]) == []


@pytest.mark.parametrize("engine", ENGINES)
def test_a_refusal_names_the_parameter_and_its_range(engine):
    for name, parameter in engine["parameters"].items():
        allowed = parameter["allowed"]
        with pytest.raises(karvan.InputError, match=rf"\b{name}\b.*{re.escape(allowed)}(?![\w.])"):
            solved(engine, **{name: -1})


def parameters_of(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def broken_calls(stored, today):
    """The parameters that are lost, changed or moved, and the new ones that a call would have to give."""
    names = [each["name"] for each in stored]
    if (kept := [each["name"] for each in today if each["name"] in names]) != names:
        return [f"takes {kept}, not {names}"]
    positional = [each for each in stored if each["kind"].startswith("POSITIONAL")]
    new = [each for each in today if each["name"] not in names]
    return [
        *differences(stored, [each for each in today if each["name"] in names]),
        *differences(positional, today[: len(positional)]),
        *(f"needs {each['name']}" for each in new if "default" not in each and "VAR_" not in each["kind"]),
    ]


def losses(stored, value, place):
    """`stored` describes a value by its `parameters`, `attributes`, tuple `fields` and first `item`."""
    if "parameters" in stored:
        yield from (f"{place} {line}" for line in broken_calls(stored["parameters"], parameters_of(value)))
    if "fields" in stored and list(value) != [getattr(value, name) for name in stored["fields"]]:
        yield f"{place} does not unpack as {stored['fields']}"
    if "item" in stored:
        yield from losses(stored["item"], next(iter(value)), f"{place}[0]")
    for name, attribute in stored.get("attributes", {}).items():
        if hasattr(value, name):
            yield from losses(attribute, getattr(value, name), f"{place}.{name}")
        else:
            yield f"{place}.{name} is missing"


def _result(name, **options):
    problem, plan = karvan.read(cases.STORED / "files" / name / "instance.json"), f"files/{name}/result.json"
    options |= {"population": 1, "iterations": 0, "islands": 2, "backend": "cpu", "threads": 1}
    return karvan.solve(problem, initial=cases.STORED / plan, **options)


def _report_on_nothing(name, plan_of):
    problem = karvan.read(cases.STORED / "files" / name / "instance.json")
    return karvan.check(problem, plan_of(problem))


# What the API returns, with the xdist group that compiles its kernels.
RETURNED = {
    "routing-result": ("soft", lambda: _result("routing")),
    "front-result": ("balanced", lambda: _result("front", engine="scatter")),
    "front-metrics": ("balanced", lambda: _result("front", engine="scatter").metrics()),
    "inventory-result": ("inventory", lambda: _result("inventory")),
    "cross-dock-result": ("cross-dock", lambda: _result("cross-dock")),
    "routing-violations": (
        "soft",
        lambda: _report_on_nothing("routing", lambda _: karvan.Plan(())).violations,
    ),
    "inventory-violations": (
        "inventory",
        lambda: (
            _report_on_nothing("inventory", lambda p: karvan.InventoryPlan(((),) * p.num_periods)).violations
        ),
    ),
    "cross-dock-violations": (
        "cross-dock",
        lambda: _report_on_nothing("cross-dock", lambda _: karvan.DockPlan()).violations,
    ),
    "evaluation": (
        "plain",
        lambda: karvan.Evaluator(cases.read("plain-90"), backend="cpu")(np.array([[1, 2]])),
    ),
    "table": (
        "plain",
        lambda: karvan.read(SAMPLES / "tehran-40.csv", fleet=SAMPLES / "tehran-fleet.csv"),
    ),
}


@pytest.mark.parametrize("name", PYTHON["exported"])
def test_an_exported_name_keeps_its_parameters_and_attributes(name):
    assert name in karvan.__all__
    assert list(losses(PYTHON["exported"][name], getattr(karvan, name), name)) == []


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.xdist_group(group)) for name, (group, _) in RETURNED.items()],
)
def test_a_returned_object_keeps_its_attributes(name):
    assert list(losses(PYTHON["returned"][name], RETURNED[name][1](), name)) == []


def test_an_input_error_is_a_value_error():
    assert issubclass(karvan.InputError, ValueError)


def test_read_keeps_its_keywords_for_tables():
    """An unknown keyword is refused, even as None."""
    keywords = dict.fromkeys(PYTHON["table keywords"])
    assert karvan.read(cases.STORED / "instances" / "plain-90.json", **keywords).num_customers == 90


@pytest.mark.parametrize("name", PYTHON["samples"])
def test_a_sample_keeps_its_path(name):
    assert (SAMPLES / name).is_file()
