"""One benchmark from end to end, on every rank."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from itertools import product
from typing import Any

from karvan.engines.protocol import Setup
from karvan.instances.errors import InputError
from karvan.kernels.backends.cpu.backend import usable_cores
from karvan.launch.bench.devices import Device, Notify, hardware, working_gpus
from karvan.launch.bench.instances import sized
from karvan.launch.bench.operations import OPERATIONS, applies
from karvan.launch.bench.options import SAMPLE_SECONDS, SECONDS, Request
from karvan.launch.bench.scaling import scaling
from karvan.launch.bench.throughput import equal_work
from karvan.launch.bench.time_to_target import climb, times_to_target
from karvan.launch.run.runner import Runtime
from karvan.launch.run.settings import Settings
from karvan.reports.experiments.speedups import Speedups
from karvan.reports.text import counted

_POPULATIONS = 16, 256
_GPU_POPULATION = 4096


class Bench:
    """The first rank's `speedups` grows as it runs, so that a signal loses nothing that was finished."""

    def __init__(
        self, problems: Mapping[str, Any], request: Request, runtime: Runtime, notify: Notify
    ) -> None:
        self._problems, self._request, self._runtime, self._notify = problems, request, runtime, notify
        self._parts = request.parts(runtime.ranks.size)
        notes: list[str] = []
        self._gpus = runtime.ranks.broadcast(0, lambda: working_gpus(request.backend, notify, notes.append))
        found = hardware(runtime.ranks, list(self._gpus.values()))
        self.speedups = Speedups(found, asdict(request), notes=notes)

    def run(self) -> None:
        if "scaling" in self._parts:
            self._scale()
        else:
            self._compare_devices()

    def _compare_devices(self) -> None:
        threads = self._request.threads or usable_cores()
        self._note_crowding(threads, usable_cores())
        if threads == 1:
            self._note("There is one thread to use, so there are no figures for several.")
        devices = list(dict.fromkeys([Device("cpu"), Device("cpu", threads), *self._gpus]))
        if operations := [part for part in self._parts if part in OPERATIONS]:
            self._time(operations, devices)
        if "target" in self._parts:
            self._race(devices)

    def _time(self, operations: Sequence[str], devices: Sequence[Device]) -> None:
        request = self._request
        usual = [*_POPULATIONS, _GPU_POPULATION] if self._gpus else _POPULATIONS
        cases = list(sized(self._problems, request.customers))
        with ExitStack() as stack:
            backends = {device: stack.enter_context(closing(device.open(self._notify))) for device in devices}
            for name, problem in cases:
                own = [operation for operation in operations if applies(operation, problem)]
                if others := ", ".join(operation for operation in operations if operation not in own):
                    self._note(f"{name} is {problem.kind}, and these are for routing only: {others}.")
                for operation, population in product(own, sorted(set(request.population or usual))):
                    case = f"{name}: {operation} with a population of {population:,}"
                    self._notify(case)
                    setup = Setup(problem, backends[devices[0]], request.seed, population)
                    try:
                        self.speedups.operations += equal_work(
                            name,
                            operation,
                            setup,
                            backends,
                            request.repeats,
                            request.sample or SAMPLE_SECONDS,
                        )
                    except InputError as error:  # such as too little memory, which must not cost the rest
                        self._note(f"{case} is left out: {error}")

    def _race(self, devices: Sequence[Device]) -> None:
        request = self._request
        longest = Settings(seconds=request.seconds or SECONDS, seed=request.seed)
        for number, (name, problem) in enumerate(self._problems.items()):
            notify = self._about(f"{name}: time to target")
            ladders = climb(problem, devices, longest, request.repeats, self._runtime.signals, notify)
            target = request.target[number] if request.target else None
            self.speedups.time_to_target += times_to_target(name, ladders, target)

    def _scale(self) -> None:
        request, ranks = self._request, self._runtime.ranks
        self._runtime.signals.defer()  # the ranks must stop together
        # Fixed, or a few ranks would spread over the cores of those that sleep.
        threads = request.threads or min(ranks.allgather(ranks.cores()))
        self._note_crowding(threads * ranks.size, self.speedups.hardware.cores)
        self._note("Under MPI only scaling is measured; run without a launcher for the rest.")
        populations: Sequence[int | None] = [*dict.fromkeys(request.population)] or [None]
        for (name, problem), population in product(self._problems.items(), populations):
            pilot = Settings(
                seconds=request.seconds or SECONDS,
                seed=request.seed,
                backend=request.backend,
                threads=threads,
                population=population,
            )
            notify = self._about(f"{name}: scaling")
            rows = scaling(name, problem, pilot, request.repeats, self._runtime, notify)
            self.speedups.scaling += rows
            if any(row.iterations == 1 for row in rows):
                self._note(f"{name}: the time went on setting up, not on search; raise --seconds.")

    def _note_crowding(self, threads: int, cores: int) -> None:
        if threads > cores:
            self._note(f"{threads} threads share {counted(cores, 'core')}, which limits the speedup.")

    def _note(self, line: str) -> None:
        self.speedups.notes.append(line)

    def _about(self, subject: str) -> Notify:
        return lambda line: self._notify(f"{subject}, {line}")
