import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys

import numpy as np

from karvan.kernels.backends import open_backend
from karvan.kernels.language import device


@device
def mark(number, table, stride):
    for entry in range(2 * stride):  # a call of memset, which one unknown name leaves unlinked too
        table[entry] = 0
    for entry in range(number, 7, stride):  # Numba guards against a stride of 0 with an exception
        table[entry] = 1


table = np.full(7, 5)
open_backend("cpu").launch(mark, 1, table, 3)
print(*table, "numba" in sys.modules)
"""


def test_a_kernel_from_the_cache_runs_in_a_process_without_the_compiler(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"KARVAN_CACHE": str(tmp_path), "PYTHONPATH": str(Path(__file__).parents[2])}
    for compiles in (True, False):
        output = subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment, text=True)
        assert output == f"1 0 0 1 0 0 1 {compiles}\n"
