"""Every engine's CUDA build: it compiles, and in the emulator it does exactly what the CPU's does."""

import importlib
import pkgutil
from collections import Counter

import numpy as np
import pytest

import karvan.engines
import karvan.kernels
from karvan.engines import catalog
from karvan.kernels.backends import cuda_code, open_backend
from karvan.kernels.language import KERNELS
from karvan.kernels.routing.host.packing import pack
from karvan.launch.doctor_trials import VARIANTS, Trial, candidates, instance, programs_of, takes_part, trials
from tests.emulator import ORDERS, Site, architecture_of, differences, emulated_gpu, state_of

PLAIN = Trial("anneal", None, "plain")
LISTED = [each for each in candidates() if each[:2] in catalog._ENGINES and each.engine != "exact"]


@pytest.fixture(params=LISTED, ids=str)
def trial(request):
    if not takes_part(request.param):
        pytest.skip("the engine refuses this variant")
    return request.param


def assert_same_as_cpu(trial):
    processor, backend = open_backend("cpu"), open_backend("cuda")
    expected, found = trial.run(processor), trial.run(backend)
    state = state_of(expected, processor)
    assert any(any(content) for content in state.values())
    assert differences(state, state_of(found, backend)) == []
    assert (found.plan(), found.standing()) == (expected.plan(), expected.standing())


def test_a_warp_leaves_the_state_that_the_cpu_does_in_any_order_of_lanes(trial):
    for order in ORDERS:
        with emulated_gpu(order):
            assert_same_as_cpu(trial)


def test_kernels_compile_to_machine_code_that_reaches_tables_as_global_memory(trial):
    for program in programs_of(trial):
        assert b"ld.global" in cuda_code.ptx(*program)
        for architecture in ("sm_80", "sm_90"):
            cubin, usage = cuda_code.machine_code(*program, architecture)
            assert architecture_of(cubin) == architecture
            assert 0 < usage.registers <= 128


def test_removing_a_team_sync_from_a_real_kernel_fails_the_comparison():
    with emulated_gpu("backward") as gpu:
        gpu.dropped = Site("barrier", "recreate", 0)  # after the leader has inserted a customer
        with pytest.raises(AssertionError):
            assert_same_as_cpu(PLAIN)
        gpu.dropped = None
        assert_same_as_cpu(PLAIN)


def test_lanes_share_the_insertion_search():
    waits = []
    with emulated_gpu() as gpu:
        gpu.watch = lambda site, offers: waits.append((site, offers))
        PLAIN.run(open_backend("cuda"))
    # After the barrier of a `team_min`, the first two shuffles carry the halves of each lane's own offer.
    starts = [k for k, (site, _) in enumerate(waits) if site == Site("barrier", "_team_min", 0)]
    offers = [waits[k + 2][1].astype(np.int64) << 32 | waits[k + 1][1] for k in starts]
    sole_finders = Counter(int(each.argmin()) for each in offers if np.sum(each == each.min()) == 1)
    assert len(sole_finders) >= 10
    assert sole_finders[0] < 0.8 * sole_finders.total()  # lane 0 has the nearest neighbour


def test_the_trials_reach_every_kernel():
    for package in (karvan.kernels, karvan.engines):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    reached = {program.kernel for trial in trials() for program in programs_of(trial)}
    assert reached == {kernel for kernel in KERNELS if kernel.__module__.startswith("karvan.")}


def test_the_trial_instances_are_of_the_variants_that_they_name():
    packed = [pack(instance(variant), open_backend("cpu")).tables for variant in VARIANTS]
    assert [each.mixed + each.timed + each.soft for each in packed] == [0, 1, 2, 3]
