"""A population whose members' steps are merged into one plan. See `search.merging`."""

from typing import NamedTuple, Self

import numpy as np

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.journal import Journal
from karvan.kernels.common.memory import copy_bundle
from karvan.kernels.common.population import Population
from karvan.kernels.common.space import Line
from karvan.kernels.routing.host.members import new_journal
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.tables import Member, Plan, Route, Segments, Stop
from karvan.kernels.routing.search import merging
from karvan.kernels.routing.search.merging import MOST_ROUTES, MOST_STOPS, PASSES, MergeState, Proposal
from karvan.kernels.schedule import Round

_MAX_MEMBERS = 1 << 16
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
        if size > _MAX_MEMBERS:
            raise InputError(f"a population of {size:,} is more than the limit of {_MAX_MEMBERS:,}")
        self.space, self._noise, backend = space, round(256 * noise), space.backend
        self._teams = teams = min(size, space.teams())
        self._workers = space.new_members(teams, 1)
        space.construct(self._workers)
        work = self._workers.bundle.work
        self._shared, self._penalties = _Shared.of(self._workers.bundle), work.penalties
        self.stores = (self._shared.best,)
        self.after_restore()
        self._proposals = backend.bind(_new_proposals(space, size), size)
        self._state = backend.bind(_new_state(space, size, teams))
        writers = backend.bind(work._replace(candidate=work.current, segments=work.current_segments), teams)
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


def _new_proposals(space: RoutingSpace, size: int) -> Proposal:
    zeros = space.backend.zeros
    return Proposal(
        zeros(merging.Header.dtype(), None, size),
        zeros(np.int32, MOST_STOPS, size),
        zeros(Stop.dtype(), MOST_STOPS, size),
        zeros(np.int32, MOST_ROUTES, size),
        zeros(Route.dtype(), MOST_ROUTES, size),
    )


def _new_state(space: RoutingSpace, size: int, teams: int) -> MergeState:
    backend, slots = space.backend, space.packed.slots + 1
    claims = backend.upload(np.full(PASSES * slots, merging.UNCLAIMED, np.int64))
    winners, changed = backend.zeros(np.int32, slots), new_journal(backend, space.packed, 1)
    return MergeState(size, teams, slots, claims, winners, changed)
