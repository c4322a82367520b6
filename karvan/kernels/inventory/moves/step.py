"""One step on a draft: an opening, ruin and recreate, and the exact cost of what comes of them."""

from karvan.kernels.inventory.model.amounts import balance, take_cheapest_amounts
from karvan.kernels.inventory.model.copies import worsening
from karvan.kernels.inventory.model.stations import chart, drop_stale_swaps
from karvan.kernels.inventory.model.swaps import best_swaps
from karvan.kernels.inventory.model.tables import Draft, Problem, Tactics, at
from karvan.kernels.inventory.moves.reshaping import change_stations, reshape
from karvan.kernels.inventory.moves.rewiring import rewire
from karvan.kernels.inventory.moves.ruin import ruin, visit_from
from karvan.kernels.language import device
from karvan.kernels.random import below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

UNLIMITED = 1 << 61


@device
def set_mood(problem: Problem, tactics: Tactics, draft: Draft, key: int) -> None:
    """For a step over all periods."""
    mood = draft.mood
    mood.first, mood.last, mood.daily, mood.barred = 0, problem.periods - 1, 0, 0
    # The flow may find room where there seems to be none, and only trying shows whether it does.
    halvings = max(below(key, 0, 3 * tactics.lenience // 2 + 1) - tactics.lenience // 2, 0)
    mood.surcharge = draft.fines.overload >> (halvings if problem.flexible else 0)
    mood.doubt = mood.surcharge >> below(key, 4, tactics.hope + 1)
    mood.caution = min(below(key, 5, tactics.caution + 1), 256)
    mood.noise = below(key, 1, tactics.noise + 1)
    straining = problem.driving_range and below(key, 2, 2)
    mood.strain = tactics.leg << below(key, 3, 8) >> 2 if straining else 0


@device
def begin(
    problem: Problem, tactics: Tactics, draft: Draft, key: int, seed: int, siting: bool, threshold: int
) -> None:
    """By one lane: all of a step that comes before recreating. With `siting` it changes stations."""
    mood = draft.mood
    set_mood(problem, tactics, draft, draw(key, 2))
    wanted = 1 + below(key, 3, 2 * tactics.removed - 1)
    if siting:
        seed = change_stations(problem, draft, draw(key, 4))
        wanted *= below(key, 5, 2)
    focus = below(key, 6, problem.periods)
    period = visit_from(problem, draft, seed, focus)
    slot = draft.plan.stops[at(problem, seed, period)].tour if period >= 0 else 0
    if (
        slot
        and not siting
        and happens(key, 1, tactics.reshape_odds)
        and draft.plan.tours[slot].size <= tactics.largest
    ):
        reshape(problem, draft, draw(key, 4), seed, period, draft.plan.days[period].visits <= tactics.largest)
        wanted = wanted * below(key, 5, 3) // 2
    elif slot and happens(key, 7, tactics.daily_odds):
        mood.first, mood.last, mood.daily, focus = period, period, 1, period
    elif problem.periods > tactics.window:
        mood.first = min(max(focus - below(key, 8, tactics.window), 0), problem.periods - tactics.window)
        mood.last = mood.first + tactics.window - 1
    if mood.daily and happens(key, 9, tactics.rewire_odds):
        limit = threshold + tactics.leg * below(key, 10, 4)
        if rewire(problem, draft, draw(key, 11), seed, period, limit):
            wanted *= below(key, 12, 2)
    ruin(problem, tactics, draft, draw(key, 13), seed, focus, wanted)


@device
def unchanged(problem: Problem, draft: Draft) -> bool:
    """By the team. A cold search often puts everyone back where they were."""
    differences = draft.tally.toggled
    for entry in range(lane(), draft.tally.changed, lanes()):
        for period in range(draft.mood.first, draft.mood.last + 1):
            here = at(problem, draft.scratch.changed[entry], period)
            new, old = draft.plan.stops[here], draft.base.stops[here]
            differences += new.tour != old.tour or (new.tour != 0 and new.after != old.after)
    return team_sum(differences) == 0


@device
def settle(problem: Problem, draft: Draft, threshold: int) -> bool:
    """By the team: gives the draft its best amounts and swaps, unless it is more than `threshold` worse.

    Both take time, so it first asks whether that is likely: with new overloads at the step's surcharge, and
    with a share of the detours that the tours had.
    """
    journal, tours, overload, expected = draft.journal, draft.plan.tours, 0, 0
    if problem.driving_range:
        drop_stale_swaps(problem, draft)
    for entry in range(lane(), journal.counts.routes if threshold != UNLIMITED else 0, lanes()):
        slot = journal.routes[entry]
        overload += max(tours[slot].load - max(tours[slot].carried, problem.capacity), 0)
        expected += _expected_detour(problem, draft, slot)
    overload, expected = team_sum(overload), team_sum(expected)
    left = threshold - take_cheapest_amounts(problem, draft)
    if worsening(draft) + expected + overload * draft.mood.doubt > left:
        return False
    if problem.driving_range:
        if not draft.tally.charted:
            chart(problem, draft)
        for entry in range(journal.counts.routes):
            slot = journal.routes[entry]
            if tours[slot].edited:
                expected = max(expected - _expected_detour(problem, draft, slot), 0)
                if not best_swaps(problem, draft, slot, left - worsening(draft) - expected):
                    return False
    left -= worsening(draft)
    team_sync()
    balanced = team_sum(1 if leader() and balance(problem, draft, left) else 0)
    return balanced > 0 and worsening(draft) <= threshold


@device
def _expected_detour(problem: Problem, draft: Draft, slot: int) -> int:
    tour = draft.plan.tours[slot]
    if not tour.edited or tour.length <= problem.driving_range or draft.tally.toggled:
        return 0
    return (draft.base.tours[slot].detour * problem.rate >> 8) * draft.mood.caution
