"""Orthogonal arrays: in any two columns, each pair of levels comes up equally often."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from karvan.instances.errors import InputError

Array = NDArray[np.int64]

MOST_LEVELS = 7
# An array that tries all levels equally often is preferred, up to this many times as many trials.
_WORTH_OF_BALANCE = 1.6
# The powers of each number of levels; an array has levels ** power rows.
_RAO_HAMMING_POWERS = {2: (2, 3, 4, 5), 3: (2, 3, 4), 4: (2, 3), 5: (2, 3), 7: (2,)}
_PRODUCTS_OF_FOUR = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])  # in GF(4)
# Any two columns differ by 0, 1 and 2 equally often, modulo 3.
_DIFFERENCES = ("000000", "001122", "010212", "012021", "021201", "022110")


def design(counts: Sequence[int]) -> Array:
    """Return each trial's levels, from a small array that holds factors with these counts of levels.

    A column with more levels than its factor repeats the factor's first ones. Each of them still meets the
    levels of every other factor in the same proportions, so main effects stay apart.
    """
    fitting = [rows for array in arrays() if (rows := _assign_columns(array, counts)) is not None]
    if not fitting:
        raise InputError(
            f"no orthogonal array here holds {len(counts)} factors of up to {max(counts)} levels"
        )
    return min(fitting, key=lambda rows: len(rows) * (1 if _is_balanced(rows) else _WORTH_OF_BALANCE))


def arrays() -> Iterator[Array]:
    for levels in range(2, MOST_LEVELS + 1):
        yield np.arange(levels).reshape(-1, 1)
    yield from (
        _rao_hamming(levels, power) for levels, powers in _RAO_HAMMING_POWERS.items() for power in powers
    )
    yield _l12()
    yield _l18()


def _assign_columns(array: Array, counts: Sequence[int]) -> Array | None:
    sizes, chosen = dict(enumerate(array.max(axis=0) + 1)), {}
    for factor in sorted(range(len(counts)), key=lambda factor: -counts[factor]):
        if not (free := [column for column, size in sizes.items() if size >= counts[factor]]):
            return None
        chosen[factor] = min(free, key=sizes.__getitem__)
        del sizes[chosen[factor]]
    return np.stack([array[:, chosen[factor]] % count for factor, count in enumerate(counts)], axis=1)


def _is_balanced(rows: Array) -> bool:
    return all(np.ptp(np.bincount(column)) == 0 for column in rows.T)


def _rao_hamming(levels: int, power: int) -> Array:
    """Build a Rao-Hamming array: the products of all vectors over a finite field with one per direction."""
    vectors = np.array(list(itertools.product(range(levels), repeat=power)))
    directions = [each for each in vectors[1:] if each[np.flatnonzero(each)[0]] == 1]
    # The axes first, so that few factors get a full factorial; then those furthest from them.
    directions.sort(key=lambda each: (np.count_nonzero(each) > 1, -np.count_nonzero(each)))
    if levels == 4:
        terms = _PRODUCTS_OF_FOUR[vectors[:, None], np.array(directions)]
        return np.asarray(np.bitwise_xor.reduce(terms, axis=2))
    return np.asarray(vectors @ np.array(directions).T % levels)


def _l12() -> Array:
    """Build the Plackett-Burman array of 12 rows, from the squares modulo 11."""
    squares = np.isin(np.arange(11), np.arange(11) ** 2 % 11)
    return np.array([np.zeros(11), *(np.roll(squares, shift) for shift in range(11))], np.int64)


def _l18() -> Array:
    return np.array(
        [
            [*divmod(row, 3), *((int(digit) + shift) % 3 for digit in digits)]
            for row, digits in enumerate(_DIFFERENCES)
            for shift in range(3)
        ]
    )
