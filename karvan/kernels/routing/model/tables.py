"""The data that routing kernels work on. Node 0 is the depot, and route 0 stands for "on no route"."""

from typing import NamedTuple

from karvan.kernels.common.journal import Journal
from karvan.kernels.common.neighbours import Neighbour
from karvan.kernels.language import Int32, Int64, Row, Table, device

RATE_BITS = 30
NEVER = 1 << 52  # later than any time in a packed problem
KEPT_BREAKPOINTS = 6


@device
def charge(amount: int, rate: int) -> int:
    """`amount` times a rate that has `RATE_BITS` binary places, in two halves so as not to overflow."""
    return (amount >> RATE_BITS) * rate + ((amount & ((1 << RATE_BITS) - 1)) * rate >> RATE_BITS)


class Site(Row):
    demand: Int32
    depot_length: Int32  # the length of a arc from the depot
    admitted: Int64  # a bit for each kind


class Window(Row):
    service: Int64
    opens: Int64
    closes: Int64


class Preference(Row):
    opens: Int64
    closes: Int64
    early_rate: Int64
    late_rate: Int64


class VehicleType(Row):
    """A vehicle type."""

    capacity: Int64
    count: Int64
    fixed_cost: Int64
    rate: Int64  # cost per unit of length
    load_rate: Int64  # cost per unit of haul; see `load_distances`
    max_duration: Int64
    # Where its matrices start in `Problem.matrices`. The `_in` ones are transposed, so that pricing a
    # customer reads its own rows only.
    lengths_out: Int64
    lengths_in: Int64
    times_out: Int64
    times_in: Int64
    distances_out: Int64  # the distances that loads travel, which lengths may blend with times
    distances_in: Int64


class Problem(NamedTuple):
    """Each of the first three features includes the one before it, which keeps the compiled variants few.

    `load_dependent` includes `mixed` and is part of `soft`, so it adds only one.
    """

    mixed: bool  # several vehicle types, or fixed costs
    timed: bool  # allowed windows and durations
    soft: bool  # preferred windows
    load_dependent: bool  # vehicle types may have a load rate
    balancing: bool  # insertion heeds the candidate's ceilings; only in the search for a front
    customers: int
    num_types: int
    listed: int  # neighbours for each node
    least_rate: int  # of any kind; 0 if they differ in their lengths
    load_shift: int  # see `points`
    time_shift: int
    matrices: Table[int]
    neighbours: Table[Neighbour]  # nearest first
    sites: Table[Site]
    vehicle_types: Table[VehicleType]
    windows: Table[Window]
    preferences: Table[Preference]


class Stop(Row):
    before: Int32
    after: Int32
    route: Int32
    arc_in: Int32
    arc_out: Int32


class Route(Row):
    """A slot for a route."""

    first: Int32
    last: Int32
    size: Int32
    vehicle_type: Int32
    residual_capacity: Int64  # capacity less load
    length: Int64
    # Its part of the plan's totals, as of the last `evaluate_route`.
    cost: Int64
    excess_load: Int32
    time_violation: Int32
    window_cost: Int64  # were its duration not limited
    next_free: Int64


class Totals(Row):
    cost: Int64
    excess_load: Int64
    time_violation: Int64
    routes: Int64
    last_slot: Int64  # the highest slot ever used
    free_slot: Int64  # heads the list of empty slots up to `last_slot`


class Plan(NamedTuple):
    """Routes as linked lists. All zeros is the empty plan."""

    totals: Totals
    stops: Table[Stop]
    routes: Table[Route]
    used: Table[int]  # routes of each kind


class DurationSegment(Row):
    """Vidal's summary of a sequence of visits. `time_warp` is the lateness that no timing can avoid."""

    duration: Int64
    time_warp: Int64
    earliest: Int64
    latest: Int64


class CostCurve(Row):
    """The least window cost of a route's head or tail, by the start at its last stop. See `preferences`."""

    cost: Int64
    floor: Int64
    breakpoints: Int64


class Breakpoint(Row):
    time: Int64
    rate: Int64


class Start(Row):
    """A stop starts at `time + offset`, where `offset` is all travel and service before it."""

    time: Int64
    offset: Int64


class LoadDistance(Row):
    """Sums from the depot up to a stop, and with it. See `load_distances`."""

    way: Int64
    delivered: Int64
    load_distance: Int64


class Segments(NamedTuple):
    """Two entries for each node: 2·node from the depot up to it, and 2·node + 1 from it back to the depot."""

    durations: Table[DurationSegment]
    curves: Table[CostCurve]
    breakpoints: Table[Breakpoint]  # `KEPT_BREAKPOINTS` for each curve
    load_distances: Table[LoadDistance]  # only one for each node


class Penalties(Row):
    """The search's current price for a point of violation."""

    excess_load: Int64
    time_violation: Int64


class BalanceLimits(Row):
    """See `limits`."""

    cost: Int64
    load: Int64
    cost_weight: Int64
    load_weight: Int64
    opening: Int64


class WorkCounts(Row):
    removed: Int64
    seeds: Int64  # 0 lets steps start at any customer


class Workspace(NamedTuple):
    """One member's workbench: a copy of `base` that a step changes, and that is then kept or undone."""

    candidate: Plan
    current: Plan
    journal: Journal
    segments: Segments  # valid for routes in the journal
    current_segments: Segments  # valid for the others
    penalties: Penalties
    limits: Table[BalanceLimits]  # one, or none unless `balancing`
    counts: WorkCounts
    seeds: Table[int]
    removed: Table[int]
    ranks: Table[int]
    queue: Table[int]
    stack: Table[Breakpoint]
    starts: Table[Start]


class Member(NamedTuple):
    work: Workspace
    best: Plan
    since_best: Journal  # from `best` to the candidate's base


class StepParams(NamedTuple):
    """The parameters of a step. Odds are out of 2**32."""

    removed: int
    string: int
    split_odds: int
    split_growth_odds: int
    blink_odds: int
    neighbours: int
    cheap: int  # an insertion at this price looks no further
    dear: int  # one above this price tries all listed neighbours
    depot_odds: int
    two_opt_odds: int
    fleet_odds: int
