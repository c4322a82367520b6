"""Runs the parts of a benchmark, on every rank."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import partial
from itertools import product
from pathlib import Path

from karvan.engines.protocol import Setup
from karvan.instances.errors import InputError
from karvan.instances.problem import Problem
from karvan.kernels.backends.cpu.backend import usable_cores
from karvan.launch.bench.devices import Device, Notify, hardware, working_gpus
from karvan.launch.bench.instances import at_sizes
from karvan.launch.bench.operations import OPERATIONS, applies
from karvan.launch.bench.options import MAX_CORES, SAMPLE_SECONDS, SECONDS, BenchOptions
from karvan.launch.bench.scaling import scaling
from karvan.launch.bench.throughput import measure_throughput
from karvan.launch.bench.time_to_target import run_budgets, times_to_target
from karvan.launch.bench.worth import estimates, measurer
from karvan.launch.run.runner import Runtime
from karvan.launch.run.settings import Settings
from karvan.reports.experiments.speedup_worth import GpuWorth
from karvan.reports.experiments.speedups import Speedups
from karvan.reports.text import counted

_POPULATIONS = 16, 256
_GPU_POPULATION = 4096


class Benchmark:
    """One benchmark. Rank 0's `speedups` grows as it runs, so that a signal loses no finished figure."""

    def __init__(
        self, problems: Mapping[str, Problem], options: BenchOptions, runtime: Runtime, notify: Notify
    ) -> None:
        self._problems, self._options, self._runtime, self._notify = problems, options, runtime, notify
        self._parts = options.parts(runtime.ranks.size)
        notes: list[str] = []
        self._gpus = runtime.ranks.broadcast(0, lambda: working_gpus(options.backend, notify, notes.append))
        found = hardware(runtime.ranks, list(self._gpus.values()))
        self.speedups = Speedups(found, asdict(options), notes=notes)

    def run(self) -> None:
        if "scaling" in self._parts:
            self._scale()
        else:
            self._compare_devices()

    def _compare_devices(self) -> None:
        threads = self._options.threads or usable_cores()
        self._note_shared_cores(threads, usable_cores())
        if threads == 1 and self._parts != ["worth"]:
            self._note("There is one thread to use, so there are no figures for several.")
        devices = list(dict.fromkeys([Device("cpu"), Device("cpu", threads), *self._gpus]))
        if operations := [part for part in self._parts if part in OPERATIONS]:
            self._time(operations, devices)
        if "target" in self._parts:
            self._time_to_target(devices)
        if "worth" in self._parts and self._gpus:
            self._gpu_worth()

    def _time(self, operations: Sequence[str], devices: Sequence[Device]) -> None:
        options, sample = self._options, self._options.sample or SAMPLE_SECONDS
        usual = [*_POPULATIONS, _GPU_POPULATION] if self._gpus else _POPULATIONS
        cases = list(at_sizes(self._problems, options.customers))
        with ExitStack() as stack:
            backends = {device: stack.enter_context(closing(device.open(self._notify))) for device in devices}
            for backend in backends.values():
                stack.enter_context(backend.naming_faults())
            for name, problem in cases:
                own = [operation for operation in operations if applies(operation, problem)]
                if others := ", ".join(operation for operation in operations if operation not in own):
                    self._note(f"{name} is {problem.kind}, and these are for routing only: {others}.")
                for operation, population in product(own, sorted(set(options.population or usual))):
                    case = f"{name}: {operation} with a population of {population:,}"
                    self._notify(case)
                    setup = Setup(problem, backends[devices[0]], options.seed, population)
                    try:
                        rows = measure_throughput(name, operation, setup, backends, options.repeats, sample)
                        self.speedups.operations += rows
                    except InputError as error:  # such as too little memory, which must not end the benchmark
                        self._note(f"{case} is left out: {error}")

    def _time_to_target(self, devices: Sequence[Device]) -> None:
        options = self._options
        longest = Settings(seconds=options.seconds or SECONDS, seed=options.seed)
        for number, (name, problem) in enumerate(self._problems.items()):
            notify = self._notifier(f"{name}: time to target")
            runs_by_device = run_budgets(
                problem, devices, longest, options.repeats, self._runtime.signals, notify
            )
            target = options.target[number] if options.target else None
            self.speedups.time_to_target += times_to_target(name, runs_by_device, target)

    def _gpu_worth(self) -> None:
        options, rows = self._options, self.speedups.gpu_worth
        seeds = range(options.seed, options.seed + options.repeats)
        for name, problem in self._problems.items():
            measure = measurer(problem, seeds, self._runtime.signals, self._notifier(f"{name}: worth"))
            for gpu in self._gpus:
                on_gpu, place = measure(gpu, options.seconds or SECONDS), len(rows)
                subject = Path(name).name, problem.kind, problem.num_customers, str(gpu), list(seeds)
                for worth in estimates(
                    on_gpu, partial(measure, Device("cpu")), options.max_cores or MAX_CORES
                ):
                    rows[place:] = [GpuWorth(*subject, worth)]  # a signal leaves the bound reached so far

    def _scale(self) -> None:
        options, ranks = self._options, self._runtime.ranks
        self._runtime.signals.defer()  # the ranks must stop together
        # The thread count is fixed, or a few ranks would spread over the cores of the sleeping ones.
        threads = options.threads or min(ranks.allgather(ranks.cores()))
        self._note_shared_cores(threads * ranks.size, self.speedups.hardware.cores)
        self._note("Under MPI only scaling is measured; run without a launcher for the rest.")
        populations: Sequence[int | None] = [*dict.fromkeys(options.population)] or [None]
        for (name, problem), population in product(self._problems.items(), populations):
            pilot = Settings(
                seconds=options.seconds or SECONDS,
                seed=options.seed,
                backend=options.backend,
                threads=threads,
                population=population,
            )
            notify = self._notifier(f"{name}: scaling")
            rows = scaling(name, problem, pilot, options.repeats, self._runtime, notify)
            self.speedups.scaling += rows
            if any(row.iterations == 1 for row in rows):
                self._note(f"{name}: the time went on setting up, not on search; raise --seconds.")

    def _note_shared_cores(self, threads: int, cores: int) -> None:
        if threads > cores:
            self._note(f"{threads} threads share {counted(cores, 'core')}, which limits the speedup.")

    def _note(self, line: str) -> None:
        self.speedups.notes.append(line)

    def _notifier(self, subject: str) -> Notify:
        return lambda line: self._notify(f"{subject}, {line}")
