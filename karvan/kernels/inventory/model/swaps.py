"""The best swaps for a fixed order of customers.

On each leg a vehicle may leave the tour for a station, go on through others, and come back from the last.
Labels hold the ways that no other beats in both cost and reach. Driving on an empty battery is fined.
"""

from karvan.kernels.inventory.model.edits import following
from karvan.kernels.inventory.model.stations import charge_swaps, mark_swap
from karvan.kernels.inventory.model.tables import (
    NONE,
    SWAP_BITS,
    Draft,
    Label,
    Problem,
    length_from,
    length_into,
    period_of,
)
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, leader, team_min, team_sum, team_sync


@device
def lack(problem: Problem, reach: int, needed: int) -> int:
    """Any lack counts for a part of a battery, or a tiny one would be cheaper than a swap at any fine."""
    return needed - reach + (problem.driving_range >> 4) if needed > reach else 0


@device
def _worth(problem: Problem, draft: Draft, label: Label, driven: int) -> int:
    return label.cost + draft.fines.short * lack(problem, label.reach, driven)


@device
def _cheapest(problem: Problem, draft: Draft, driven: int) -> int:
    """The label that gets so far for least."""
    scratch, chosen, least = draft.scratch, 0, NONE
    for entry in range(draft.tally.front):
        worth = _worth(problem, draft, scratch.labels[scratch.front[entry]], driven)
        if worth < least:
            chosen, least = scratch.front[entry], worth
    return chosen


@device
def best_swaps(problem: Problem, draft: Draft, slot: int, budget: int) -> bool:
    """By the team, for a tour without swaps. False if they would cost more than `budget`.

    A small budget rules most stations out, so it first tries little more than the tour had.
    """
    guess = (draft.base.tours[slot].detour + (problem.driving_range >> 5)) * problem.rate
    for widening in range(0, 6, 2):
        last = widening == 4 or budget < 2 * guess << widening
        if _place_swaps(problem, draft, slot, budget if last else guess << widening):
            return True
        if last:
            break
    return False


@device
def _place_swaps(problem: Problem, draft: Draft, slot: int, budget: int) -> bool:
    labels, length, period = draft.scratch.labels, draft.plan.tours[slot].length, period_of(problem, slot)
    team_sync()
    if leader():
        start = labels[0]
        start.cost, start.reach, start.short = 0, problem.driving_range, 0
        draft.scratch.front[0], draft.tally.labels, draft.tally.front = 0, 1, 1
    team_sync()
    here = driven = 0
    for _ in range(draft.plan.tours[slot].size + 1 if length > problem.driving_range else 0):
        ahead = following(problem, draft, slot, period, here)
        spent = _worth(problem, draft, labels[_cheapest(problem, draft, driven)], driven)
        if spent > budget:
            return False
        if _enter(problem, draft, here, ahead, driven, budget - spent):
            budget = min(budget, _leave(problem, draft, here, ahead, driven, length))
            if leader():
                _merge(problem, draft, driven + length_from(problem, here, ahead), budget)
            team_sync()
        here, driven = ahead, driven + length_from(problem, here, ahead)
    chosen = _cheapest(problem, draft, length)
    fits = _worth(problem, draft, labels[chosen], length) <= budget
    team_sync()
    if fits and leader():
        last = labels[chosen]
        detour = (last.cost - draft.fines.short * last.short) // problem.rate
        charge_swaps(problem, draft, slot, detour, last.short + lack(problem, last.reach, length))
        while chosen:
            mark_swap(problem, draft, slot, labels[chosen].stop, labels[chosen].swap)
            chosen = labels[chosen].origin
    team_sync()
    return fits


@device
def _enter(problem: Problem, draft: Draft, here: int, ahead: int, driven: int, left: int) -> bool:
    """The cheapest way from `here` to each station, unless even the plain detour costs more than is left."""
    scratch, leg, found = draft.scratch, length_from(problem, here, ahead), 0
    for index in range(lane(), draft.tally.opened, lanes()):
        entry, there = scratch.entries[index], length_from(problem, here, scratch.opened[index])
        entry.cost = NONE
        if (there + length_into(problem, ahead, scratch.opened[index]) - leg) * problem.rate <= left:
            entry.origin = _cheapest(problem, draft, driven + there)
            label = scratch.labels[entry.origin]
            entry.cost = _worth(problem, draft, label, driven + there) + there * problem.rate
            entry.short = label.short + lack(problem, label.reach, driven + there)
            found += 1
    return team_sum(found) > 0


@device
def _leave(problem: Problem, draft: Draft, here: int, ahead: int, driven: int, length: int) -> int:
    """The cheapest way back to the tour from each station. Returns the least cost that lasts to the end."""
    scratch, count, leg, enough = draft.scratch, draft.tally.opened, length_from(problem, here, ahead), NONE
    for index in range(lane(), count, lanes()):
        label, chosen, least = scratch.exits[index], index, scratch.entries[index].cost
        label.cost = NONE
        if least != NONE:
            for other in range(count):
                path, entered = scratch.paths[other * count + index], scratch.entries[other].cost
                if entered < least and path >= 0 and entered + path * problem.rate < least:
                    chosen, least = other, entered + path * problem.rate
            on, entry = length_into(problem, ahead, scratch.opened[index]), scratch.entries[chosen]
            label.cost, label.short = least + (on - leg) * problem.rate, entry.short
            label.reach = min(driven + leg - on + problem.driving_range, length)
            label.origin, label.stop = entry.origin, here
            label.swap = scratch.opened[chosen] << SWAP_BITS | scratch.opened[index]
            enough = min(enough, label.cost) if label.reach == length else enough
    return team_min(enough)


@device
def _merge(problem: Problem, draft: Draft, driven: int, budget: int) -> None:
    scratch, tally, front = draft.scratch, draft.tally, draft.scratch.front
    for index in range(tally.opened):
        new = scratch.exits[index]
        worth = NONE if new.cost == NONE else _worth(problem, draft, new, driven)
        wanted = worth <= budget and tally.labels < problem.most_labels
        for entry in range(tally.front if wanted else 0):
            old = scratch.labels[front[entry]]
            wanted = wanted and (old.reach < new.reach or _worth(problem, draft, old, driven) > worth)
        if wanted:
            kept = 0
            for entry in range(tally.front):
                old = scratch.labels[front[entry]]
                if old.reach > new.reach or _worth(problem, draft, old, driven) < worth:
                    front[kept] = front[entry]
                    kept += 1
            scratch.labels[tally.labels] = new
            front[kept], tally.front, tally.labels = tally.labels, kept + 1, tally.labels + 1
