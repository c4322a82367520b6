"""Draws the random settings by which a step prices insertions."""

from karvan.kernels.cross_dock.model.tables import LIKELY, NEVER, NONE, PESSIMISTIC, Plan, Problem
from karvan.kernels.cross_dock.moves.workspace import DIRECT, DOCKED, EITHER, WHOLE, StepParams, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, happens

# A step's task: to change the plan a little, complete the candidate, or build anew (`REBUILD` + a mode).
CHANGE, COMPLETE, REBUILD = 0, 1, 2


@device
def draw_insertion_params(
    problem: Problem, params: StepParams, work: Workspace, current: Plan, task: int, key: int
) -> None:
    """Fills `work.insertion` for one step. Runs on one lane."""
    insertion, totals = work.insertion, current.totals[0]
    repairs = task != CHANGE or totals.missing > 0
    insertion.scenario = PESSIMISTIC if below(key, 0, 2) or totals.time_violation else LIKELY
    insertion.mode = task - REBUILD if task >= REBUILD else EITHER
    if task == CHANGE:
        docked = happens(key, 1, params.dock_odds)
        for truck in range(problem.inbound):
            docked = docked or current.trips[truck].feeds > 0
        direct = below(key, 2, 8) == 0 or not docked
        insertion.mode = DIRECT if direct else DOCKED if below(key, 3, 3) == 0 else EITHER
    insertion.delay_price = (params.delay_price << below(key, 4, 7)) >> 3
    insertion.noise = params.noise * 8 >> below(key, 5, 8) if task == CHANGE else 0
    insertion.breadth = problem.trucks if repairs else params.breadth
    insertion.min_supply = params.min_supply if below(key, 6, 8) and not repairs else 0
    insertion.tabu, insertion.deadline, insertion.hub, insertion.ready = NONE, NEVER, NONE, 0
    last = totals.likely if insertion.scenario == LIKELY else totals.pessimistic
    if problem.makespan:
        margin = params.margin if task == CHANGE else WHOLE // 2
        insertion.deadline = last - (last * below(key, 7, margin) >> 10)
    if task == REBUILD + DOCKED and problem.inbound < problem.trucks:
        insertion.hub = problem.hub if below(key, 8, 4) else below(key, 9, problem.docks)
        insertion.ready = min(last, problem.due) * (WHOLE // 4 + below(key, 10, WHOLE // 2)) >> 10
        insertion.delay_price = max(insertion.delay_price, 2 * WHOLE)
