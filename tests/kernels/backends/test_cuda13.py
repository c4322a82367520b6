"""The `cuda13` extra, installed in an environment of its own. This needs a package index."""

import json
import os
import pickle
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from karvan.kernels.backends.cuda.target import MAX_REGISTERS
from karvan.launch.trials.base import programs_of
from karvan.launch.trials.routing import SETTINGS

ROOT = Path(__file__).parents[3]
COMPILE = """
import json, pickle, sys
from karvan.kernels.backends.cuda import linker, nvvm, pipeline

code = pipeline.machine_code(*pickle.load(sys.stdin.buffer), "sm_120")
print(json.dumps([nvvm.version(), linker.version(), list(code.cubin[:50]), code.usage.registers]))
"""


@pytest.mark.thorough
@pytest.mark.timeout(900)
@pytest.mark.xdist_group("plain")
def test_the_extra_installs_and_compiles_the_search_for_sm_120(tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    python = tmp_path / "venv" / "bin" / "python"
    environment = os.environ | {"KARVAN_CACHE": str(tmp_path / "cache"), "PYTHONPATH": ""}
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile"]
    subprocess.run([*install, f"{ROOT}[cuda13]"], env=environment, check=True)
    anneal = next(each for each in programs_of(SETTINGS[0]) if each.kernel.__name__ == "anneal")
    printed = subprocess.check_output(
        [python, "-c", COMPILE], input=pickle.dumps(tuple(anneal)), cwd=tmp_path, env=environment
    )
    compiler, linker, header, registers = json.loads(printed)
    assert linker.startswith("13.")
    assert "release 13." in compiler
    assert (bytes(header[:4]), header[49]) == (b"\x7fELF", 120)
    assert 0 < registers <= MAX_REGISTERS
