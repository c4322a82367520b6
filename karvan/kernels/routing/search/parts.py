"""Cooperation for a few members: each anneals its own part of one plan, and the parts are then put together.

With more members than parts, rivals work on the same part and the best one's work is taken. The plan in
between is the draft of a member of its own, the `whole`.
"""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.distances import length_from
from karvan.kernels.routing.model.evaluation import better, fined, settle_all
from karvan.kernels.routing.model.journal import copy_plan
from karvan.kernels.routing.model.tables import Draft, Member, Plan, Problem
from karvan.kernels.routing.moves.insertion import PLACE_BITS
from karvan.kernels.routing.search.building import adopt, middle, restart, wipe
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_NONE = 1 << 62
_SLOT = (1 << PLACE_BITS) - 1


@kernel
def deal(number: int, problem: Problem, whole: Member, owners: Table[int], parts: int, key: int) -> None:
    """Gives each tour a part. A part is the free tours nearest to an anchor far from the last part's."""
    plan, places = whole.draft.plan, whole.draft.queue
    for slot in range(1 + lane(), 1 + plan.totals.reach, lanes()):
        owners[slot] = -1
        places[slot - 1] = middle(plan, slot)
    team_sync()
    anchor, left = 1 + below(key, 0, problem.customers), problem.customers
    for part in range(parts):
        # Rounding to whole tours may go either way.
        quota = left // (parts - part) - (left // max(plan.totals.tours, 1) >> 1) * (part < parts - 1)
        while left and quota > 0:
            slot = _free_tour(problem, whole.draft, owners, anchor, 1)
            quota, left = quota - plan.tours[slot].size, left - plan.tours[slot].size
            if leader():
                owners[slot] = part
            team_sync()
        if left:
            anchor = places[_free_tour(problem, whole.draft, owners, anchor, -1) - 1]


@device
def _free_tour(problem: Problem, draft: Draft, owners: Table[int], anchor: int, sign: int) -> int:
    """The nearest to the anchor or, with a sign of -1, the farthest."""
    best = _NONE
    for slot in range(1 + lane(), 1 + draft.plan.totals.reach, lanes()):
        if owners[slot] < 0:
            way = sign * length_from(problem, 0, anchor, draft.queue[slot - 1])
            best = min(best, way * (1 << PLACE_BITS) + slot)
    return team_min(best) & _SLOT


@kernel
def take_part(
    number: int,
    problem: Problem,
    whole: Member,
    members: Table[Member],
    owners: Table[int],
    parts: int,
    key: int,
) -> None:
    plan, draft, part = whole.draft.plan, members[number].draft, number % parts
    wipe(problem, draft)
    if leader():
        for slot in range(1, 1 + plan.totals.reach):
            if owners[slot] == part:
                adopt(problem, draft, plan, slot, True)
        settle_all(problem, draft)
        # All vehicles count as used but the part's own and its share of the free ones.
        for kind in range(problem.kind_count):
            count = problem.kinds[kind].count
            share = (count - plan.used[kind] + (part + draw(key, kind)) % parts) // parts
            draft.plan.used[kind] = count - share
    restart(problem, members[number])


@kernel
def gather(
    number: int, problem: Problem, whole: Member, members: Table[Member], size: int, parts: int, bests: int
) -> None:
    """Puts the members' plans together or, with `bests`, their best ones if these match the whole's best."""
    draft, record = whole.draft, whole.best.totals
    if bests:
        cost = broken = 0
        for part in range(parts):
            totals = _chosen(members, size, parts, part, bests).totals
            cost, broken = cost + totals.cost, broken + totals.overload + totals.overtime
        more_broken = broken - record.overload - record.overtime
        # A tie is taken, or the plan would depend on how often this is asked.
        if more_broken > 0 or (more_broken == 0 and cost > record.cost):
            return
    wipe(problem, draft)
    for part in range(parts):
        source = _chosen(members, size, parts, part, bests)
        if leader():
            for slot in range(1, 1 + source.totals.reach):
                adopt(problem, draft, source, slot, False)
    if leader():
        settle_all(problem, draft)
    team_sync()
    if bests:
        copy_plan(problem, draft.plan, whole.best)


@device
def _chosen(members: Table[Member], size: int, parts: int, part: int, bests: int) -> Plan:
    chosen = members[part].best if bests else members[part].draft.base
    for rival in range(part + parts, size, parts):
        plan = members[rival].best if bests else members[rival].draft.base
        new, old = plan.totals, chosen.totals
        fine = fined(members[part].draft.fines, new.overload - old.overload, new.overtime - old.overtime)
        if better(new, old) if bests else new.cost + fine < old.cost:
            chosen = plan
    return chosen
