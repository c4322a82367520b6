"""What steers insertion towards balance: a charge for raising a tour's cost or load above a ceiling."""

from karvan.kernels.language import device, device_if
from karvan.kernels.routing.model.tables import Draft, Problem, Tour

WEIGHT_BITS = 20
HEAVIEST_WEIGHT = 1 << 34
_LARGEST_AMOUNT = 1 << 44
_DEAREST_CHARGE = 1 << 42


@device
def weighed(amount: int, weight: int) -> int:
    """An amount that is not negative, times a weight that has `WEIGHT_BITS` binary places."""
    amount = min(amount, _LARGEST_AMOUNT)
    return (amount >> WEIGHT_BITS) * weight + ((amount & ((1 << WEIGHT_BITS) - 1)) * weight >> WEIGHT_BITS)


@device_if("balancing")
def surcharge(problem: Problem, draft: Draft, tour: Tour, customer: int, travel: int) -> int:
    """For giving a tour the customer, at this price in travel."""
    ceilings, demand = draft.ceilings[0], problem.sites[customer].demand
    load = problem.kinds[tour.kind].capacity - tour.room
    dearer = max(min(tour.cost + travel - ceilings.cost, travel), 0)
    heavier = max(min(load + demand - ceilings.load, demand), 0)
    return min(
        weighed(dearer, ceilings.cost_weight) + weighed(heavier, ceilings.load_weight), _DEAREST_CHARGE
    )


@device_if("balancing")
def opening_surcharge(problem: Problem, draft: Draft) -> int:
    """For a tour more than the base has, which will be far from the others in cost and load."""
    if draft.plan.totals.tours < draft.base.totals.tours:
        return 0
    return min(draft.ceilings[0].opening, _DEAREST_CHARGE)
