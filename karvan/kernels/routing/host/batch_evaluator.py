"""Memory and launches for judging plans in bulk. See `search.evaluation`."""

from typing import Any

import numpy as np

from karvan.instances.routing.problem import Routing
from karvan.kernels.backends import Backend
from karvan.kernels.routing.host.members import member_bytes, new_members
from karvan.kernels.routing.host.packing import Packed, pack
from karvan.kernels.routing.model.tables import Draft, Hinge, Start, Totals, Tour
from karvan.kernels.routing.search.batch_evaluation import MOST_LANES, Ledger, evaluate

# In one launch. This bounds the copy of the input, and a display's GPU kills a kernel that runs for long.
_ENTRIES_AT_ONCE = 1 << 22


class Assessor:
    def __init__(self, problem: Routing, backend: Backend) -> None:
        self._backend, self._packed = backend, pack(problem, backend)
        packed, nodes = self._packed, problem.num_customers + 1
        timing_bytes = packed.tables.soft * nodes * (2 * Hinge.dtype().itemsize + Start.dtype().itemsize)
        self._teams = teams = backend.teams(member_bytes(packed) + MOST_LANES * timing_bytes)
        ledger = Ledger(
            backend.upload(np.argsort(packed.rows).astype(np.int32)),
            backend.zeros(np.int64, nodes, teams),
            backend.zeros(np.int64, packed.tables.kind_count, teams),
        )
        self._arguments = (
            backend.bind(packed.tables),
            backend.bind(ledger, teams),
            backend.bind(_lane_drafts(backend, packed, teams), teams * MOST_LANES),
        )

    def assess(self, rows: Any, kinds: Any | None) -> tuple[Any, Any]:
        """Costs in the user's units, and feasibility, as the backend's arrays. Entries must be in range."""
        xp, (count, width) = self._backend.xp, rows.shape
        costs, faults = xp.zeros(count, np.int64), xp.zeros(count, np.int64)
        at_once = max(_ENTRIES_AT_ONCE // max(width, 1), self._teams)
        for first in range(0, count, at_once):
            batch, plans = slice(first, first + at_once), min(at_once, count - first)
            lines = self._table(rows[batch])
            tables = lines, lines if kinds is None else self._table(kinds[batch]), costs[batch], faults[batch]
            teams = min(self._teams, plans)
            self._backend.launch(evaluate, teams, *self._arguments, *tables, plans, width, teams)
        return costs / self._packed.scales.cost, faults == 0

    def _table(self, lines: Any) -> Any:
        xp = self._backend.xp
        return xp.ascontiguousarray(xp.asarray(lines, np.int32))


def _lane_drafts(backend: Backend, packed: Packed, teams: int) -> Draft:
    """A team's draft, with a copy for each lane of all that `settle` writes and that is not kept by node."""
    draft, count = new_members(backend, packed, teams, 1).draft, teams * MOST_LANES
    shared: Any = draft
    return draft._replace(
        plan=draft.plan._replace(
            totals=backend.zeros(Totals.dtype(), None, count), tours=backend.zeros(Tour.dtype(), 2, count)
        ),
        stack=backend.zeros(Hinge.dtype(), shared.stack.length, count),
        starts=backend.zeros(Start.dtype(), shared.starts.length, count),
    )
