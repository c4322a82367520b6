"""A population whose members' steps are merged into one plan. See `search.merging`."""

from typing import NamedTuple, Self

import numpy as np

from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.journal import Journal
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.population import Population
from karvan.kernels.common.space import Line
from karvan.kernels.routing.host.annealer import require_mergeable
from karvan.kernels.routing.host.members import as_writer, new_journal, new_proposals
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.tables import Member, Plan, Segments
from karvan.kernels.routing.search import merging
from karvan.kernels.routing.search.merging import PASSES, MergeState
from karvan.kernels.routing.search.proposals import NO_PROPOSAL
from karvan.kernels.schedule import Round

_STEPS_AT_ONCE = 1 << 12


class _Shared(NamedTuple):
    """The state between rounds. The workspaces, whose number suits the hardware, only mirror it."""

    plan: Plan
    segments: Segments
    best: Plan
    since_best: Journal

    @classmethod
    def of(cls, member: Member) -> Self:
        return cls(member.work.current, member.work.current_segments, member.best, member.since_best)


class Merger(Population):
    space: RoutingSpace
    kept: tuple[str, ...] = ("_shared", "_penalties")

    def __init__(self, space: RoutingSpace, size: int, noise: float) -> None:
        require_mergeable(size)
        self.space, self._noise, backend = space, round(256 * noise), space.backend
        self._teams = teams = min(size, space.teams())
        self._workers = space.new_members(teams, 1)
        space.construct(self._workers)
        work = self._workers.bundle.work
        self._shared, self._penalties = _Shared.of(self._workers.bundle), work.penalties
        self.stores = (self._shared.best,)
        self.after_restore()
        self._proposals = backend.bind(new_proposals(backend, size), size)
        self._state = backend.bind(_new_state(space, size, teams))
        writers = backend.bind(as_writer(work), teams)
        shared = self._proposals, self._state
        self._resolve = backend.prepare(
            merging.resolve_conflicts, teams, space.problem, writers, *shared, integers=1
        )
        first = backend.bind(self._workers.bundle)
        self._finish = backend.prepare(merging.finish_round, 1, space.problem, first, *shared, integers=1)

    def improve(self, cooling: Bound, round: Round) -> None:
        """Queues the rounds. Nothing here waits for a device."""
        space = self.space
        arguments = space.problem, space.params, cooling, self._workers, self._proposals, self._state
        propose = space.backend.prepare(
            merging.propose, self._teams, *arguments, space.seed, self._noise, integers=2
        )
        penalty_rate = space.penalty_rate(round.pace, 1)
        passes = [(self._resolve, [turn]) for turn in range(PASSES)]
        while round.steps:
            now, round = round.split(_STEPS_AT_ONCE)
            steps = np.arange(now.steps, dtype=np.int64)
            when = now.first_step + steps, now.progress + steps * now.pace
            space.backend.repeat(now.steps, (propose, when), *passes, (self._finish, [penalty_rate]))

    def replace_member(self, member: int, line: Line) -> None:
        copy_bundle(self._shared, _Shared.of(self.space.build_immigrant(line).bundle))
        self.after_restore()

    def after_restore(self) -> None:
        copy_bundle(self._workers.bundle.work.candidate, self._shared.plan)


def _new_state(space: RoutingSpace, size: int, teams: int) -> MergeState:
    backend, slots = space.backend, space.packed.slots + 1
    claims = backend.upload(np.full(PASSES * slots, NO_PROPOSAL, np.int64))
    winners, changed = backend.zeros(np.int32, slots), new_journal(backend, space.packed, 1)
    return MergeState(size, teams, slots, claims, winners, changed)
