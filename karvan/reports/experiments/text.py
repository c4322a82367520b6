"""Formats a comparison as tables for a terminal."""

from collections.abc import Sequence

from karvan.reports.experiments.comparison import ACROSS, WITHIN, Record
from karvan.reports.text import counted, number, printable, table

LEVEL = 0.05
_FEWEST_SIGNS = 6  # with fewer, even a clean sweep is likelier than the level
_MOST_LINES = 60
_COUNTS = ("feasible", "infeasible", "failed", "pending")


def lines(document: Record) -> list[str]:
    """Format all tables. After the first, configurations go by numbers, since their names may be long."""
    numbers = {each["configuration"]: f"[{n}]" for n, each in enumerate(document["configurations"], 1)}
    parts = [_summary(document, numbers), _gaps(document, numbers), *_tests(document, numbers)]
    return [line for part in parts if part for line in ("", *part)][1:]


def percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.3f}%"


def _summary(document: Record, numbers: dict[str, str]) -> list[str]:
    records, target = document["configurations"], document["target"]
    counts = [name for name in _COUNTS if name == "feasible" or any(each[name] for each in records)]
    rows = [["configuration", *counts, "mean gap", "best gap", "seconds", "on target", "after"]]
    rows += [
        [
            f"{numbers[each['configuration']]} {printable(each['configuration'])}",
            *(f"{each[name]:,}" for name in counts),
            percent(each["mean_gap"]),
            percent(each["best_gap"]),
            _format(each["seconds"], "{:.2f}"),
            _format(each["reached_target"], "{:.0%}"),
            _format(each["seconds_to_target"], "{:.3f} s"),
        ]
        for each in records
    ]
    common, instances = len(document["common_instances"]), len({e["instance"] for e in document["instances"]})
    scope = counted(common, "instance") + f" of {instances:,}, which all solved" * (common < instances)
    aim = "each instance's median cost" if target is None else f"a gap of {target:g}%"
    notes = [f"Gaps are those of feasible runs, on {scope}. The target is {aim}."]
    if any(each["reference_from"] == "fronts" for each in document["instances"]):
        notes.append("A front's gap is how much more hypervolume the fronts of all runs have together.")
    if costless := document["costless_instances"]:
        notes.append(f"No gaps where the best plan costs nothing: {printable(', '.join(costless))}")
    return [*table(rows), *notes]


def _gaps(document: Record, numbers: dict[str, str]) -> list[str]:
    rows: dict[str, dict[str, str]] = {}
    for cell in document["instances"]:
        reference = "-" if cell["reference"] is None else number(cell["reference"])
        own = cell["reference_from"] == "runs" and cell["reference"] is not None
        share = f"({cell['feasible']}/{cell['runs']}) " if cell["feasible"] < cell["runs"] else ""
        row = rows.setdefault(cell["instance"], {"reference": "~" * own + reference})
        row[numbers[cell["configuration"]]] = share + percent(cell["mean_gap"])
    columns = ["reference", *numbers.values()]
    body = [[printable(name), *(row.get(column, "") for column in columns)] for name, row in rows.items()]
    marks = {
        "~": "~ is the best cost of any run, as there is no .sol.",
        "(": "(2/3) is the share of feasible runs.",
    }
    notes = [note for mark, note in marks.items() if any(c.startswith(mark) for row in body for c in row[1:])]
    return table([["mean gap", *columns], *body]) + notes if body else []


def _tests(document: Record, numbers: dict[str, str]) -> list[list[str]]:
    def pair(record: Record) -> str:
        return f"{numbers[record['first']]} - {numbers[record['second']]}"

    across, within = document["across_instances"], document["on_each_instance"]
    if not within:
        return [["No tests: they need two configurations with runs on the same instance."]]
    over = [["across instances", "wins", "ties", "losses", "difference", "paired t", "Wilcoxon"]]
    for record in across:
        counts = (str(record[name]) for name in ("wins", "ties", "losses"))
        over.append([pair(record), *counts, percent(record["difference"]), *_p_values(record, ACROSS)])
    few = any(each["wins"] + each["losses"] < _FEWEST_SIGNS for each in across)
    caveat = f"Wilcoxon's test needs {_FEWEST_SIGNS} instances that are not ties to find any difference."
    each = [["on each instance", "", "Levene", "Student", "Welch", "Wilcoxon"]]
    each += [[printable(e["instance"]), pair(e), *_p_values(e, WITHIN)] for e in within]
    long = f"The {len(within):,} tests on single instances are in the output of --json."
    return [
        table(over) + [caveat] * few,
        table(each) if len(within) <= _MOST_LINES else [long],
        [
            f"Two-sided p-values. * is below {LEVEL} even after Holm's correction for its column.",
            "- is a test that does not apply: there are too few runs, or they do not vary.",
        ],
    ]


def _p_values(record: Record, tests: Sequence[str]) -> list[str]:
    significant = [record[test] is not None and record[f"{test}_holm"] < LEVEL for test in tests]
    return [
        "*" * mark + _format(record[test], "{:.3g}") for test, mark in zip(tests, significant, strict=True)
    ]


def _format(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)
