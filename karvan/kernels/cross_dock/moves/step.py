"""One step: change the draft, and judge it by its schedule."""

from karvan.kernels.cross_dock.model.edits import wipe
from karvan.kernels.cross_dock.model.objective import price
from karvan.kernels.cross_dock.model.scheduling import replay
from karvan.kernels.cross_dock.model.tables import CHANGED, NONE, RATE, Plan, Problem
from karvan.kernels.cross_dock.model.waiting import choose_waits
from karvan.kernels.cross_dock.moves.exchange import exchange
from karvan.kernels.cross_dock.moves.insertion_params import CHANGE, REBUILD, set_mood
from karvan.kernels.cross_dock.moves.random_moves import jostles, rearrange
from karvan.kernels.cross_dock.moves.recreate import recreate
from karvan.kernels.cross_dock.moves.resupply import resupply
from karvan.kernels.cross_dock.moves.ruin import rebalance, related, ruin, some_link
from karvan.kernels.cross_dock.moves.workspace import WHOLE, Bench, Tactics
from karvan.kernels.language import device
from karvan.kernels.random import CERTAIN, below, draw, happens
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync

ANY = 1 << 62


@device
def attempt(
    problem: Problem,
    tactics: Tactics,
    bench: Bench,
    base: Plan,
    task: int,
    fine: int,
    threshold: int,
    key: int,
) -> bool:
    """Whether the draft is at most `threshold` worse than the base."""
    draft, was, now = bench.draft, base.totals[0], bench.draft.plan.totals[0]
    if leader():
        set_mood(problem, tactics, bench.mood, base, task, draw(key, 0))
    forced, intact = threshold == ANY, task == CHANGE and was.missing == 0
    rearranges = intact and happens(key, 2, tactics.rearrange_odds)
    hands_over = intact and happens(key, 5, tactics.exchange_odds)
    # Emptying a link that loads takes goods from many customers, so a ruin starts there less often.
    loading_odds = CERTAIN if rearranges or hands_over else tactics.loading_odds
    seed = some_link(problem, tactics, base, loading_odds, draw(key, 1)) if task == CHANGE else NONE
    team_sync()
    if seed != NONE and rearranges:
        if leader():
            rearrange(problem, draft, seed, draw(key, 3))
        threshold = -1 if jostles(draw(key, 3)) and below(key, 4, 8) else threshold
    elif seed != NONE and hands_over:
        if not _hand_over(problem, tactics, bench, base, seed, draw(key, 3)):
            return False
    else:
        if task >= REBUILD:
            wipe(problem, draft)
        elif seed != NONE:
            ruin(problem, tactics, bench, base, seed, draw(key, 3))
        rebalance(problem, bench, draw(key, 4))
        for site in range(problem.first_customer + lane(), problem.sites if was.missing else 0, lanes()):
            draft.sites[site] = CHANGED
    team_sync()

    # A step seldom saves much of the penalties, so most steps give up on a plan that would have to.
    score = _score(problem, tactics, base, was.makespan, fine)
    hopeless = (
        0
        if below(key, 9, WHOLE) < tactics.hope or task != CHANGE
        else WHOLE - (WHOLE >> 1 + below(key, 10, 6))
    )
    limit, most_work = score + threshold, ANY
    if not (forced or was.missing or problem.makespan):
        most_work = (limit - (was.penalties >> 10) * hopeless) // RATE - problem.handling
    if not recreate(problem, bench, base, most_work, ANY if forced else was.missing, draw(key, 6)):
        return False
    if _overloaded(problem, draft.plan):
        return False
    limit = ANY if forced or now.missing < was.missing else limit
    replay(problem, draft.plan, bench.schedule)
    unavoided = 0
    for waited in range(2):
        early = price(problem, draft.plan, bench.schedule)
        room = limit - _score(problem, tactics, draft.plan, was.makespan, fine) + (0 if waited else early)
        if room < (0 if waited else min((was.unavoided >> 10) * hopeless, early)):
            return False
        if waited or early == 0:
            break
        unavoided = team_sum(
            choose_waits(problem, draft.plan, bench.schedule, bench.network, room) if leader() else 0
        )
        if unavoided > room:
            return False
    if leader():
        now.unavoided = unavoided
    return True


@device
def _hand_over(problem: Problem, tactics: Tactics, bench: Bench, base: Plan, seed: int, key: int) -> bool:
    """The link's goods go to other suppliers, or to another truck of its kind: mostly one nearby."""
    truck, site = seed // problem.places, base.links[seed].site
    if problem.docks <= site < problem.first_customer and below(key, 11, 6) == 0:
        return resupply(problem, bench.draft, base, seed, key)
    match = related(problem, tactics, base, seed, draw(key, 12))
    low, high = (0, problem.inbound) if truck < problem.inbound else (problem.inbound, problem.trucks)
    other = match // problem.places
    if other == truck or not low <= other < high or below(key, 13, 8) == 0:
        other, match = low + (truck - low + 1 + below(key, 14, high - low - 1)) % (high - low), NONE
    if match != NONE and (
        below(key, 15, 2)
        or (base.links[match].site < problem.first_customer) != (site < problem.first_customer)
    ):
        match = NONE
    return other != truck and exchange(problem, bench, base, seed, other, match, key)


@device
def _overloaded(problem: Problem, plan: Plan) -> bool:
    count = 0
    for truck in range(lane(), problem.trucks, lanes()):
        count += plan.trips[truck].weight > problem.capacities[truck]
    return team_sum(count) > 0


@device
def _score(problem: Problem, tactics: Tactics, plan: Plan, makespan: int, fine: int) -> int:
    """Few steps change the makespan, so trucks that come close to it count too, and so does all work."""
    totals, guidance = plan.totals[0], 0
    if problem.makespan:
        close = makespan - (makespan * tactics.margin >> 10)
        for truck in range(lane(), problem.trucks, lanes()):
            guidance += max(plan.trips[truck].finish - close, 0)
        guidance = (team_sum(guidance) * tactics.crowding + totals.work * tactics.thrift) // problem.inbound
    score = totals.cost + guidance + min(totals.overtime, (1 << 60) // fine) * fine
    team_sync()
    return score
