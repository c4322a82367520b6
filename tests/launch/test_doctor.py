import re
import sys
from types import SimpleNamespace

import numba
import pytest
from cupy_backends.cuda.api.runtime import CUDARuntimeError

from karvan.instances.errors import InputError
from karvan.kernels.backends import cache
from karvan.kernels.backends.cuda import devices, linker, pipeline
from karvan.launch import doctor
from karvan.launch.trials.base import programs_of
from karvan.launch.trials.routing import SETTINGS, EvaluationTrial
from tests.emulator import emulated_gpu

PLAIN = SETTINGS[0]

pytestmark = pytest.mark.xdist_group("plain")


@pytest.fixture(autouse=True)
def _no_gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(devices, "_DRIVER_FILES", ())
    monkeypatch.setattr(doctor, "trials", lambda: [PLAIN, EvaluationTrial("plain")])


def lines_of(capsys):
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_without_a_gpu_it_describes_the_installation_and_says_that_nothing_was_tested(capsys):
    assert doctor.diagnose([]) == 0
    lines = lines_of(capsys)
    assert {f"numba {numba.__version__}", f"cache {cache.folder()}"} <= set(lines)
    assert lines[-2].startswith("GPU none: CuPy is not installed")
    assert lines[-1] == "self-test not run, since it needs a GPU"


def test_the_self_test_passes_on_a_sound_gpu(capsys):
    with emulated_gpu():
        assert doctor.diagnose([]) == 0
    lines = lines_of(capsys)
    assert "GPU 0 Emulated GPU, sm_80, 2 multiprocessors, 1.0 GiB" in lines
    assert lines[-2:] == [
        f"self-test {name}-plain: the same on GPU and CPU" for name in ("anneal-none", "evaluate")
    ]


def lose_the_second_block(launch, kernel, blocks, *rest):
    launch(kernel, 1, *rest)


def fault_in_the_second_block(launch, kernel, blocks, *rest):
    if blocks > 1:
        raise CUDARuntimeError(700)
    launch(kernel, blocks, *rest)


@pytest.mark.parametrize(
    ("defect", "verdict"),
    [
        (lose_the_second_block, "the results differ"),
        (fault_in_the_second_block, f"CUDARuntimeError: {CUDARuntimeError(700)}"),
    ],
)
def test_the_self_test_fails_on_a_faulty_gpu(defect, verdict, capsys, monkeypatch):
    with emulated_gpu() as gpu:
        launch = gpu.launch
        gpu.launch = lambda *arguments: defect(launch, *arguments)
        assert doctor.diagnose([]) == 1
    assert lines_of(capsys)[-2:] == [
        f"self-test {name}-plain: FAILED, {verdict}" for name in ("anneal-none", "evaluate")
    ]


def test_the_self_test_goes_on_after_an_error_of_any_type(capsys, monkeypatch):
    class CompileException(Exception):  # like CuPy's, no RuntimeError
        pass

    def results(backend):
        if backend.name == "cuda":
            raise CompileException("cannot open source file\n  cuda_fp16.h")
        yield

    monkeypatch.setattr(
        doctor, "trials", lambda: [SimpleNamespace(results=results), EvaluationTrial("plain")]
    )
    with emulated_gpu():
        assert doctor.diagnose([]) == 1
    failed, passed = lines_of(capsys)[-2:]
    assert failed.endswith("FAILED, CompileException: cannot open source file cuda_fp16.h")
    assert passed == "self-test evaluate-plain: the same on GPU and CPU"


def test_an_unusable_gpu_is_a_failure(capsys):
    with emulated_gpu() as gpu:
        gpu.capability = 61
        assert doctor.diagnose([]) == 1
    assert re.match("GPU unusable: .*sm_61 is too old", lines_of(capsys)[-2])


def test_compiling_reports_every_kernel_and_is_not_done_twice(capsys, monkeypatch):
    assert doctor.diagnose(["sm_80"]) == 0
    lines = lines_of(capsys)
    for program in (*programs_of(PLAIN), *programs_of(EvaluationTrial("plain"))):
        usage = pipeline.machine_code(*program, "sm_80").usage
        assert " ".join(map(str, ("sm_80", program.kernel.__name__, "plain", *usage))) in lines
    monkeypatch.delattr(linker, "link")
    assert doctor.diagnose(["sm_80", "sm_80"]) == 0
    assert lines_of(capsys) == lines


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("80", "'80' is no CUDA architecture; name one like sm_80"),
        ("", "'' is no CUDA architecture"),
        ("sm_52", "sm_52 is too old"),
        ("sm_99", "cannot compile for sm_99"),
    ],
)
def test_a_bad_architecture_is_refused_before_any_work(name, message, capsys):
    with pytest.raises(InputError, match=message):
        doctor.diagnose(["sm_80", name])
    assert lines_of(capsys) == []


def test_compiling_without_numba_cuda_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba_cuda", None)
    with pytest.raises(InputError, match=r"numba-cuda is not installed.*pip install"):
        doctor.diagnose(["sm_80"])
