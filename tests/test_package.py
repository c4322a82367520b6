import ast
import graphlib
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import grimp

import karvan

ROOT = Path(__file__).parents[1]


def test_every_public_name_resolves_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in karvan.__all__:
        assert getattr(karvan, name).__name__ == name
        assert f"`{name}" in manual


def test_no_modules_import_each_other_even_lazily():
    graph = grimp.build_graph("karvan", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports) > 400


def test_every_module_says_what_it_is():
    modules = {path: ast.parse(path.read_text()) for path in (ROOT / "karvan").rglob("*.py")}
    assert [str(path) for path, module in modules.items() if not ast.get_docstring(module)] == []


def test_a_built_wheel_solves_its_sample_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel]
    subprocess.run(install, check=True, capture_output=True)

    def output(*line):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *line], cwd=tmp_path, env=environment, text=True)

    assert output("-c", "import karvan; print(karvan.__file__)").startswith(str(site))
    sample = site / "karvan" / "instances" / "samples" / "city-250.vrp"
    assert "; feasible plan" in output(site / "bin" / "karvan", "solve", sample, "--iterations", "100")
    with zipfile.ZipFile(wheel) as archive:
        assert {"py.typed", "LICENSE"} <= {Path(name).name for name in archive.namelist()}
