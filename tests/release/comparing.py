"""Compares what a release stored with today's values. Later releases may add keys, but lose none."""

import math


def differences(stored, today, *, ignored=(), values=True, place=""):
    """A line for each stored value that is lost or changed. Without `values`, only the shapes count."""
    if isinstance(stored, dict) and isinstance(today, dict):
        lost = [f"{place}/{key} is missing" for key in stored if key not in today]
        pairs = [(key, stored[key], today[key]) for key in stored if key in today and key not in ignored]
    elif isinstance(stored, list) and isinstance(today, list):
        fits = len(stored) == len(today) if values else bool(today) >= bool(stored)
        lost = [] if fits else [f"{place} has {len(today)} items, not {len(stored)}"]
        pairs = [(index, *pair) for index, pair in enumerate(zip(stored, today, strict=False))]
    else:
        same = _equal(stored, today) if values else _alike(stored, today)
        return [] if same else [f"{place} is {today!r}, not {stored!r}"]
    return lost + [
        line
        for key, old, new in pairs
        for line in differences(old, new, ignored=ignored, values=values, place=f"{place}/{key}")
    ]


def _is_number(value):
    return type(value) in (int, float)


def _equal(stored, today):
    if _is_number(stored) and _is_number(today):
        return math.isclose(stored, today, rel_tol=1e-9, abs_tol=1e-9)
    return type(stored) is type(today) and stored == today


def _alike(stored, today):
    """A measured figure may be null in one run and not in the next."""
    return (
        None in (stored, today) or type(stored) is type(today) or (_is_number(stored) and _is_number(today))
    )
