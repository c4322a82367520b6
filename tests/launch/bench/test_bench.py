import itertools
import json
import math
import os
import signal
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import karvan
from karvan import Routing, VehicleType
from karvan.engines.protocol import Setup
from karvan.instances.generators import generate
from karvan.instances.writing import write_instance
from karvan.kernels.backends import GpuError, open_backend
from karvan.kernels.backends.cpu.backend import CpuBackend
from karvan.kernels.backends.cuda.backend import CudaBackend
from karvan.launch import cli
from karvan.launch.bench import operations, runner, scaling, throughput
from karvan.launch.bench.devices import Device
from karvan.launch.bench.instances import at_sizes, sample_customers
from karvan.launch.bench.operations import OPERATIONS, Work
from karvan.launch.bench.time_to_target import times_to_target
from karvan.launch.islands.island import Improvement
from karvan.launch.run.runner import Runtime
from karvan.launch.run.settings import Settings
from karvan.launch.run.signals import Signals
from tests.emulator import emulated_gpu
from tests.launch.processes import finish, start, workers

pytestmark = pytest.mark.xdist_group("plain")

BRIEFLY = "--sample", "0.001", "--repeats", "2"
ONLY_OPERATIONS = [word for name in OPERATIONS for word in ("--only", name)]


@pytest.fixture
def town():
    random = np.random.default_rng(0)
    return Routing(coordinates=random.integers(100, size=(21, 2)), demands=[0, *[3] * 20], capacity=15)


@pytest.fixture
def file(town, tmp_path):
    write_instance(town, tmp_path / "town.json")
    return tmp_path / "town.json"


