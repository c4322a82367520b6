"""Reports which columns of a table were used, and refuses those that hold an unsupported constraint."""

import difflib
import re
import warnings
from collections.abc import Collection

from karvan.instances.errors import InputError
from karvan.instances.routing.tables.matching import is_blank, key, normalise, words
from karvan.instances.routing.tables.table import IGNORE, TEXTS, Table
from karvan.instances.routing.tables.vocabulary import DAYS, SUSPECT, UNSUPPORTED

_NOTHING = {"0", "0.0", "no", "false", "خیر"}


def report_columns(table: Table, type_names: Collection[str] = ()) -> str:
    """Warn of unused columns and refuse unsupported ones. Return a note on the used ones."""
    source, context = table.grid.source, table.context
    used = {index: role for role, index in table.used.items()}
    unused = []
    for index, (heading, sense) in enumerate(zip(table.headings, table.senses, strict=True)):
        ignored = sense is not None and sense.role == IGNORE
        if (index in used or ignored) and (name := context.stated(heading)):
            context.applied.add(name)
        cells = [] if index in used or ignored else table.column(index).cells
        if any(cells):
            values = {normalise(cell) for cell in cells if not is_blank(cell)} - _NOTHING
            if values and (feature := _unsupported_feature(heading, values, type_names)):
                raise InputError(
                    f"{source}: column {heading!r} looks like {feature}, which Karvan does not support; "
                    f"to plan without it, give --column '{heading}={IGNORE}'"
                )
            if values and (possible_use := _possible_use(table, heading, values)):
                warnings.warn(
                    f"{source}: column {heading!r} is NOT used, though {possible_use}; "
                    f"settle it with --column '{heading}=ROLE' or '{heading}={IGNORE}'",
                    stacklevel=2,
                )
            else:
                unused.append(repr(heading) if heading else f"column {index + 1}")
    uses = ", ".join(f"{table.headings[index]!r} as {role}" for index, role in sorted(used.items()))
    if unused:
        warnings.warn(f"{source}: not used: {', '.join(unused)}", stacklevel=2)
    return f"{source}: used {uses}"


def _unsupported_feature(heading: str, values: set[str], type_names: Collection[str]) -> str | None:
    if key(heading) in DAYS and len(values) > 1:
        return "deliveries on several days"
    if heading and key(heading) in map(key, type_names):
        return "a column for each vehicle type (list the names in one column, 'vehicle types')"
    text = " ".join(words(heading))
    return next(
        (feature for pattern, feature in UNSUPPORTED.items() if re.search(rf"\b({pattern})\b", text)), None
    )


def _possible_use(table: Table, heading: str, values: set[str]) -> str | None:
    sense = table.context.meaning(heading, table.vocabulary)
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
