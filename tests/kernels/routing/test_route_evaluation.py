"""Route evaluation is the one layer that knows the constraints and the depots."""

import ast
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from karvan.kernels import routing
from karvan.kernels.routing.host.packing import pack
from karvan.kernels.routing.host.variants import variant_for
from karvan.kernels.routing.model import depots, tables
from karvan.kernels.routing.model.totals import add_totals, clear_totals, copy_totals
from tests.kernels.checked import CheckedBackend
from tests.kernels.routing.problems import METHODS, random_problem, run

CONSTRAINT_DATA = {
    *("demand", "capacity", "residual_capacity", "load_shift", "excess_load"),
    *("windows", "preferences", "max_duration", "time_shift", "time_violation", "window_cost"),
    *("admitted", "load_rate", "segments", "current_segments", "matrices"),
}
SEARCH_FILES = [
    path for folder in ("moves", "search") for path in sorted(Path(routing.__path__[0], folder).glob("*.py"))
]


def test_no_move_or_kernel_reads_a_constraints_data():
    records = (tables.Problem, tables.Site, tables.VehicleType, tables.Route, tables.Workspace)
    assert {name for record in records for name in record.__annotations__} >= CONSTRAINT_DATA
    assert len(SEARCH_FILES) > 20
    uses = [
        f"{path.name}:{node.lineno} {node.attr}"
        for path in SEARCH_FILES
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute) and node.attr in CONSTRAINT_DATA
    ]
    assert uses == []


def test_every_field_of_the_totals_is_copied_added_and_cleared():
    values = {name: 1 + index for index, name in enumerate(tables.Totals.dtype().names)}
    source, target = SimpleNamespace(**values), SimpleNamespace()
    copy_totals(source, target)
    assert vars(target) == values
    add_totals(target, source, 2)
    assert vars(target) == {name: 3 * value for name, value in values.items()}
    clear_totals(target)
    assert vars(target) == dict.fromkeys(values, 0)


def test_every_combination_of_features_has_one_of_five_variants_that_covers_it():
    variants = set()
    for fleet, timed, soft, load in np.ndindex(2, 2, 2, 2):
        variant = variant_for(fleet_costs=fleet, time_limits=timed, soft_windows=soft, load_cost=load)
        assert np.all(np.array(variant) >= (fleet, timed, soft, load))
        variants.add(tuple(map(bool, variant)))
    assert len(variants) == 5


def with_depot_last(packed, backend):
    """Copies the depot to a new last node, and fills node 0 with nonsense."""
    old = packed.tables
    order = [*range(old.nodes), 0]
    matrices = backend.download(old.matrices, 0).reshape(-1, old.nodes, old.nodes)[:, order][:, :, order]
    matrices[:, 0], matrices[:, :, 0] = 1 << 29, 1 << 28
    fleet = backend.download(old.vehicle_types, 0)
    for name in fleet.dtype.names:
        if name.endswith(("_out", "_in")):
            fleet[name] = fleet[name] // old.nodes**2 * len(order) ** 2
    changed = {"matrices": matrices, "vehicle_types": fleet}
    for name in ("sites", "windows", "preferences"):
        changed[name] = backend.download(getattr(old, name), 0)[order]
        changed[name][0] = (1 << 29,) * len(changed[name].dtype)
    uploaded = {name: backend.upload(table) for name, table in changed.items()}
    return replace(packed, tables=old._replace(nodes=len(order), **uploaded))


@pytest.mark.parametrize("variant", ["plain", "timed", "soft", "load_dependent"])
@pytest.mark.parametrize("method", METHODS)
def test_the_search_is_the_same_with_the_depot_at_another_node(method, variant, monkeypatch):
    problem, moved = random_problem(3, variant, 8), CheckedBackend()
    expected = run(method, problem, CheckedBackend(), steps=12)
    moved.packed(problem, lambda problem, backend: with_depot_last(pack(problem, backend), backend))
    monkeypatch.setattr(depots, "DEPOT", problem.num_customers + 1)
    found = run(method, problem, moved, steps=12)
    assert found.space.packed.tables.nodes == problem.num_customers + 2
    assert (found.plan(), found.standing()) == (expected.plan(), expected.standing())
