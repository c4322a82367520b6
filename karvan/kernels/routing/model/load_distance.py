"""Load-dependent cost. A tour's *haul* is the sum of each demand times its way from the depot.

That equals the sum over the legs of length times load on board, and needs only a forward pass. It is counted
in units of 2**`RATE_BITS`, which no demand exceeds.
"""

from karvan.kernels.language import device, device_if
from karvan.kernels.routing.model.tables import Draft, Problem, Summaries, Tour, charge
from karvan.kernels.team import lane, lanes

_DEAREST_RISE = 1 << 43


@device
def hauls_matter(problem: Problem, kind: int) -> bool:
    return problem.laden and problem.kinds[kind].load_rate != 0


@device
def way_from(problem: Problem, kind: int, node: int, other: int) -> int:
    return problem.matrices[problem.kinds[kind].ways_out + node * (problem.customers + 1) + other]


@device
def way_into(problem: Problem, kind: int, node: int, other: int) -> int:
    return problem.matrices[problem.kinds[kind].ways_in + node * (problem.customers + 1) + other]


@device
def so_far(summaries: Summaries, node: int) -> tuple[int, int, int]:
    """The way, the deliveries and the haul from the depot up to a node and with it."""
    if node == 0:
        return 0, 0, 0
    entry = summaries.hauls[node]
    return entry.way, entry.delivered, entry.haul


@device_if("laden")
def summarise_hauls(problem: Problem, draft: Draft, slot: int, inserted: int) -> int:
    """Renews the tour's hauls, and returns what its load costs."""
    stops, tour = draft.plan.stops, draft.plan.tours[slot]
    node = inserted or tour.first
    way, delivered, haul = so_far(draft.summaries, stops[node].before)
    kind = problem.kinds[tour.kind]
    leg = way_into(problem, tour.kind, node, stops[node].before)
    while node:
        stop, entry, demand = stops[node], draft.summaries.hauls[node], problem.sites[node].demand
        way, delivered = way + leg, delivered + demand
        haul += charge(way, demand)
        entry.way, entry.delivered, entry.haul = way, delivered, haul
        at_hand = kind.ways_out == kind.lengths_out
        leg = stop.leg_out if at_hand else way_from(problem, tour.kind, node, stop.after)
        node = stop.after
    return charge(haul, kind.load_rate)


@device_if("laden")
def haul_rise(
    problem: Problem, summaries: Summaries, tour: Tour, before: int, customer: int, after: int
) -> int:
    """What the load costs more with the customer between two stops, in place of one that may be there."""
    way, _, haul = so_far(summaries, before)
    way += way_into(problem, tour.kind, customer, before)
    haul += charge(way, problem.sites[customer].demand)
    if after:
        haul += _haul_from(
            problem, summaries, tour, after, way + way_from(problem, tour.kind, customer, after)
        )
    return min(
        charge(haul - summaries.hauls[tour.last].haul, problem.kinds[tour.kind].load_rate), _DEAREST_RISE
    )


@device_if("laden")
def haul_saving(problem: Problem, summaries: Summaries, tour: Tour, before: int, after: int) -> int:
    """What the load costs less without the stop between these two."""
    way, _, haul = so_far(summaries, before)
    if after:
        haul += _haul_from(problem, summaries, tour, after, way + way_from(problem, tour.kind, before, after))
    return charge(summaries.hauls[tour.last].haul - haul, problem.kinds[tour.kind].load_rate)


@device
def _haul_from(problem: Problem, summaries: Summaries, tour: Tour, node: int, way: int) -> int:
    """Of a stop and all behind it, if the way to it became `way`."""
    entry, end, demand = summaries.hauls[node], summaries.hauls[tour.last], problem.sites[node].demand
    longer = way - entry.way
    return charge(way, demand) + end.haul - entry.haul + charge(end.delivered - entry.delivered, longer)


@device_if("laden")
def keep_hauls(problem: Problem, draft: Draft) -> None:
    """By the team, without a sync: a lane for each changed tour."""
    for entry in range(lane(), draft.journal.counts.tours, lanes()):
        tour = draft.plan.tours[draft.journal.tours[entry]]
        customer = tour.first if hauls_matter(problem, tour.kind) else 0
        while customer:
            draft.base_summaries.hauls[customer] = draft.summaries.hauls[customer]
            customer = draft.plan.stops[customer].after
