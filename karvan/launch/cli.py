"""The `karvan` program. It turns errors, warnings and signals into one line and an exit status."""

import io
import logging
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import NoReturn

from karvan.instances.errors import InputError
from karvan.launch.run.signals import Signals
from karvan.reports.text import printable

BAD_INPUT = 2
# The commands whose work the ranks of an MPI job share.
_SHARED = {"solve", "resume", "sweep", "batch", "tune", "bench"}
_NO_MEMORY = "there is not enough memory for this instance and population"


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it warns needlessly of a read-only home
    status = run(sys.argv[1:])
    # HiGHS cannot be stopped within a linear program, and may crash if Python shuts down under it.
    if any(thread.daemon for thread in threading.enumerate()) or _gpu_is_dead():
        from karvan.launch.ranks.launcher import finalize_mpi

        finalize_mpi()
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    with warnings.catch_warnings(), Signals() as signals:
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            status = _dispatch(arguments, signals)
        except BaseException:
            if signals.received is None:  # else it is the signal, perhaps in an error that it caused
                raise
        return status if signals.received is None else 128 + signals.received


def _dispatch(arguments: Sequence[str], signals: Signals) -> int:
    # These are slow to import, so only once signals are caught.
    from karvan.kernels.backends import GpuError
    from karvan.launch.commands.app import app
    from karvan.launch.ranks.base import SINGLE_PROCESS
    from karvan.launch.ranks.launcher import launched
    from karvan.launch.run.runner import Runtime

    ranks = SINGLE_PROCESS
    try:
        with launched(arguments) if _SHARED & set(arguments[:1]) else nullcontext(SINGLE_PROCESS) as ranks:
            app(list(arguments), prog_name="karvan", obj=Runtime(signals, ranks))
    except SystemExit as ending:
        return int(ending.code or 0)
    except GpuError as error:
        if ranks.first:
            _say("error", error)
        return error.exit_status
    except (InputError, OSError, MemoryError) as error:
        if ranks.first:
            _say("error", _NO_MEMORY if isinstance(error, MemoryError) else error)
    return BAD_INPUT


def _gpu_is_dead() -> bool:
    """Tell whether CuPy would print tracebacks as Python shuts down."""
    faults = sys.modules.get("karvan.kernels.backends.cuda.faults")
    return bool(faults and faults.ABANDONED)


def _say(kind: str, message: object) -> None:
    print(f"karvan: {kind}: {printable(message)}", file=sys.stderr)
