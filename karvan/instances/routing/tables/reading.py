"""Finds the tables of an instance: in the file, among a workbook's sheets, and in the files of options."""

import os
import warnings
from pathlib import Path

from karvan.instances.errors import InputError
from karvan.instances.routing.tables.grid import Grid, most_headings, text_grid
from karvan.instances.routing.tables.options import TableOptions, stated_mark
from karvan.instances.routing.tables.problem import Sheets
from karvan.instances.routing.tables.routing import TableRouting
from karvan.instances.routing.tables.table import IGNORE, Dialect, Table
from karvan.instances.routing.tables.vocabulary import (
    CUSTOMERS,
    FLEET,
    LEGS,
    PLAN,
    SHEETS,
    Vocabulary,
    meaning,
)
from karvan.instances.routing.tables.words import Finder, key
from karvan.instances.routing.tables.workbook import content_of, workbook_grids
from karvan.instances.text.files import PathLike, located
from karvan.instances.validation import MAX_CUSTOMERS, suggestion

_VOCABULARIES = {"customers": CUSTOMERS, "fleet": FLEET, "distances": LEGS, "times": LEGS}
_KEY_COLUMNS = {"customers": "demand", "fleet": "capacity"}


def is_table(text: str, options: TableOptions) -> bool:
    dialect = Dialect(options.get("columns") or {})
    counts = most_headings(text, lambda cell: dialect.meaning(cell, CUSTOMERS))
    return any(count >= (3 if separator == " " else 2) for separator, count in counts.items())


def read_tables(
    path: PathLike,
    content: str | bytes,
    rounding: str | None,
    vehicles: int | None,
    encoding: str | None,
    options: TableOptions,
) -> TableRouting:
    dialect = _dialect(options)
    own = grids_in(content, path, CUSTOMERS, dialect)
    grids = {"customers": _customers(own, path, options.get("sheet"), dialect)}
    for part in ("fleet", "distances", "times"):
        others = [grid for grid in own if all(grid is not taken for taken in grids.values())]
        if (given := options.get(part)) is not None:
            grids[part] = _named_by_option(given, part, own, encoding, dialect)  # type: ignore[arg-type]
        elif found := _sheet_for(part, others, dialect):
            grids[part] = found
    if unused := [repr(grid.sheet) for grid in own if grid.source not in {g.source for g in grids.values()}]:
        warnings.warn(f"{path}: sheets not used: {', '.join(unused)}", stacklevel=2)
    customers, fleet = grids.pop("customers"), grids.pop("fleet", None)
    if dialect.headings(customers, PLAN)[1] >= {"route", "stop", "customer number"}:
        raise InputError(f"{customers.source}: this is a plan, not an instance")
    if len(customers.rows) > 2 * MAX_CUSTOMERS:  # however many of them are titles and totals
        raise InputError(
            f"{customers.source}: {len(customers.rows):,} rows are more than the limit "
            f"of {MAX_CUSTOMERS:,} customers"
        )
    sheets = Sheets(
        Table(customers, CUSTOMERS, dialect), Table(fleet, FLEET, dialect) if fleet else None, grids, options
    )
    problem = sheets.problem(Path(path).stem, rounding, vehicles)
    for name in dialect.roles.keys() - dialect.applied:
        hint = suggestion(name, [*sheets.table.headings, *(sheets.fleet.headings if sheets.fleet else ())])
        raise InputError(f"{path}: --column: no column {name!r} can be {dialect.roles[name]!r}; {hint}")
    return problem


def grids_in(content: str | bytes, path: PathLike, vocabulary: Vocabulary, dialect: Dialect) -> list[Grid]:
    """Of decoded text, or of a workbook's bytes."""
    with located(path):
        if isinstance(content, str):
            grids = [text_grid(content, str(path), lambda cell: dialect.meaning(cell, vocabulary))]
        else:
            grids = workbook_grids(content, str(path))
        if not any(grid.rows for grid in grids):
            raise InputError("the file is empty")
    return grids


def _dialect(options: TableOptions) -> Dialect:
    roles = {str(name): str(role) for name, role in (options.get("columns") or {}).items()}
    for role in roles.values():
        if key(role) != IGNORE and not any(meaning(role, known) for known in _VOCABULARIES.values()):
            known = dict.fromkeys([*CUSTOMERS.values(), *FLEET.values(), IGNORE])
            raise InputError(f"--column: unknown role {role!r}; {suggestion(role, known)}")
    return Dialect(roles, stated_mark(options))


def _customers(grids: list[Grid], path: PathLike, sheet: str | None, dialect: Dialect) -> Grid:
    if sheet is None:
        found = _sheet_for("customers", grids, dialect) if len(grids) > 1 else None
        return found or max(grids, key=lambda grid: len(dialect.headings(grid, CUSTOMERS)[1]))
    if grids[0].separator:
        raise InputError(f"{path}: --sheet is for workbooks, and this is a text file")
    names = [grid.sheet for grid in grids]
    if (position := Finder(names)(sheet)) is None:
        raise InputError(
            f"{path}: there is no sheet {sheet!r} with anything in it; {suggestion(sheet, names)}"
        )
    return grids[position]


def _sheet_for(part: str, grids: list[Grid], dialect: Dialect) -> Grid | None:
    """By its name, or else by its headings."""
    parts = [sense.role if (sense := meaning(grid.sheet, SHEETS)) else None for grid in grids]
    found = [grid for grid, own in zip(grids, parts, strict=True) if own == part]
    if not found and part in _KEY_COLUMNS:
        unnamed = [grid for grid, own in zip(grids, parts, strict=True) if own is None]
        found = [grid for grid in unnamed if _looks_like(part, grid, dialect)]
    if len(found) > 1:
        option = "--sheet" if part == "customers" else f"--{part}"
        raise InputError(
            f"{found[0].source} and sheet {found[1].sheet!r} may both hold the {part}; "
            f"choose with {option} NAME"
        )
    return found[0] if found else None


def _looks_like(part: str, grid: Grid, dialect: Dialect) -> bool:
    roles = {name: dialect.headings(grid, _VOCABULARIES[name])[1] for name in _KEY_COLUMNS}
    return _KEY_COLUMNS[part] in roles[part] and len(roles[part]) >= max(2, *map(len, roles.values()))


def _named_by_option(
    given: PathLike, part: str, own: list[Grid], encoding: str | None, dialect: Dialect
) -> Grid:
    """A file, or a sheet of the instance's workbook."""
    position = None if os.path.isfile(given) else Finder(grid.sheet for grid in own)(given)
    if position is not None:
        return own[position]
    grids = grids_in(content_of(given, encoding), given, _VOCABULARIES[part], dialect)
    found = grids[0] if len(grids) == 1 else _sheet_for(part, grids, dialect)
    if found is None:
        raise InputError(f"{given}: the workbook has several sheets; call the one to use {part!r}")
    return found
