"""Migrants on their way out of a population and into one."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends.arguments import Bound, Buffer
from karvan.kernels.migrants import Migrants
from karvan.kernels.routing.host.members import routes_of
from karvan.kernels.routing.host.partition_crossover import partition_crossover
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.tables import Member, Plan
from karvan.kernels.routing.search.construction import construct

# Making a member takes longer than the rest of a migration.
_SPARES: WeakKeyDictionary[RoutingSpace, tuple[Bound, Buffer, Callable[..., None]]] = WeakKeyDictionary()


def emigrants_of(space: RoutingSpace, count: int, *stores: Plan) -> Migrants:
    """The stores' best plans, of different costs. A line is a script for `construct`, padded with zeros."""
    best: dict[tuple[int, int], tuple[Plan, int]] = {}
    for score, store, copy in space.ranking(*stores):
        best.setdefault(score, (store, copy))
        if len(best) == count:
            break
    lines = [_line(space, routes_of(space.backend, *place)) for place in best.values()]
    return Migrants(np.array(list(best), np.int64), np.array(lines))


def enriched(space: RoutingSpace, migrants: Migrants, *stores: Plan) -> Migrants:
    """With the first one grafted onto the stores' best plan, if that gives a better one than either."""
    _, store, copy = space.ranking(*stores)[0]
    routes = partition_crossover(space, (store, copy), (Immigrant(space, migrants.plans[0]).member.best, 0))
    if routes is None:
        return migrants
    plans = np.vstack([_line(space, routes), migrants.plans[1:]])
    score = space.ranking(Immigrant(space, plans[0]).member.best)[0][0]
    return migrants._replace(scores=np.vstack([score, migrants.scores[1:]]), plans=plans)


def _line(space: RoutingSpace, routes: Iterable[tuple[int, list[int]]]) -> NDArray[np.int32]:
    script = [entry for vehicle_type, nodes in routes for entry in (-1 - vehicle_type, *nodes)]
    return np.array(script + [0] * (space.size + space.packed.slots - len(script)), np.int32)


class Immigrant:
    """A migrant, built up in a spare member before it is copied to its place. The next one replaces it."""

    def __init__(self, space: RoutingSpace, line: NDArray[np.int32]) -> None:
        if space not in _SPARES:
            members, script = space.members(1, 1), space.backend.zeros(np.int32, len(line))
            launch = space.backend.prepare(
                construct, 1, space.problem, space.params, members, script, integers=4
            )
            _SPARES[space] = members, script, launch
        self.members, script, launch = _SPARES[space]
        self.member: Member = self.members.bundle
        for buffer in _buffers(self.member):
            buffer.memory.fill(0)
        space.forbid_breaking(self.members)
        space.backend.write(script, line)
        length = int(np.count_nonzero(line))
        launch(length, space.seed, 0, length)


def overwrite(target: Any, source: Any, copies: Any = slice(None)) -> None:
    """Sets these copies of a bundle's buffers to the only copy of another's."""
    for old, new in zip(_buffers(target), _buffers(source), strict=True):
        old.memory[copies] = new.memory


def replace_worst(space: RoutingSpace, members: Member, migrants: Migrants) -> None:
    """For members that each have a plan of their own. They keep their penalties."""
    migrants = enriched(space, migrants, members.best)
    worst_first = space.ranking(members.best)[::-1]
    for number, (score, _, copy) in enumerate(worst_first[: len(migrants.plans)]):
        if migrants.beats(number, score):
            immigrant = Immigrant(space, migrants.plans[number]).member
            immigrant.work.penalties.memory[:] = members.work.penalties.memory[copy : copy + 1]  # type: ignore[attr-defined]
            overwrite(members, immigrant, slice(copy, copy + 1))


def _buffers(bundle: Any) -> Iterator[Buffer]:
    if isinstance(bundle, Buffer):
        yield bundle
    elif isinstance(bundle, tuple):
        for field in bundle:
            yield from _buffers(field)
