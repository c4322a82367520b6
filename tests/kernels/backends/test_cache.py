import os
import shutil
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from karvan.kernels.backends import cache
from karvan.kernels.routing.search import annealing


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("KARVAN_CACHE", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_code_is_built_once_for_each_key():
    build = Mock(side_effect=[b"first", b"second"])
    assert [cache.cached("kernel", key, build) for key in (1, 2, 1)] == [b"first", b"second", b"first"]


def test_concurrent_callers_share_one_build():
    together, build = threading.Barrier(4), Mock(return_value=b"code" * 10**6)

    def ask(_):
        together.wait()
        return len(cache.cached("kernel", 1, build))

    with ThreadPoolExecutor(4) as pool:
        assert (set(pool.map(ask, range(4))), build.call_count) == ({4 * 10**6}, 1)


@pytest.mark.parametrize("damage", [lambda old: old[:-1], lambda old: b"", lambda old: old[:-1] + b"?"])
def test_a_damaged_file_is_built_anew(damage):
    build = Mock(side_effect=[b"first", b"second"])
    cache.cached("kernel", 1, build)
    (path,) = (each for each in cache.folder().iterdir() if each.suffix != ".lock")
    path.write_bytes(damage(path.read_bytes()))
    assert [cache.cached("kernel", 1, build) for _ in range(2)] == [b"second"] * 2


def test_each_unusable_folder_falls_back_to_the_next_and_the_last_to_none(tmp_path):
    for place in (tmp_path / "chosen", tmp_path / "home" / "karvan", tmp_path / f"karvan-{os.getuid()}"):
        assert cache.folder() == place
        place.rmdir()
        place.touch()  # unlike a permission, this stops root too
    assert (cache.folder(), cache.cached("kernel", 1, lambda: b"code")) == (None, b"code")
    assert "set KARVAN_CACHE" in cache.reuse_hint()


def test_a_temporary_folder_that_others_may_write_to_is_not_used(tmp_path):
    (tmp_path / "chosen").touch()
    (tmp_path / "home").touch()
    cache.folder().chmod(0o777)
    assert cache.folder() is None


SOURCES = {
    "search/main.py": """
import karvan.kernels.plain
from karvan.kernels.model import (
    submodule as renamed,
)
from karvan.kernels.package import VALUE
from . import sibling

def step():
    from karvan.kernels.model.deep.lazy import VALUE
""",
    "search/sibling.py": "from ..model.relative import VALUE",
    "model/submodule.py": "from karvan.kernels.indirect import VALUE",
    "indirect.py": "from karvan.kernels.search.main import step\nimport karvan.kernels.backends",
    "backends/cpu/compiler.py": "from karvan.kernels.backends import lowering",
    "backends/__init__.py": "from karvan.kernels.backends.cuda import compiler",
} | dict.fromkeys(["plain.py", "package/__init__.py", "model/deep/lazy.py", "model/relative.py"], "")
SOURCES |= dict.fromkeys(["backends/lowering.py", "backends/cuda/compiler.py", "model/unused.py"], "")
NOT_FOR_THE_CPU = {"backends/cuda/compiler.py", "model/unused.py"}


def fresh_hash(module, backend="cpu"):
    cache._scan.cache_clear()
    return cache.source_hash.__wrapped__(module, backend)


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}\n")


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    """A small tree in place of `karvan.kernels`, with a kernel in the module `main`."""
    root = tmp_path / "kernels"
    for name, source in SOURCES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(source)
    monkeypatch.setattr(cache, "_KERNELS", root)
    monkeypatch.setitem(sys.modules, "main", SimpleNamespace(__file__=str(root / "search/main.py")))
    return root


@pytest.mark.parametrize("edited", SOURCES)
def test_the_key_follows_the_code_that_a_kernel_and_its_backend_import(kernels, edited):
    before = fresh_hash("main")
    append(kernels / edited, "VALUE = 2")
    assert (fresh_hash("main") == before) == (edited in NOT_FOR_THE_CPU)


def test_the_key_ignores_comments_docstrings_and_formatting_but_not_other_strings(kernels):
    def key(source):
        (kernels / "plain.py").write_text(source)
        return fresh_hash("main")

    bare = "class A:\n def f(x): return g(x, 'a')"
    documented = '"Module."\nclass A:\n  "Class."\n\n  def f(x):\n    "Does."\n    return g(x,\n"a",)  # why'
    assert key(bare) == key(documented) != key(bare.replace("'a'", "'b'"))


def test_a_file_is_parsed_only_once(kernels, monkeypatch):
    before = fresh_hash("main")
    monkeypatch.delattr(cache, "_parse")
    assert fresh_hash("main") == before


def test_the_keys_of_a_real_kernel_follow_its_imports_and_its_own_backend(tmp_path, monkeypatch):
    copy = shutil.copytree(cache._KERNELS, tmp_path / "kernels")
    monkeypatch.setattr(
        annealing, "__file__", str(copy / Path(annealing.__file__).relative_to(cache._KERNELS))
    )
    monkeypatch.setattr(cache, "_KERNELS", copy)
    for edited, expected in {
        "routing/model/tables.py": ["cpu", "cuda"],
        "backends/lowering.py": ["cpu", "cuda"],
        "backends/cpu/compiler.py": ["cpu"],
        "backends/cuda/inlining.py": ["cuda"],
        "routing/search/split.py": [],
    }.items():
        before = {backend: fresh_hash(annealing.__name__, backend) for backend in ("cpu", "cuda")}
        append(copy / edited, "VALUE = 2")
        assert [name for name in before if fresh_hash(annealing.__name__, name) != before[name]] == expected
