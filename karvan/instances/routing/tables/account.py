"""Tells the user which columns were used as what, and refuses those with a constraint that we lack."""

import difflib
import re
import warnings
from collections.abc import Collection

from karvan.instances.errors import InputError
from karvan.instances.routing.tables.table import IGNORE, TEXTS, Table
from karvan.instances.routing.tables.vocabulary import DAYS, LACKING, SUSPECT
from karvan.instances.routing.tables.words import folded, is_blank, key, words

_NOTHING = {"0", "0.0", "no", "false", "خیر"}


def account_for(table: Table, type_names: Collection[str] = ()) -> str:
    """Returns the line on the columns that were used."""
    source, dialect = table.grid.source, table.dialect
    used = {index: role for role, index in table.used.items()}
    unused = []
    for index, (heading, sense) in enumerate(zip(table.headings, table.senses, strict=True)):
        ignored = sense is not None and sense.role == IGNORE
        if (index in used or ignored) and (name := dialect.stated(heading)):
            dialect.applied.add(name)
        cells = [] if index in used or ignored else table.column(index).cells
        if any(cells):
            values = {folded(cell) for cell in cells if not is_blank(cell)} - _NOTHING
            if values and (feature := _lacking(heading, values, type_names)):
                raise InputError(
                    f"{source}: column {heading!r} looks like {feature}, which Karvan does not support; "
                    f"to plan without it, give --column '{heading}={IGNORE}'"
                )
            if values and (doubt := _doubt(table, heading, values)):
                warnings.warn(
                    f"{source}: column {heading!r} is NOT used, though {doubt}; "
                    f"settle it with --column '{heading}=ROLE' or '{heading}={IGNORE}'",
                    stacklevel=2,
                )
            else:
                unused.append(repr(heading) if heading else f"column {index + 1}")
    uses = ", ".join(f"{table.headings[index]!r} as {role}" for index, role in sorted(used.items()))
    if unused:
        warnings.warn(f"{source}: not used: {', '.join(unused)}", stacklevel=2)
    return f"{source}: used {uses}"


def _lacking(heading: str, values: set[str], type_names: Collection[str]) -> str | None:
    if key(heading) in DAYS and len(values) > 1:
        return "deliveries on several days"
    if heading and key(heading) in map(key, type_names):
        return "a column for each vehicle type (list the names in one column, 'vehicle types')"
    text = " ".join(words(heading))
    return next(
        (feature for pattern, feature in LACKING.items() if re.search(rf"\b({pattern})\b", text)), None
    )


def _doubt(table: Table, heading: str, values: set[str]) -> str | None:
    sense = table.dialect.meaning(heading, table.vocabulary)
    if sense and sense.role not in TEXTS:
        return f"it may be {sense.role!r}"
    if not sense:
        name = key(re.split(r"[(\[]", heading)[0])[:40]
        for near in difflib.get_close_matches(name, table.vocabulary, 1, 0.85):
            if table.vocabulary[near] not in table.used:
                return f"it may be {table.vocabulary[near]!r}"
    if any(re.match(r"\d\d?:\d\d", value) for value in values):
        return "it holds times"
    return "it may be a constraint or a cost" if SUSPECT.search(" ".join(words(heading))) else None
