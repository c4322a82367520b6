"""Opens the devices of a run: one backend or, for a hybrid run, the CPU and a GPU."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from karvan.kernels.backends import Backend, open_backend
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.progress import Display
from karvan.launch.run.signals import Signals


class Devices(NamedTuple):
    backend: Backend  # of the ordinary islands
    gpu: Backend | None = None  # of a hybrid run's additional island

    @property
    def compile_seconds(self) -> float:
        return sum(each.compile_seconds for each in self if each is not None)


@contextmanager
def open_devices(
    name: str, threads: int | None, hybrid: bool, ranks: Ranks, signals: Signals, display: Display
) -> Iterator[Devices]:
    """Open the backend `name`. If that is a GPU and the run may be `hybrid`, open the CPU too."""

    def announce_compilation(line: str) -> None:
        if signals.repeat_raises and ranks.size == 1 and threading.current_thread() is opener:
            signals.stop_deferring()
        if ranks.first:
            display.notify(line)

    opener = threading.current_thread()
    backend = open_backend(name, threads or ranks.cores(), announce_compilation, ranks.local_rank)
    with closing(backend):
        if not (hybrid and backend.name == "cuda"):
            yield Devices(backend)
            return
        backend.sleeps_while_waiting = True
        # One core is for the thread that feeds the GPU: the CPU's threads wait for the slowest of them.
        cpu = open_backend("cpu", threads or max(ranks.cores() - 1, 1), announce_compilation)
        with closing(cpu):
            yield Devices(cpu, backend)
