"""The kernels by which a group goes on from its best member's plan. See `common.groups`."""

from karvan.kernels.common.groups import Scores, source_of
from karvan.kernels.inventory.model.edits import is_open
from karvan.kernels.inventory.model.plans import copy_plan
from karvan.kernels.inventory.model.tables import Member, Problem
from karvan.kernels.language import Table, kernel
from karvan.kernels.team import lane, lanes, leader, team_sum


@kernel
def score_members(number: int, members: Table[Member], scores: Scores) -> None:
    totals, penalties = members[number].work.current.totals, members[number].work.penalties
    if leader():
        penalty = penalties.excess_load * totals.excess_load + penalties.shortfall * totals.shortfall
        scores.costs[number] = totals.cost + penalty


@kernel
def follow_group(number: int, problem: Problem, members: Table[Member], scores: Scores, restart: int) -> None:
    """Gives a member its group's plan and penalties. At a restart the plan also replaces its best one."""
    chosen = source_of(scores, number, restart)
    if chosen == number:
        return
    member, source = members[number], members[chosen]
    work, toggled = member.work, 0
    for station in range(lane(), problem.paid, lanes()):
        toggled += is_open(problem, work, station) != is_open(problem, source.work, station)
    toggled = team_sum(toggled)
    for turn in range(3 if restart else 2):
        target = member.best if turn == 2 else work.current if turn else work.candidate
        copy_plan(problem, source.work.current, target)
    if leader():
        work.counts.paths_valid = 0 if toggled else work.counts.paths_valid
        work.counts.prices_valid = source.work.counts.prices_valid
        work.penalties.excess_load = source.work.penalties.excess_load
        work.penalties.shortfall = source.work.penalties.shortfall
        member.state.frozen_until, member.state.failures = source.state.frozen_until, source.state.failures
