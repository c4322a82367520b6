"""The paper's way from genes to a plan. Genes are placed like stops: 1 for a visit or an open station."""

from karvan.kernels.inventory.model.copies import forget, slots_used
from karvan.kernels.inventory.model.edits import following, is_open, link, spare_slot, toggle, unlink
from karvan.kernels.inventory.model.paths import carry
from karvan.kernels.inventory.model.stations import charge_swaps, chart, clear_swaps, mark_swap
from karvan.kernels.inventory.model.swaps import lack
from karvan.kernels.inventory.model.tables import (
    NONE,
    SWAP_BITS,
    Draft,
    Problem,
    at,
    length_from,
    period_of,
    slot_of,
    station_at,
)
from karvan.kernels.inventory.moves.places import PLACE_BITS, before_offered, detour_at, slot_offered
from karvan.kernels.language import Table, device
from karvan.kernels.team import lane, lanes, leader, team_min, team_sum, team_sync


@device
def express(
    problem: Problem, draft: Draft, genes: Table[int], amounts: Table[int], nearest: Table[int]
) -> bool:
    """By the team: brings the draft into line with the genes, unless they break a customer's stock limits."""
    if not _choose_amounts(problem, genes, amounts):
        return False
    for period in range(problem.periods):
        differences = 0
        for customer in range(1 + lane(), 1 + problem.customers, lanes()):
            here = at(problem, customer, period)
            stop = draft.plan.stops[here]
            differences += amounts[here] != (stop.amount if stop.tour else -1)
        if team_sum(differences):
            _route(problem, draft, period, amounts, nearest)
    for station in range(problem.paid if leader() else 0):
        if is_open(problem, draft, station) != (genes[station_at(problem, station)] == 1):
            toggle(problem, draft, station)
    team_sync()
    if not draft.tally.charted:
        chart(problem, draft)
    if leader():
        _price(problem, draft)
    team_sync()
    forget(draft)
    return True


@device
def _choose_amounts(problem: Problem, genes: Table[int], amounts: Table[int]) -> bool:
    """A visit delivers the demand up to the next one. -1 stands for no visit."""
    broken = 0
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        last = level = -1
        for here in range(at(problem, customer, 0), at(problem, customer + 1, 0)):
            least = problem.needs[here].least
            amounts[here] = -1
            if genes[here]:
                last, amounts[here] = here, 0
            if last >= 0:
                amounts[last] += least - max(level, 0)
            broken += least > (problem.needs[last].most if last >= 0 else 0)
            level = least
    return team_sum(broken) == 0


@device
def _route(problem: Problem, draft: Draft, period: int, amounts: Table[int], nearest: Table[int]) -> None:
    """Cheapest insertion in order of distance from the depot, blind to the battery."""
    plan, placed, count = draft.plan, draft.scratch.order, 0
    for customer in range(1, 1 + problem.customers if leader() else 0):
        if plan.stops[at(problem, customer, period)].tour:
            plan.stops[at(problem, customer, period)].swap = 0
            unlink(problem, draft, customer, period)
    team_sync()
    for rank in range(problem.customers):
        customer = nearest[rank]
        amount = amounts[at(problem, customer, period)]
        if amount >= 0:
            best, spare = NONE, spare_slot(problem, draft, period)
            for entry in range(lane(), count + plan.days[period].tours + (spare > 0), lanes()):
                before = placed[entry] if entry < count else 0
                slot = (
                    plan.stops[at(problem, before, period)].tour
                    if before
                    else slot_of(problem, entry - count, period)
                )
                over = min(max(plan.tours[slot].load + amount - problem.capacity, 0), amount)
                # A place with room comes before any other, and then the least overload.
                rank_of_place = (
                    (1 << 33) + over if over else detour_at(problem, draft, customer, period, slot, before)
                )
                best = min(
                    best, rank_of_place << PLACE_BITS | (before or problem.customers + 1 + entry - count)
                )
            best = team_min(best)
            if leader():
                plan.stops[at(problem, customer, period)].amount, placed[count] = amount, customer
                link(
                    problem,
                    draft,
                    customer,
                    period,
                    slot_offered(problem, draft, period, best),
                    before_offered(problem, best),
                )
            count += 1
            team_sync()


@device
def _price(problem: Problem, draft: Draft) -> None:
    tours = draft.plan.tours
    for slot in range(problem.periods + 1, slots_used(problem, draft.plan)):
        carry(problem, draft, slot, tours[slot].load - tours[slot].carried)
        if problem.driving_range and (tours[slot].edited or draft.tally.toggled):
            clear_swaps(problem, draft, slot)
            _swap_when_forced(problem, draft, slot)
    for depot in range(1, 1 + problem.periods if problem.scarce else 0):
        carry(problem, draft, depot, tours[depot].load - tours[depot].carried)


@device
def _swap_when_forced(problem: Problem, draft: Draft, slot: int) -> None:
    """Before a stop that the battery cannot reach, and leave again, a detour to the nearest open station."""
    opened, period, left = draft.scratch.opened, period_of(problem, slot), problem.driving_range
    here = detour = short = 0
    for _ in range(draft.plan.tours[slot].size + 1):
        ahead = following(problem, draft, slot, period, here)
        leg = length_from(problem, here, ahead)
        reserve = _reserve(problem, draft, slot, period, ahead)
        if leg + reserve > left and draft.tally.opened:
            first = last = _nearest(problem, draft, here, -1)
            if length_from(problem, opened[first], ahead) + reserve > problem.driving_range:
                last = _nearest(problem, draft, ahead, first)
            there, on = length_from(problem, here, opened[first]), length_from(problem, opened[last], ahead)
            detour += there + draft.scratch.paths[first * draft.tally.opened + last] + on - leg
            short += lack(problem, left, there)
            mark_swap(problem, draft, slot, here, opened[first] << SWAP_BITS | opened[last])
            left, leg = problem.driving_range, on
        here, short, left = ahead, short + lack(problem, left, leg), max(left - leg, 0)
    charge_swaps(problem, draft, slot, detour, short)


@device
def _reserve(problem: Problem, draft: Draft, slot: int, period: int, customer: int) -> int:
    """What it takes to get away from a stop."""
    if customer == 0 or draft.tally.opened == 0:
        return 0
    reserve = length_from(problem, customer, draft.scratch.opened[_nearest(problem, draft, customer, -1)])
    last = following(problem, draft, slot, period, customer) == 0
    return min(reserve, length_from(problem, customer, 0)) if last else reserve


@device
def _nearest(problem: Problem, draft: Draft, node: int, linked_to: int) -> int:
    """An open station, by its place in `opened`; it can be reached from `linked_to`, if that is one."""
    scratch, count, chosen, least = draft.scratch, draft.tally.opened, 0, NONE
    for index in range(count):
        length = length_from(problem, node, scratch.opened[index])
        if length < least and (linked_to < 0 or scratch.paths[linked_to * count + index] >= 0):
            chosen, least = index, length
    return chosen
