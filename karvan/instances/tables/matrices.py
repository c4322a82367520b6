"""Distances or travel times: a square with or without labels, or a list with a row for each leg."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from karvan.instances import numerals
from karvan.instances.errors import InputError
from karvan.instances.routing import Id
from karvan.instances.tables.column import Column
from karvan.instances.tables.grid import Grid, Row
from karvan.instances.tables.table import Dialect, Table
from karvan.instances.tables.units import LENGTH, TIME, unit_in
from karvan.instances.tables.vocabulary import LEGS
from karvan.instances.tables.words import Finder, is_blank
from karvan.instances.validation import Floats

Reader = Callable[[Column], list[float | None]]


@dataclass(frozen=True)
class Matrix:
    source: str
    column: Column  # all its cells, from the first stop to each, then from the second, and so on

    def values(self, read: Reader, ids: Sequence[Id]) -> Floats:
        """A triangle stands for a symmetric matrix."""
        size = len(ids)
        cells = list(self.column.cells)
        cells[:: size + 1] = ["0"] * size
        square = _numbers(self.column.holding(cells), read)
        square = square.reshape(size, size)
        gaps = np.isnan(square)
        # In a matrix that is otherwise full, a gap may be a road that is closed.
        missing = gaps & gaps.T if gaps.sum() >= size * (size - 1) // 2 else gaps
        for origin, target in np.argwhere(missing | (square < 0))[:1]:
            fault = "negative" if square[origin, target] < 0 else "missing"
            raise InputError(f"{self.source}: the value from {ids[origin]!r} to {ids[target]!r} is {fault}")
        return np.where(gaps, square.T, square)


def _numbers(column: Column, read: Reader) -> Floats:
    """Blanks are NaN. There may be millions, so the slow way is left for naming a fault."""
    distinct = list(dict.fromkeys(column.cells))
    with suppress(InputError):
        with suppress(ValueError):
            if not any("," in cell for cell in distinct) and column.holding(distinct[:1000]).mark == ".":
                values = np.array(column.cells, dtype=np.float64) * (read(column.holding(["1"]))[0] or 1)
                if np.isfinite(values).all():
                    return values
        known = dict(zip(distinct, read(column.holding(distinct)), strict=True))
        return np.array([known[cell] for cell in column.cells], dtype=np.float64)
    return np.array(read(column), dtype=np.float64)


def read_matrix(grid: Grid, role: str, ids: Sequence[Id], names: Sequence[str], dialect: Dialect) -> Matrix:
    """`role` is "distances" or "times". Labels are ids or names, in any order; spare ones do no harm."""
    if dialect.headings(replace(grid, rows=grid.rows[:5]), LEGS)[1] > {"from", "to"}:
        return _from_legs(Table(grid, LEGS, dialect), role, ids, names)
    titles, rows = _trimmed(grid)
    size, width = len(ids), max((len(row.cells) for row in rows), default=0)
    corner = rows[0].cell(0) if rows else ""
    has_corner = len(rows) > 1 and not numerals.readings(corner) and corner != rows[1].cell(1)
    has_top = len(rows) > size or (has_corner and width <= len(rows))
    body = rows[1:] if has_top else rows
    has_side = width > len(body)
    if (
        (not (has_top or has_side) and (len(body), width) != (size, size))
        or not body
        or width > len(body) + 1
    ):
        raise InputError(
            f"{grid.source}: {size} stops, the depot among them, need a square of {size} rows, with or "
            f"without labels; this has {len(rows)} rows and {width} columns"
        )
    top = rows[0].cells[-len(body) :] if has_top else None
    side = [row.cell(0) for row in body] if has_side else None
    across, down = (_order(labels, ids, names, grid.source) for labels in (top or side, side or top))
    cells = [body[row].cell(column + has_side) for row in down for column in across]
    if not (top or side):
        dialect.notes.append(f"{grid.source} has no labels, so its order is that of the customers' table")
    quantity = LENGTH if role == "distances" else TIME
    remarks = [corner if top and side else "", *titles, grid.sheet or Path(grid.source).stem]
    unit = next((unit.name for remark in remarks if (unit := unit_in(remark, quantity))), "")
    dialect.notes.append(f"{grid.source}: used as {role}{f' in {unit}' if unit else ''}, from row to column")

    def place(index: int) -> str:
        return f"{grid.place(body[down[index // size]])}, to {ids[index % size]!r}"

    return Matrix(grid.source, Column(role, cells, place, unit, dialect.mark, "", grid.separator))


def _trimmed(grid: Grid) -> tuple[list[str], list[Row]]:
    """The titles, and the rows below them without the empty columns on either side."""
    titles = []
    for row in grid.rows:
        filled = list(filter(None, row.cells))
        if len(filled) > 1 or numerals.readings(filled[0]):
            break
        titles += filled
    rows = grid.rows[len(titles) :]
    left = min((next(index for index, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    ends = [
        len(row.cells) - next(index for index, cell in enumerate(reversed(row.cells)) if cell) for row in rows
    ]
    return titles, [Row(row.number, row.cells[left:end]) for row, end in zip(rows, ends, strict=True)]


def _order(labels: list[str] | None, ids: Sequence[Id], names: Sequence[str], source: str) -> list[int]:
    """Where each stop is among the labels."""
    if labels is None:
        return list(range(len(ids)))
    find = Finder(labels)
    found = max(
        ([find(stop) for stop in stops] for stops in (ids, names)), key=lambda own: len(set(own) - {None})
    )
    taken: dict[int, Id] = {}
    for stop, position in zip(ids, found or [None] * len(ids), strict=True):
        if position is None or position in taken:
            raise InputError(f"{source}: exactly one row and one column must be labelled {stop!r}")
        taken[position] = stop
    return list(taken)


def _from_legs(table: Table, role: str, ids: Sequence[Id], names: Sequence[str]) -> Matrix:
    column, sides = table.need(role), [table.need(side).texts() for side in ("from", "to")]
    labels = list(dict.fromkeys([*sides[0], *sides[1]]))
    stops = {labels[place]: stop for stop, place in enumerate(_order(labels, ids, names, table.grid.source))}
    rows: dict[int, int] = {}
    for row, (origin, target) in enumerate(zip(*sides, strict=True)):
        if origin not in stops or target not in stops or is_blank(column.cells[row]):
            continue
        if rows.setdefault(stops[origin] * len(ids) + stops[target], row) != row:
            raise InputError(f"{column.place(row)}: the leg from {origin!r} to {target!r} is given twice")
    if len(rows) < len(ids) * (len(ids) - 1) // 2:
        raise InputError(f"{table.grid.source}: {len(rows):,} legs are too few to join {len(ids):,} stops")
    cells = [column.cells[rows[index]] if index in rows else "" for index in range(len(ids) ** 2)]
    table.dialect.applied.update(filter(None, map(table.dialect.stated, table.headings)))
    table.dialect.notes.append(f"{table.grid.source}: used {column.heading!r} as {role}")
    return Matrix(
        table.grid.source, replace(column, cells=cells, place=lambda index: column.place(rows.get(index, 0)))
    )