@pytest.fixture
def bench(file, capsys):
    def run(*arguments):
        return cli.run(["bench", str(file), "--quiet", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture
def no_gpu():
    with emulated_gpu() as gpu:
        gpu.status = 100
        yield


def test_every_part_at_every_size_and_no_gpu_figure_without_a_gpu(bench, tmp_path, no_gpu):
    sizes = "--customers", 8, "--customers", 20, "--population", 3, "--population", 30
    files = "--out", tmp_path / "bench.json", "--plot", tmp_path / "bench.svg"
    status, out, _ = bench(*sizes, *BRIEFLY, *files, "--seconds", 0.05, "--threads", 2, "--json")
    found = json.loads(out)
    assert (status, found["same"], found["hardware"]["gpus"]) == (0, True, [])
    assert found == json.loads((tmp_path / "bench.json").read_text())
    assert [(r["customers"], r["operation"], r["population"], r["device"]) for r in found["operations"]] == [
        (customers, operation, population, device)
        for customers in (8, 20)
        for operation in OPERATIONS
        for population in (3, 30)
        for device in ("1 thread", "2 threads")
    ]
    assert [row["device"] for row in found["time_to_target"]] == ["1 thread", "2 threads"]
    assert found["time_to_target"][0]["speedup"] == 1
    assert found["gpu_worth"] == []
    assert any(note.startswith("There is no GPU") for note in found["notes"])
    assert "2 threads, 8 of town" in (tmp_path / "bench.svg").read_text()


def test_each_gpu_does_the_same_work_on_its_own_device(bench, monkeypatch):
    launch, places = CudaBackend._run, {}

    def noting_the_device(backend, *arguments):
        places.setdefault(backend, set()).add(gpu.device)
        launch(backend, *arguments)

    monkeypatch.setattr(CudaBackend, "_run", noting_the_device)
    with emulated_gpu() as gpu:
        gpu.devices = 2
        sizes = "--customers", 8, "--population", 9, "--threads", 1
        status, out, _ = bench(*sizes, *BRIEFLY, *ONLY_OPERATIONS, "--json")
    found = json.loads(out)
    assert (status, found["hardware"]["gpus"]) == (0, ["GPU 0: Emulated GPU", "GPU 1: Emulated GPU"])
    assert [row["device"] for row in found["operations"]] == ["1 thread", "GPU 0", "GPU 1"] * len(OPERATIONS)
    assert [sorted(own) for own in places.values()] == [[0], [1]] * 2  # tried out, then timed


def test_each_gpu_runs_for_the_target(bench):
    with emulated_gpu() as gpu:
        gpu.devices = 2
        _, out, _ = bench("--only", "target", "--seconds", 0.001, "--repeats", 1, "--threads", 1, "--json")
    assert [row["device"] for row in json.loads(out)["time_to_target"]] == ["1 thread", "GPU 0", "GPU 1"]
    assert gpu.device == 1


@pytest.mark.parametrize("operation", OPERATIONS)
def test_a_device_that_skips_work_fails_the_benchmark(bench, monkeypatch, operation):
    original = CpuBackend._run

    def prepare(setup, prepare=OPERATIONS[operation]):
        work = prepare(setup)
        if setup.backend.threads > 1:
            setup.backend._run = lambda program, teams, words: original(
                setup.backend, program, max(teams - 1, 1), words
            )
        return work

    monkeypatch.setitem(OPERATIONS, operation, prepare)
    status, out, _ = bench("--only", operation, "--population", 3, "--threads", 2, *BRIEFLY)
    assert status == 1
    assert "DIFFERENT" in out
    assert "FAILED" in out


def test_timing_leaves_out_the_warm_up_waits_for_the_device_and_takes_turns(town, monkeypatch):
    clock, order = SimpleNamespace(now=0.0, queued=0.0), []

    def wait(backend, array):
        clock.now, clock.queued = clock.now + clock.queued, 0.0

    def queueing(setup):
        def run(turns):
            clock.queued += len(turns) / setup.backend.threads + 1000 * (turns.start == 0)
            order.append(setup.backend.threads)

        return Work(run, dict, 5, "steps")

    monkeypatch.setitem(OPERATIONS, "search", queueing)
    monkeypatch.setattr(CpuBackend, "to_host", wait)
    monkeypatch.setattr(throughput, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    backends = {Device("cpu", threads): open_backend("cpu", threads) for threads in (1, 4)}
    one, four = throughput.measure_throughput("town", "search", Setup(town, None), backends, 3, 40)
    assert (one.work, one.seconds, four.seconds) == (200, [40] * 3, [10] * 3)
    assert (one.per_second, four.per_second, four.speedup) == (5, 20, 4)
    assert order[-6:] == [1, 4, 4, 1, 1, 4]


def runs_by_budget(*costs):
    """Budgets of 1, 2, 4... seconds. Each run's only plan comes half-way."""

    def result(seconds, cost):
        run = SimpleNamespace(
            seconds=seconds, budget=SimpleNamespace(seconds=seconds), engine="", population=1
        )
        history = [Improvement(seconds / 2, 0, cost)]
        return SimpleNamespace(cost=cost, feasible=cost < math.inf, run=run, history=history)

    return [[result(2**rung, cost + noise) for noise in (9, 0, -1)] for rung, cost in enumerate(costs)]


def test_the_time_to_target_is_where_the_median_costs_cross_it():
    runs = {
        "base": runs_by_budget(140, 130, 120, 110, 100),
        "between": runs_by_budget(125, 115, 100, 100, 100),
        "at once": runs_by_budget(100, 100, 100, 100, 100),
        "late to be feasible": runs_by_budget(math.inf, math.inf, 100, 100, 100),
        "never": runs_by_budget(150, 140, 130, 125, 121),
    }
    rows = list(times_to_target("town", runs, None))
    assert {row.target for row in rows} == {120}
    assert [row.seconds for row in rows] == [4, pytest.approx(2**0.5), 0.5, 2, None]
    assert [row.speedup for row in rows] == [1, pytest.approx(8**0.5), 8, 2, None]
    assert [row.speedup for row in times_to_target("town", runs, 99)] == [None] * 5


def test_a_target_out_of_reach_is_said_to_be(bench):
    status, out, _ = bench("--only", "target", "--target", 1, "--seconds", 0.02, "--threads", 1)
    assert status == 0
    assert "not reached" in out


def test_a_sample_keeps_all_that_is_known_of_its_customers():
    whole = generate("soft-windows", 12)
    one_way = np.random.default_rng(0).uniform(1, 9, (2, 13, 13))
    fleet = [VehicleType(name="van", capacity=5, times=one_way[1])]
    by_matrix = Routing(demands=[0, *[1] * 12], distances=one_way[0], vehicle_types=fleet)
    for problem in (whole, generate("site-dependent", 12), by_matrix):
        part = sample_customers(problem, 5)
        rows = [problem.ids.index(each) for each in part.ids[1:]]
        own, original = karvan.check(part, plan([1, 2, 3, 4, 5])), karvan.check(problem, plan(rows))
        assert (own.cost, own.routes) == (original.cost, original.routes)
        assert (part.admitted[1:] == problem.admitted[rows]).all()


def plan(rows):
    return karvan.Plan((karvan.Route(tuple(rows), 0),))


def test_a_lone_instance_is_also_cut_to_a_quarter():
    large = generate("site-dependent", 100)
    assert [name for name, _ in at_sizes({"a": large}, [])] == ["25 of a", "a"]
    assert [name for name, _ in at_sizes({"a": large, "b": large}, [])] == ["a", "b"]


def test_what_does_not_apply_or_fit_is_named_and_the_rest_is_kept(bench, monkeypatch):
    monkeypatch.setattr(runner, "applies", lambda name, _: operations.applies(name, SimpleNamespace(kind="")))
    monkeypatch.setattr(CpuBackend, "free_bytes", lambda backend: 10**6)
    parts = "--only", "crossover", "--only", "search", "--population", 2, "--population", 7
    _, out, _ = bench(*parts, *BRIEFLY, "--threads", 1, "--json")
    assert [row["operation"] for row in json.loads(out)["operations"]] == ["search"] * 2
    assert "for routing only: crossover" in out
    monkeypatch.undo()
    monkeypatch.setattr(CpuBackend, "free_bytes", lambda backend: 10**6)
    _, out, _ = bench("--only", "crossover", "--population", 2, "--population", 999, *BRIEFLY, "--json")
    assert {row["population"] for row in json.loads(out)["operations"]} == {2}
    assert "population of 999 is left out" in out


def test_a_signal_loses_nothing_that_was_finished(bench, monkeypatch):
    monkeypatch.setitem(OPERATIONS, "crossover", lambda setup: signal.raise_signal(signal.SIGINT))
    status, out, _ = bench("--population", 2, *BRIEFLY, "--threads", 1, "--json")
    assert status == 130
    assert [row["operation"] for row in json.loads(out)["operations"]] == ["evaluation", "ruin-recreate"]
    assert "Interrupted" in out


def test_a_gpu_that_fails_loses_nothing_that_was_finished(bench, no_gpu, monkeypatch, tmp_path):
    def fail(setup):
        raise RuntimeError("ECC")

    monkeypatch.setitem(OPERATIONS, "ruin-recreate", fail)
    monkeypatch.setattr(CpuBackend, "_fault_behind", lambda backend, error: str(error))
    status, out, err = bench("--population", 2, *BRIEFLY, "--threads", 1, "--out", tmp_path / "bench.json")
    assert (status, err) == (GpuError.exit_status, "karvan: error: the GPU failed (ECC)\n")
    assert "finished before an error" in out
    written = json.loads((tmp_path / "bench.json").read_text())
    assert [row["operation"] for row in written["operations"]] == ["evaluation"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--only ants", "no part 'ants'"),
        ("--customers 21", "from 1 to its 20"),
        ("--population 0", "population must be"),
        ("--repeats 0", "at least 1"),
        ("--sample 0", "above 0"),
        ("--seconds nan", "above 0"),
        ("--target 5 --target 6", "one --target for each file"),
        ("--target inf", "finite"),
        ("--only search --target 5", "--target has no effect"),
        ("--backend cuda", "needs a GPU"),
        ("--max-cores 0", "from 1 to"),
        ("--only target --max-cores 4", "--max-cores has no effect"),
        ("--only worth --backend cpu", "measures a GPU"),
        ("--only worth --plot bench.png", "nothing to draw"),
        ("--out bench.csv", "must end in .json"),
    ],
)
def test_bad_options_are_refused(bench, no_gpu, arguments, complaint):
    status, out, err = bench(*arguments.split())
    assert (status, out) == (2, "")
    assert complaint in err


def test_rank_counts_divide_the_islands_evenly():
    counts = [scaling.rank_counts(size) for size in (2, 7, 8, 12)]
    assert counts == [[1, 2], [1, 7], [1, 2, 4, 8], [1, 2, 4, 12]]


def test_scaling_notices_a_run_with_another_plan(town, monkeypatch):
    original, seeds = scaling.run_search, itertools.count()

    def with_new_seed(problem, settings, *others):
        return original(problem, replace(settings, seed=next(seeds)), *others)

    for run_search, same in ((original, True), (with_new_seed, False)):
        monkeypatch.setattr(scaling, "run_search", run_search)
        pilot = Settings(iterations=20, backend="cpu", threads=1)
        rows = scaling.scaling("town", town, pilot, 3, Runtime(Signals()), print)
        assert [row.same for row in rows] == [same] * 2


@pytest.mark.thorough
def test_under_mpi_it_measures_strong_and_weak_scaling(file, tmp_path):
    options = "--seconds", 0.02, "--repeats", 2, "--threads", 1, "--backend", "cpu", "--json"
    status, out, err = finish(start(4, "bench", file, *options, "--plot", tmp_path / "scaling.svg"))
    assert status == 0, err
    rows = json.loads(out)["scaling"]
    assert [(row["kind"], row["ranks"], row["islands"]) for row in rows] == [
        *(("strong", ranks, 4) for ranks in (1, 2, 4)),
        *(("weak", ranks, ranks) for ranks in (1, 2, 4)),
    ]
    assert len({row["iterations"] for row in rows}) == 1
    assert all(row["same"] and row["efficiency"] == row["speedup"] / row["ranks"] for row in rows)
    assert "weak scaling" in (tmp_path / "scaling.svg").read_text()


def test_under_mpi_a_signal_to_a_sleeping_rank_stops_all(file):
    process = start(2, "bench", file, "--seconds", 0.2, "--repeats", 1000, "--backend", "cpu")
    assert any("repeat 1 of" in line for line in process.stderr)
    os.kill(workers(process)[-1], signal.SIGTERM)
    status, out, _ = finish(process)
    assert status == 143
    assert "Interrupted" in out
