"""Converts goods between a list by product and the mapping by product name that files hold."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from karvan.instances.errors import InputError
from karvan.instances.validation import Id, spelling, suggestion


def key_of(name: object) -> str:
    """Return a product's name as a JSON key, which is read without regard to case or outer spaces."""
    return spelling(name).strip().lower()


def by_name(units: Sequence[int], products: Sequence[Id]) -> dict[str, int]:
    return {str(name): amount for name, amount in zip(products, units, strict=False) if amount}


def units_of(goods: Mapping[str, Any] | Sequence[Any], products: Sequence[Id]) -> list[Any]:
    """Return the units of each product, from a mapping by name or from a list in the products' order."""
    if not isinstance(goods, Mapping):
        if len(goods) != len(products):
            raise InputError(f"a list needs a number for each of {len(products)} products, not {len(goods)}")
        return list(goods)
    columns, units = _columns(tuple(products)), [0] * len(products)
    for name, amount in goods.items():
        if key_of(name) not in columns:
            raise InputError(f"unknown product {name!r}; {suggestion(name, map(str, products))}")
        units[columns[key_of(name)]] = amount
    return units


@functools.lru_cache(maxsize=1)
def _columns(products: tuple[Id, ...]) -> dict[str, int]:
    return {key_of(name): column for column, name in enumerate(products)}
