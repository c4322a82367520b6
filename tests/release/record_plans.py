"""Rewrites plans.json, for a commit that changes the search on purpose.

Run it from the top folder: python -m tests.release.record_plans [PATTERN]

With a regular expression, it records only the cases whose names hold it, and spares compiling for the others.
"""

import json
import re
import sys
import tempfile
import warnings

import karvan
from tests.release import cases


def write(records):
    """A line for each case, so that a diff shows which have changed."""
    lines = (f'"{name}": {json.dumps(record, separators=(",", ":"))}' for name, record in records.items())
    cases.PLANS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(pattern=""):
    def chosen(listed):
        return [case for case in listed if re.search(pattern, case.name)]

    records = json.loads(cases.PLANS.read_text()) if pattern else {}
    records |= {f"solved {case.name}": cases.outcome(case.solve()) for case in chosen(cases.SOLVED)}
    records |= {f"evaluated {case.name}": cases.evaluation(case) for case in chosen(cases.EVALUATED)}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
        for case in chosen(cases.resumed()):
            result = karvan.resume(case.checkpoint(folder), threads=1)
            records[f"resumed {case.name}"] = cases.outcome(result)
    write(records)


if __name__ == "__main__":
    main(*sys.argv[1:])
