"""Migrants on their way out of a population and into one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends.arguments import Buffer
from karvan.kernels.migrants import Migrants
from karvan.kernels.routing.host.members import routes_of
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.tables import Member, Plan
from karvan.kernels.routing.search.construction import construct


def emigrants_of(space: RoutingSpace, count: int, *stores: Plan) -> Migrants:
    """The stores' best plans, of different costs. A line is a script for `construct`, padded with zeros."""
    best: dict[tuple[int, int], tuple[Plan, int]] = {}
    for score, store, copy in space.ranking(*stores):
        best.setdefault(score, (store, copy))
        if len(best) == count:
            break
    lines = np.zeros((len(best), space.size + space.packed.slots), np.int32)
    for line, (store, copy) in zip(lines, best.values(), strict=True):
        script = [
            entry for kind, nodes in routes_of(space.backend, store, copy) for entry in (-1 - kind, *nodes)
        ]
        line[: len(script)] = script
    return Migrants(np.array(list(best), np.int64), lines)


class Guest:
    """A member of its own, in which a migrant is built up before it is copied to its place."""

    def __init__(self, space: RoutingSpace, line: NDArray[np.int32]) -> None:
        self.members = space.members(1, 1)
        self.member: Member = self.members.bundle
        space.forbid_breaking(self.members)
        length = int(np.count_nonzero(line))
        arguments = space.problem, space.tactics, self.members, space.backend.upload(line.copy()), length
        space.backend.launch(construct, 1, *arguments, space.seed, 0, length)


def overwrite(target: Any, source: Any, copies: Any = slice(None)) -> None:
    """Sets these copies of a bundle's buffers to the only copy of another's."""
    for old, new in zip(_buffers(target), _buffers(source), strict=True):
        old.memory[copies] = new.memory


def replace_worst(space: RoutingSpace, members: Member, migrants: Migrants) -> None:
    """For members that each have a plan of their own. They keep their fines."""
    worst_first = space.ranking(members.best)[::-1]
    for number, (score, _, copy) in enumerate(worst_first[: len(migrants.plans)]):
        if migrants.beats(number, score):
            guest = Guest(space, migrants.plans[number]).member
            guest.draft.fines.memory[:] = members.draft.fines.memory[copy : copy + 1]  # type: ignore[attr-defined]
            overwrite(members, guest, slice(copy, copy + 1))


def _buffers(bundle: Any) -> Iterator[Buffer]:
    if isinstance(bundle, Buffer):
        yield bundle
    elif isinstance(bundle, tuple):
        for field in bundle:
            yield from _buffers(field)
