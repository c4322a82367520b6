"""Drawing the prices and the ways that a step goes by."""

from karvan.kernels.cross_dock.model.tables import LIKELY, NEVER, NONE, PESSIMISTIC, Plan, Problem
from karvan.kernels.cross_dock.moves.workspace import DIRECT, DOCKED, EITHER, WHOLE, Mood, Tactics
from karvan.kernels.language import device
from karvan.kernels.random import below, happens

# A step changes the plan a little, completes whatever the draft holds, or builds a new one. To `REBUILD` is
# added which ways that takes.
CHANGE, COMPLETE, REBUILD = 0, 1, 2


@device
def set_mood(problem: Problem, tactics: Tactics, mood: Mood, base: Plan, task: int, key: int) -> None:
    """By one lane."""
    was, mends = base.totals[0], task != CHANGE or base.totals[0].missing > 0
    mood.scenario = PESSIMISTIC if below(key, 0, 2) or was.overtime else LIKELY
    mood.ways = task - REBUILD if task >= REBUILD else EITHER
    if task == CHANGE:
        docked = happens(key, 1, tactics.dock_odds)
        for truck in range(problem.inbound):
            docked = docked or base.trips[truck].feeds > 0
        mood.ways = (
            DIRECT if below(key, 2, 8) == 0 or not docked else DOCKED if below(key, 3, 3) == 0 else EITHER
        )
    mood.urgency = (tactics.urgency << below(key, 4, 7)) >> 3
    mood.noise = tactics.noise * 8 >> below(key, 5, 8) if task == CHANGE else 0
    mood.breadth = problem.trucks if mends else tactics.breadth
    mood.choosy = tactics.choosy if below(key, 6, 8) and not mends else 0
    mood.taboo, mood.deadline, mood.hub, mood.ready = NONE, NEVER, NONE, 0
    last = was.likely if mood.scenario == LIKELY else was.pessimistic
    if problem.makespan:
        mood.deadline = last - (last * below(key, 7, tactics.margin if task == CHANGE else WHOLE // 2) >> 10)
    if task == REBUILD + DOCKED and problem.inbound < problem.trucks:
        mood.hub = problem.hub if below(key, 8, 4) else below(key, 9, problem.docks)
        mood.ready = min(last, problem.due) * (WHOLE // 4 + below(key, 10, WHOLE // 2)) >> 10
        mood.urgency = max(mood.urgency, 2 * WHOLE)
