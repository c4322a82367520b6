"""Resuming a run from a checkpoint, perhaps with another budget or on other hardware."""

from dataclasses import replace
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.text.files import PathLike
from karvan.launch.checkpoints.writer import CheckpointWriter, load
from karvan.launch.ranks.base import Ranks
from karvan.launch.run.result import Result
from karvan.launch.run.runner import Runtime, resume_search


class Resumption:
    """A loaded checkpoint, ready to run.

    `changes` are settings; None leaves one as it was. Either limit replaces the whole budget.
    """

    def __init__(self, path: PathLike, ranks: Ranks, **changes: Any) -> None:
        saved, self._islands = load(path, ranks)
        changes = {name: value for name, value in changes.items() if value is not None}
        if changes.keys() & {"seconds", "iterations"}:
            changes = {"seconds": None, "iterations": None} | changes
        self._saved = replace(saved, settings=replace(saved.settings, **changes))
        self.problem, self.settings = saved.problem, self._saved.settings
        self.writer = CheckpointWriter(path, ranks, run=saved.run)
        (iterations,) = ranks.allreduce_max([max((each.iterations for each in self._islands), default=0)])
        for name, used in (("seconds", saved.loop_state.seconds), ("iterations", iterations)):
            limit = getattr(self._saved.settings, name)
            if limit is not None and limit < used and limit != getattr(saved.settings, name):
                raise InputError(
                    f"{path}: the run has already had {used:,.10g} {name}, which is more than {limit:,.10g}; "
                    "a budget counts from the run's beginning"
                )

    def run(self, runtime: Runtime) -> Result:
        runtime = replace(runtime, writer=runtime.writer or self.writer)
        return resume_search(self._saved, self._islands, runtime)
