"""Significance tests between two configurations. A p-value is None where its test does not apply."""

import math
import warnings
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import Any

import numpy as np
from scipy import stats

_MOST_PERMUTATIONS = 5000
_DECIMALS = 8

Gaps = Sequence[float]  # infinite for a run without a feasible plan


def independent(first: Gaps, second: Gaps) -> dict[str, float | None]:
    """Test the runs on one instance as independent samples: a shared seed does not pair two runs."""
    one, other = _feasible(first), _feasible(second)
    fewest, spread = min(len(one), len(other)), _varies(one) or _varies(other)
    deviates = fewest >= 3 and any(
        _varies([abs(gap - median(each)) for gap in each]) for each in (one, other)
    )
    return {
        "levene": _p(stats.levene, one, other, center="median") if deviates else None,
        "student": _p(stats.ttest_ind, one, other) if fewest >= 2 and spread else None,
        "welch": _p(stats.ttest_ind, one, other, equal_var=False) if fewest >= 2 and spread else None,
        "rank_sum": _rank_sum(first, second),
    }


def difference(first: Gaps, second: Gaps) -> float:
    """Return the difference of mean gaps; infinite if one was feasible more often, which outweighs any."""
    one, other = _feasible(first), _feasible(second)
    if lead := len(other) * len(first) - len(one) * len(second):
        return math.copysign(math.inf, lead)
    return round(fmean(one) - fmean(other), _DECIMALS) if one else 0.0


def paired(differences: Sequence[float]) -> dict[str, float | None]:
    """Run the paired tests. Ties count only in the t-test, and infinite differences only in the ranks."""
    finite, signed = list(filter(math.isfinite, differences)), [each for each in differences if each]
    ranks = np.sign(signed) * stats.rankdata(np.abs(signed)) if signed else []
    return {
        "paired_t": _p(stats.ttest_1samp, finite, 0) if _varies(finite) else None,
        "signed_rank": _p(stats.wilcoxon, ranks) if len(signed) >= 2 else None,
    }


def holm(values: Sequence[float | None]) -> list[float | None]:
    """Adjust p-values by Holm's method, so that a level holds for all of them together."""
    known = sorted((value, place) for place, value in enumerate(values) if value is not None)
    adjusted, highest = list(values), 0.0
    for smaller, (value, place) in enumerate(known):
        adjusted[place] = highest = min(max(highest, value * (len(known) - smaller)), 1.0)
    return adjusted


def _rank_sum(first: Gaps, second: Gaps) -> float | None:
    ranks = stats.rankdata([*first, *second])
    if min(len(first), len(second)) < 2 or len(set(ranks)) == 1:
        return None
    # With ties scipy would take the normal approximation, which finds 3 against 3 significant.
    enumerated = len(set(ranks)) < len(ranks) and math.comb(len(ranks), len(first)) <= _MOST_PERMUTATIONS
    method = stats.PermutationMethod(_MOST_PERMUTATIONS) if enumerated else "auto"
    return _p(stats.mannwhitneyu, ranks[: len(first)], ranks[len(first) :], method=method)


def _p(test: Callable[..., Any], *samples: Any, **options: Any) -> float | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of lost precision, wherever all seeds find the same cost
        value = float(test(*samples, **options).pvalue)
    return None if math.isnan(value) else value


def _feasible(gaps: Gaps) -> list[float]:
    return list(filter(math.isfinite, gaps))


def _varies(values: Sequence[float]) -> bool:
    return len(values) > 1 and max(values) - min(values) > 10**-_DECIMALS
