"""Cooperation for a few members: each anneals its own part of one plan, and the parts are then put together.

With more members than parts, rivals work on the same part and the best one's work is taken. The plan in
between is the candidate of a member of its own, the `whole`.
"""

from karvan.kernels.language import Table, device, kernel
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.copying import copy_plan
from karvan.kernels.routing.model.distances import length_from
from karvan.kernels.routing.model.evaluation import better, evaluate_changed, fined
from karvan.kernels.routing.model.tables import Member, Plan, Problem, Workspace
from karvan.kernels.routing.moves.insertion import PLACE_BITS
from karvan.kernels.routing.search.building import adopt, middle, restart, wipe
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

_NONE = 1 << 62
_SLOT = (1 << PLACE_BITS) - 1


@kernel
def assign_parts(
    number: int, problem: Problem, whole: Member, owners: Table[int], parts: int, key: int
) -> None:
    """Gives each route a part. A part is the free routes nearest to an anchor far from the last part's."""
    plan, places = whole.work.candidate, whole.work.queue
    for slot in range(1 + lane(), 1 + plan.totals.last_slot, lanes()):
        owners[slot] = -1
        places[slot - 1] = middle(plan, slot)
    team_sync()
    anchor, left = 1 + below(key, 0, problem.customers), problem.customers
    for part in range(parts):
        # Rounding to whole routes may go either way.
        quota = left // (parts - part) - (left // max(plan.totals.routes, 1) >> 1) * (part < parts - 1)
        while left and quota > 0:
            slot = _free_route(problem, whole.work, owners, anchor, 1)
            quota, left = quota - plan.routes[slot].size, left - plan.routes[slot].size
            if leader():
                owners[slot] = part
            team_sync()
        if left:
            anchor = places[_free_route(problem, whole.work, owners, anchor, -1) - 1]


@device
def _free_route(problem: Problem, work: Workspace, owners: Table[int], anchor: int, sign: int) -> int:
    """The nearest to the anchor or, with a sign of -1, the farthest."""
    best = _NONE
    for slot in range(1 + lane(), 1 + work.candidate.totals.last_slot, lanes()):
        if owners[slot] < 0:
            way = sign * length_from(problem, 0, anchor, work.queue[slot - 1])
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
    plan, work, part = whole.work.candidate, members[number].work, number % parts
    wipe(problem, work)
    if leader():
        for slot in range(1, 1 + plan.totals.last_slot):
            if owners[slot] == part:
                adopt(problem, work, plan, slot, True)
        evaluate_changed(problem, work)
        # All vehicles count as used but the part's own and its share of the free ones.
        for vehicle_type in range(problem.num_types):
            count = problem.vehicle_types[vehicle_type].count
            share = (count - plan.used[vehicle_type] + (part + draw(key, vehicle_type)) % parts) // parts
            work.candidate.used[vehicle_type] = count - share
    restart(problem, members[number])


@kernel
def gather(
    number: int, problem: Problem, whole: Member, members: Table[Member], size: int, parts: int, bests: int
) -> None:
    """Puts the members' plans together or, with `bests`, their best ones if these match the whole's best."""
    work, record = whole.work, whole.best.totals
    if bests:
        cost = broken = 0
        for part in range(parts):
            totals = _chosen(members, size, parts, part, bests).totals
            cost, broken = cost + totals.cost, broken + totals.excess_load + totals.time_violation
        more_broken = broken - record.excess_load - record.time_violation
        # A tie is taken, or the plan would depend on how often this is asked.
        if more_broken > 0 or (more_broken == 0 and cost > record.cost):
            return
    wipe(problem, work)
    for part in range(parts):
        source = _chosen(members, size, parts, part, bests)
        if leader():
            for slot in range(1, 1 + source.totals.last_slot):
                adopt(problem, work, source, slot, False)
    if leader():
        evaluate_changed(problem, work)
    team_sync()
    if bests:
        copy_plan(problem, work.candidate, whole.best)


@device
def _chosen(members: Table[Member], size: int, parts: int, part: int, bests: int) -> Plan:
    chosen = members[part].best if bests else members[part].work.current
    for rival in range(part + parts, size, parts):
        plan = members[rival].best if bests else members[rival].work.current
        new, old = plan.totals, chosen.totals
        penalty = fined(
            members[part].work.penalties,
            new.excess_load - old.excess_load,
            new.time_violation - old.time_violation,
        )
        if better(new, old) if bests else new.cost + penalty < old.cost:
            chosen = plan
    return chosen
