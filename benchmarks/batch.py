"""Measures a batch of many small jobs: time for each, memory growth and compile time. Linux only."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
from common import hardware, show

from karvan import Routing
from karvan.instances.writing import write_instance

INSTANCES, CUSTOMERS = 10, 50


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--cold", action="store_true", help="begin with an empty kernel cache")
    options = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.cold:
            os.environ["KARVAN_CACHE"] = str(folder / "cache")
        command = [
            sys.executable,
            "-m",
            "karvan",
            "batch",
            write_jobs(folder, options.jobs),
            "--workers",
            "1",
        ]
        began = time.perf_counter()
        watch(command, options.jobs)
        seconds, began = time.perf_counter() - began, time.perf_counter()
        subprocess.run(command, check=True)
        print(f"The batch took {seconds:.1f} s, and {time.perf_counter() - began:.1f} s when run again.")
        with h5py.File(folder / "jobs.h5") as file:
            searching, compiling = file["jobs/seconds"][()], file["jobs/compile_seconds"][()]
    others = (seconds - searching.sum() - compiling[0]) / len(searching)
    print(f"Each job searched for {searching.mean() * 1e3:.1f} ms; all else took {others * 1e3:.1f} ms.")
    print(
        f"Compiling and loading kernels took {compiling[0]:.2f} s in the first job, and in the others "
        f"{compiling[1:].mean() * 1e3:.1f} ms on average and {compiling[1:].max() * 1e3:.1f} ms at most."
    )


def write_jobs(folder: Path, count: int) -> Path:
    for seed in range(INSTANCES):
        random = np.random.default_rng(seed)
        points, demands = random.integers(0, 1000, (CUSTOMERS + 1, 2)), random.integers(1, 20, CUSTOMERS)
        write_instance(
            Routing(coordinates=points, demands=[0, *demands], capacity=80), folder / f"{seed}.json"
        )
    path = folder / "jobs.toml"
    path.write_text(
        f'instances = "*.json"\nengine = "anneal"\niterations = 2000\nseeds = {count // INSTANCES}\n'
    )
    return path


def watch(command: list, count: int) -> None:
    show("after job", "batch, MB", "worker, MB", "compilations", width=14)
    compilations = 0
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr:
            compilations += line.startswith("compiling")
            done = int(line[1:].partition("/")[0]) if line.startswith("[") else None
            # The worker is gone soon after the last job.
            if done and (done in (10, count - 10) or (done % (count // 5) == 0 and done < count)):
                worker = int(subprocess.check_output(["pgrep", "-P", str(process.pid)]))
                show(done, megabytes(process.pid), megabytes(worker), compilations, width=14)
    if process.returncode:
        raise SystemExit(f"the batch ended with status {process.returncode}")


def megabytes(pid: int) -> str:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.1f}"


if __name__ == "__main__":
    main()
