"""A truck takes a pickup's goods from other suppliers instead, as far as they have them."""

from karvan.kernels.cross_dock.model.edits import open_link
from karvan.kernels.cross_dock.model.tables import CHANGED, Draft, Plan, Problem, link_at
from karvan.kernels.cross_dock.moves.positions import position_for
from karvan.kernels.language import device
from karvan.kernels.random import below
from karvan.kernels.team import lane, lanes, leader, team_sum, team_sync


@device
def resupply(problem: Problem, draft: Draft, base: Plan, link: int, key: int) -> bool:
    """From those on its route, and then from up to two more. False if they have nothing."""
    plan, truck, suppliers = draft.plan, link // problem.places, problem.first_customer - problem.docks
    old, pickups, newcomers = base.links[link].site, base.trips[truck].pickups, below(key, 0, 3)
    first, changed = below(key, 1, suppliers), False
    for turn in range(pickups + (suppliers if newcomers else 0)):
        site = problem.docks + (first + turn) % suppliers
        site = base.links[link_at(problem, base, truck, turn)].site if turn < pickups else site
        new, moved = truck * problem.places + site, 0
        is_open = plan.links[new].open
        if site == old or (turn >= pickups and (is_open or newcomers == 0)):
            continue
        for product in range(lane(), problem.products, lanes()):
            units = min(
                plan.goods[link * problem.products + product], plan.left[site * problem.products + product]
            )
            plan.goods[link * problem.products + product] -= units
            plan.left[old * problem.products + product] += units
            plan.goods[new * problem.products + product] = (
                plan.goods[new * problem.products + product] * is_open + units
            )
            plan.left[site * problem.products + product] -= units
            moved += units
        if team_sum(moved):
            newcomers, changed = newcomers - 1 + is_open, True
            if leader():
                if not is_open:
                    position = position_for(problem, plan, base, truck, site, base.links[link].start, key)
                    open_link(problem, draft, truck, site, site, position)
                plan.links[link].stale = plan.links[new].stale = 1
                draft.trucks[truck] = draft.sites[site] = draft.sites[old] = CHANGED
            team_sync()
    return changed
