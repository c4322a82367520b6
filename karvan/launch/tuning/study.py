"""A tuning study: the jobs of its design and of its confirmation runs, and the analysis of their results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from karvan.instances.errors import InputError
from karvan.launch.batch.entries import Entry
from karvan.launch.batch.grouping import Run, experiment_of
from karvan.launch.batch.instances import Instance
from karvan.launch.batch.job_file import MOST_JOBS
from karvan.launch.batch.jobs import Job
from karvan.launch.run.settings import Settings
from karvan.launch.tuning.factors import default_factors, engine_parameters, parse_factors, trial_settings
from karvan.launch.tuning.orthogonal_arrays import design
from karvan.reports.experiments.samples import Experiment
from karvan.reports.experiments.significance import difference, paired
from karvan.reports.experiments.taguchi import Effect, Response, main_effects, responses

_FEWEST_CONFIRMING = 10  # runs on each side; fewer could hardly show a difference


class Confirmation(NamedTuple):
    differences: list[float]  # of the chosen levels' gap from the defaults', for each instance and seed
    chosen: float | None  # mean gaps
    defaults: float | None
    p: float | None


class Study:
    def __init__(
        self, instances: Sequence[Instance], fixed: Mapping[str, Any], factors: Sequence[str], seeds: int
    ) -> None:
        settings, first = Settings(**fixed), instances[0].read()
        for other in instances[1:]:
            if (kind := other.read().kind) != first.kind:
                raise InputError(
                    f"{other.label} is of the class {kind}, and {instances[0].label} of {first.kind}"
                )
        parameters = engine_parameters(first, settings)
        typed = {name: getattr(parameters, name) for name in settings.parameters}
        self._instances, self._fixed = instances, {**fixed, "engine": settings.engine, "parameters": typed}
        given = parse_factors(factors, parameters, self._fixed)
        self.factors = given or default_factors(parameters, self._fixed)
        self.rows = design([len(levels) for levels in self.factors.values()]).tolist()
        most = MOST_JOBS // len(instances) // (len(self.rows) + 2)
        if not 1 <= seeds <= most:
            raise InputError(f"seeds must be a whole number from 1 to {most:,}, not {seeds}")
        self._seeds = seeds
        self._trials = {
            f"trial {number}": self._jobs(f"trial {number}", self.values(row), range(seeds))
            for number, row in enumerate(self.rows, 1)
        }

    def values(self, row: Sequence[int]) -> dict[str, Any]:
        return {name: levels[level] for (name, levels), level in zip(self.factors.items(), row, strict=True)}

    def design_jobs(self) -> list[Job]:
        return _interleave(self._trials)

    def trials(self, entries: Mapping[str, Entry]) -> list[Response]:
        if not (found := responses(_experiment(self._trials, entries))):
            raise InputError(
                "no run found a feasible plan that costs anything, so there is nothing to tune by"
            )
        return [found[name] for name in self._trials]

    def effects(self, entries: Mapping[str, Entry]) -> list[Effect]:
        return main_effects(self.factors, self.rows, self.trials(entries))

    def chosen(self, entries: Mapping[str, Entry]) -> dict[str, Any]:
        """Return the settings with each factor at its best level."""
        return trial_settings(self._fixed, self._best(entries))

    def confirmation_jobs(self, entries: Mapping[str, Entry]) -> list[Job]:
        return _interleave(self._confirmation_groups(entries))

    def confirmation(self, entries: Mapping[str, Entry]) -> Confirmation:
        runs = _experiment(self._confirmation_groups(entries), entries)
        differences = [
            difference([one], [other])
            for each in runs.instances
            for one, other in zip(runs.gaps("chosen", each), runs.gaps("defaults", each), strict=True)
        ]
        p = paired(differences)["signed_rank"]
        return Confirmation(differences, runs.mean_gap("chosen"), runs.mean_gap("defaults"), p)

    def _best(self, entries: Mapping[str, Entry]) -> dict[str, Any]:
        return self.values([effect.best for effect in self.effects(entries)])

    def _confirmation_groups(self, entries: Mapping[str, Entry]) -> dict[str, list[Job]]:
        """Return the jobs of the chosen levels and the defaults, on seeds that took no part in the choice."""
        count = max(self._seeds, math.ceil(_FEWEST_CONFIRMING / len(self._instances)))
        seeds = range(self._seeds, self._seeds + count)
        sides = {"chosen": self._best(entries), "defaults": {}}
        return {name: self._jobs(name, values, seeds) for name, values in sides.items()}

    def _jobs(self, name: str, values: Mapping[str, Any], seeds: range) -> list[Job]:
        settings = trial_settings(self._fixed, values)
        return [
            Job.checked(each, settings | {"seed": seed}, name) for each in self._instances for seed in seeds
        ]


def _interleave(groups: Mapping[str, list[Job]]) -> list[Job]:
    """Interleave the groups' jobs, so that a change in the machine's speed affects all alike."""
    return [job for turn in zip(*groups.values(), strict=True) for job in turn]


def _experiment(groups: Mapping[str, list[Job]], entries: Mapping[str, Entry]) -> Experiment:
    runs = [Run(name, job.instance.label, entries[job.key]) for name, jobs in groups.items() for job in jobs]
    return experiment_of(runs)
