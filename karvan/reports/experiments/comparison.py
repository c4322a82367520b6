"""Computes all the figures of a comparison, as the JSON that docs/experiments.md describes."""

import itertools
import math
from collections.abc import Mapping, Sequence
from statistics import fmean, median_low, stdev
from typing import Any

from karvan.reports.experiments.samples import Experiment
from karvan.reports.experiments.significance import difference, holm, independent, paired

_MOST_IN_ALL_PAIRS = 6
ACROSS, WITHIN = ("paired_t", "signed_rank"), ("levene", "student", "welch", "rank_sum")

Record = dict[str, Any]


def comparison(
    experiment: Experiment,
    missing: Mapping[str, Mapping[str, int]],
    baseline: str | None,
    target: float | None,
) -> Record:
    """Compare the configurations. `missing` counts each one's "failed" and "pending" jobs."""
    names = experiment.configurations
    if baseline is None and len(names) > _MOST_IN_ALL_PAIRS:
        baseline = names[0]
    against_baseline = [(name, baseline) for name in names if baseline and name != baseline]
    pairs = against_baseline if baseline else itertools.combinations(names, 2)
    across, within = [], []
    for first, second in pairs:
        both = [(i, experiment.gaps(first, i), experiment.gaps(second, i)) for i in experiment.instances]
        pair, shared = {"first": first, "second": second}, [each for each in both if each[1] and each[2]]
        across.append(pair | _across([difference(one, other) for _, one, other in shared]))
        within += [pair | {"instance": i} | independent(one, other) for i, one, other in shared]
    return {
        "format": 1,
        "target": target,
        "common_instances": experiment.common,
        "costless_instances": experiment.costless,
        "configurations": [_summary(experiment, name, target) | dict(missing[name]) for name in missing],
        "instances": [
            _cell(experiment, name, instance)
            for instance in experiment.instances
            for name in names
            if experiment.runs(name, instance)
        ],
        "across_instances": _with_holm(across, ACROSS),
        "on_each_instance": _with_holm(within, WITHIN),
    }


def _summary(experiment: Experiment, name: str, target: float | None) -> Record:
    runs = [run for instance in experiment.references for run in experiment.runs(name, instance)]
    times = experiment.times_to_target(name, target)
    return {
        "configuration": name,
        "feasible": sum(run.cost < math.inf for run in runs),
        "infeasible": sum(run.cost == math.inf for run in runs),
        "mean_gap": experiment.mean_gap(name),
        "best_gap": experiment.mean_gap(name, min),
        "seconds": fmean(run.seconds for run in runs) if runs else None,
        "reached_target": fmean(map(math.isfinite, times)) if times else None,
        "seconds_to_target": _finite(median_low(times)) if times else None,
    }


def _cell(experiment: Experiment, name: str, instance: str) -> Record:
    runs, gaps = experiment.runs(name, instance), experiment.feasible_gaps(name, instance)
    costs = [run.cost for run in runs if run.cost < math.inf]
    source = "runs" if instance in experiment.unreferenced else "sol"
    return {
        "instance": instance,
        "configuration": name,
        "reference": _finite(experiment.references[instance]),
        "reference_from": "fronts" if instance in experiment.fronts else source,
        "runs": len(runs),
        "feasible": len(gaps),
        "best_cost": min(costs, default=None),
        "mean_cost": fmean(costs) if costs else None,
        "best_gap": min(gaps, default=None),
        "mean_gap": fmean(gaps) if gaps else None,
        "worst_gap": max(gaps, default=None),
        "gap_deviation": stdev(gaps) if len(gaps) > 1 else None,
        "seconds": fmean(run.seconds for run in runs),
    }


def _across(differences: Sequence[float]) -> Record:
    finite = list(filter(math.isfinite, differences))
    return {
        "wins": sum(each < 0 for each in differences),
        "ties": sum(each == 0 for each in differences),
        "losses": sum(each > 0 for each in differences),
        "difference": fmean(finite) if finite else None,
        **paired(differences),
    }


def _with_holm(records: list[Record], tests: Sequence[str]) -> list[Record]:
    for test in tests:
        for record, value in zip(records, holm([record[test] for record in records]), strict=True):
            record[f"{test}_holm"] = value
    return records


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
