import os
import shutil
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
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


def test_those_who_come_during_a_build_take_its_code():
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


def test_each_unusable_folder_gives_way_to_the_next_and_the_last_to_none(tmp_path):
    for place in (tmp_path / "chosen", tmp_path / "home" / "karvan", tmp_path / f"karvan-{os.getuid()}"):
        assert cache.folder() == place
        place.rmdir()
        place.touch()  # unlike a permission, this stops root too
    assert (cache.folder(), cache.cached("kernel", 1, lambda: b"code")) == (None, b"code")
    assert "set KARVAN_CACHE" in cache.fate()


def test_a_temporary_folder_that_others_may_write_to_is_not_used(tmp_path):
    (tmp_path / "chosen").touch()
    (tmp_path / "home").touch()
    cache.folder().chmod(0o777)
    assert cache.folder() is None


@pytest.mark.parametrize(
    ("edited", "noticed"),
    [
        ("routing/search/annealing.py", True),
        ("routing/model/legs.py", True),  # imported at third hand
        ("backends/lowering.py", True),
        ("routing/search/split.py", False),
    ],
)
def test_the_key_follows_the_files_that_a_kernel_imports(edited, noticed, tmp_path, monkeypatch):
    copy = shutil.copytree(Path(cache.__file__).parents[1], tmp_path / "kernels")
    monkeypatch.setattr(cache, "__file__", str(copy / "backends" / "cache.py"))
    monkeypatch.setattr(annealing, "__file__", str(copy / "routing" / "search" / "annealing.py"))
    before = cache.source_hash.__wrapped__(annealing.__name__)
    (copy / edited).write_text((copy / edited).read_text() + "\n")
    assert (cache.source_hash.__wrapped__(annealing.__name__) != before) == noticed
