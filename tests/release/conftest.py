import shlex
import shutil

import pytest

from karvan.launch import cli
from tests.release.cases import STORED


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Works in a copy of the stored files, so that none of them is ever written to."""
    folder = shutil.copytree(STORED, tmp_path / "stored", ignore=shutil.ignore_patterns("checkpoints.zip"))
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def command(capsys):
    """Runs a command line, checks its exit status, and returns what it printed."""

    def run(line, status=0):
        capsys.readouterr()
        ended = cli.run(shlex.split(line))
        printed = capsys.readouterr()
        assert ended in (status if isinstance(status, tuple) else (status,)), printed.err
        return printed.out

    return run
