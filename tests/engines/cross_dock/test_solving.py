import json
from dataclasses import replace

import pytest
import typer

import karvan
from karvan.engines import catalog
from karvan.engines.protocol import Setup
from karvan.engines.state import snapshot
from karvan.instances.cross_dock.plan import DockPlan, Stop, Transfer
from karvan.instances.generators import generate
from karvan.instances.reading import from_document
from karvan.instances.writing import document_of, plain, write_instance
from karvan.kernels.backends import open_backend
from karvan.kernels.schedule import WHOLE_RUN, Round
from karvan.launch.commands.sweep import sweep
from karvan.launch.run.runner import Runtime
from karvan.launch.run.signals import Signals
from tests.instances.cross_dock.problems import (
    BY_HAND,
    CAFE,
    DOCK,
    FARM,
    LORRY,
    SHOP,
    TRUCK,
    VAN,
    awkward,
    line,
    trip,
)

pytestmark = pytest.mark.xdist_group("cross-dock")
METHODS = [("anneal", None), ("genetic", None), ("anneal", "paper"), ("genetic", "paper")]


def solved(problem, iterations=3000, **options):
    return karvan.solve(problem, iterations=iterations, **{"population": 2, "threads": 1} | options)


@pytest.mark.parametrize("seed", range(5))
def test_the_default_finds_what_the_milp_proves_unaided(seed):
    problem = awkward(seed, customers=2, outbound=1)
    exact = karvan.solve(problem, engine="exact", parameters={"annealing": 0}, seconds=300)
    assert exact.optimal
    assert solved(problem, 20_000).cost == pytest.approx(exact.cost)


def test_the_milp_takes_a_start_and_disproves_what_the_diagnosis_cannot():
    assert karvan.solve(line(), engine="exact", initial=BY_HAND, seconds=300).optimal
    tight = line(allowed_windows=[(0, 81), (0, 102)])
    assert "proved" in karvan.solve(tight, engine="exact", seconds=300).impossible[0]
    with pytest.raises(karvan.InputError, match="use the default engine"):
        karvan.solve(generate("cross-dock", 200), engine="exact")


def test_where_a_dock_pays_the_search_uses_one():
    through, straight = (
        solved(
            line(
                inbound=[12],
                outbound=[12] * count,
                trucks=None,
                coordinates=[(0, 0), (-10, 0), (0, 90), (0, -90)],
                objective="makespan",
            )
        )
        for count in (2, 0)
    )
    assert through.plan.transfers
    assert through.cost < 0.7 * straight.cost


@pytest.mark.parametrize("seed", range(3))
def test_generated_instances_have_a_plan_at_the_widest_spread(seed):
    for options in ({}, {"outbound": 0}, {"size": "small-1"}):
        assert solved(generate("cross-dock", 12, seed, **options).varied(beta=0)).feasible


@pytest.mark.parametrize(("name", "preset"), METHODS)
def test_neither_threads_nor_rounds_change_the_state(name, preset):
    states, problem = [], generate("cross-dock", 8, 2)
    for threads, cuts in ((1, [300]), (2, [1, 7, 92, 200])):
        backend, first = open_backend("cpu", threads=threads), 0
        overrides = {"child_steps": 20} if (name, preset) == ("genetic", None) else {}
        engine = catalog.create(
            name, Setup(problem, backend, 1, 4, preset=preset, overrides=overrides, iterations=300)
        )
        before = engine.standing()
        for steps in cuts:
            engine.step(Round(first, steps, first * (WHOLE_RUN // 300), WHOLE_RUN // 300))
            first += steps
        states.append({path: array.tobytes() for path, array in snapshot(engine, backend).items()})
    assert states[0] == states[1]
    assert engine.standing().cost < before.cost
    assert engine.standing().cost == pytest.approx(karvan.check(problem, engine.plan()).cost, rel=1e-5)


@pytest.mark.parametrize(("name", "preset"), METHODS)
def test_islands_go_on_from_a_checkpoint(name, preset, tmp_path):
    problem, path = awkward(3), tmp_path / "run.h5"
    first = solved(problem, 40, engine=name, preset=preset, islands=2, migrate_every=10, checkpoint=path)
    later = karvan.resume(path, iterations=120)
    assert first.run.migrations == 3
    assert (later.feasible, later.run.iterations) == (True, 120)
    assert later.cost <= first.cost


@pytest.mark.parametrize(("name", "preset"), METHODS)
def test_an_infeasible_warm_start_is_repaired(name, preset):
    lorry = trip(LORRY, SHOP, Stop(CAFE, (9, 9)), Stop(FARM, (99, 1)), Stop(FARM, (1, 1)))
    trips = lorry, lorry, trip(TRUCK, DOCK), trip(VAN, DOCK, Stop(FARM, (1, 0)), Stop(SHOP, (1, 0)), DOCK)
    start = DockPlan(trips, (Transfer(LORRY, VAN, (5, 5)), Transfer(TRUCK, VAN, (1, 0))))
    for initial in (start, replace(BY_HAND, transfers=()), DockPlan()):
        assert solved(line(), 50, engine=name, preset=preset, initial=initial).feasible


@pytest.mark.parametrize(
    "changes",
    [
        {"demands": [[0, 0], [0, 0]]},
        {"demands": [], "coordinates": [(0, 0), (1, 1)], "ids": None},
        {"pace": 0, "loading": 0, "unloading": 0, "crossing": 0, "weights": 0, "inbound": [0, 0]},
        {"supplies": [[10**9] * 2], "demands": [[4 * 10**8] * 2] * 2, "inbound": [1.3e9] * 2},
        {"pace": 1e-9, "loading": 1e-9, "unloading": 0, "crossing": 0},
    ],
)
def test_extremes_are_solved(changes):
    assert solved(line(**changes), 300).feasible


def test_what_would_overflow_is_refused():
    with pytest.raises(karvan.InputError, match="64-bit"):
        solved(line(allowed_windows=[(1e14, 2e14)] * 2))


def test_the_sweep_shows_a_plan_failing_at_a_lower_level(tmp_path, capsys):
    # Going to the cafe by way of the shop is cheapest, but too slow when the spread is wide.
    write_instance(line(allowed_windows=[(0, 91), (0, 108)]), tmp_path / "line.json")
    outputs = [
        f"--{option}={tmp_path / name}"
        for option, name in (("out", "s.json"), ("out", "s.csv"), ("plot", "s.svg"))
    ]
    app = typer.Typer()
    app.command()(sweep)
    with Signals() as signals, pytest.raises(SystemExit, match="0"):
        app(
            [str(tmp_path / "line.json"), "--betas=1,0", "--iterations=3000", "--quiet", *outputs],
            obj=Runtime(signals),
        )
    wide, crisp = json.loads((tmp_path / "s.json").read_text())["results"]
    assert [(each["beta"], len(each["trips"])) for each in (wide, crisp)] == [(0, 2), (1, 1)]
    row = next(each for each in capsys.readouterr().out.splitlines() if each.startswith("cost at beta 0"))
    assert row.split()[-1] == "infeasible"
    assert (tmp_path / "s.csv").read_text().splitlines()[0].endswith("plan for beta,0,1")
    assert (tmp_path / "s.svg").stat().st_size


def test_on_the_sample_goods_go_through_a_dock_and_cost_less_for_it():
    problem = generate("cross-dock", 40)
    document = document_of(problem) | {"outbound_trucks": []}
    through, straight = (
        solved(each, 10_000, population=1) for each in (problem, from_document(plain(document), ""))
    )
    assert through.feasible
    assert through.plan.transfers
    assert through.cost < 0.9 * straight.cost
