"""Helpers that start real processes, also under mpiexec, and kill them."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import karvan

SAMPLE = Path(karvan.__file__).parent / "instances" / "samples" / "city-250.vrp"
MPIEXEC = Path(sys.executable).with_name("mpiexec")


def start(ranks, *arguments, program=("-m", "karvan"), **options):
    launcher = [MPIEXEC, "-launcher", "fork", "-n", ranks] if ranks > 1 else []
    line = map(str, [*launcher, sys.executable, *program, *arguments])
    return subprocess.Popen(list(line), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def finish(process, seconds=300):
    """Wait for the process, and return its exit status, output and errors."""
    try:
        out, err = process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        kill(process)
        raise
    return process.returncode, out, err


def workers(process):
    """List the processes at the leaves of its tree."""

    def leaves(pid):
        children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")).split()
        return [leaf for child in children for leaf in leaves(int(child))] or [pid]

    return leaves(process.pid)


def kill(process):
    for pid in workers(process):
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.communicate()


def wait_for(condition, process):
    """Wait until the condition holds. Return False if the process ends first."""
    while not condition():
        if process.poll() is not None:
            return False
        time.sleep(0.0005)
    return True


def temporary_files(checkpoint):
    return set(checkpoint.parent.glob(".karvan-*.tmp"))


def kill_at_random(process, checkpoint, random, writing):
    """Kill it after a save, or with `writing` during the next one. Return False if it ended first."""

    def version():
        return checkpoint.exists() and checkpoint.stat().st_mtime_ns

    known = version()
    running = wait_for(lambda: version() != known, process)
    time.sleep(random.uniform(0, 0.15))
    if writing:
        running = wait_for(lambda: temporary_files(checkpoint), process)
        time.sleep(random.uniform(0, 0.01))
    if running and process.poll() is None:
        kill(process)
        return True
    status, _, err = finish(process)
    assert status == 0, err
    return False
