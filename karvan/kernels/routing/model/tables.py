"""The data that routing kernels work on. Node 0 is the depot, and tour 0 stands for "on no tour"."""

from typing import NamedTuple

from karvan.kernels.language import Int32, Int64, Row, Table, device

RATE_BITS = 30
NEVER = 1 << 52  # later than any time in a packed problem
KEPT_HINGES = 6


@device
def charge(amount: int, rate: int) -> int:
    """`amount` times a rate that has `RATE_BITS` binary places, in two halves so as not to overflow."""
    return (amount >> RATE_BITS) * rate + ((amount & ((1 << RATE_BITS) - 1)) * rate >> RATE_BITS)


class Site(Row):
    demand: Int32
    remoteness: Int32  # the length of a leg from the depot
    admitted: Int64  # a bit for each kind


class Neighbour(Row):
    node: Int32
    length: Int32  # the least of the legs to and from it, and to and from the depot


class Window(Row):
    service: Int64
    opens: Int64
    closes: Int64


class Preference(Row):
    opens: Int64
    closes: Int64
    early_rate: Int64
    late_rate: Int64


class Kind(Row):
    """A vehicle type."""

    capacity: Int64
    count: Int64
    fixed_cost: Int64
    rate: Int64  # cost per unit of length
    load_rate: Int64  # cost per unit of haul; see `hauls`
    max_duration: Int64
    # Where its matrices start in `Problem.matrices`. The `_in` ones are transposed, so that pricing a
    # customer reads its own rows only.
    lengths_out: Int64
    lengths_in: Int64
    times_out: Int64
    times_in: Int64
    ways_out: Int64  # the distances that loads travel, which lengths may blend with times
    ways_in: Int64


class Problem(NamedTuple):
    """Each of the first three features includes the one before it, which keeps the compiled variants few.

    `laden` includes `mixed` and is part of `soft`, so it adds only one.
    """

    mixed: bool  # several kinds, or fixed costs
    timed: bool  # allowed windows and durations
    soft: bool  # preferred windows
    laden: bool  # kinds may have a load rate
    balancing: bool  # insertion heeds the draft's ceilings; only in the search for a front
    customers: int
    kind_count: int
    listed: int  # neighbours for each node
    least_rate: int  # of any kind; 0 if they differ in their lengths
    load_grain: int  # see `points`
    time_grain: int
    matrices: Table[int]
    neighbours: Table[Neighbour]  # nearest first
    sites: Table[Site]
    kinds: Table[Kind]
    windows: Table[Window]
    preferences: Table[Preference]


class Stop(Row):
    before: Int32
    after: Int32
    tour: Int32
    leg_in: Int32
    leg_out: Int32


class Tour(Row):
    """A slot for a route."""

    first: Int32
    last: Int32
    size: Int32
    kind: Int32
    room: Int64  # capacity less load
    length: Int64
    # Its part of the plan's totals, as of the last `settle`.
    cost: Int64
    overload: Int32
    overtime: Int32
    window_cost: Int64  # were its duration not limited
    next_spare: Int64


class Totals(Row):
    cost: Int64
    overload: Int64
    overtime: Int64
    tours: Int64
    reach: Int64  # the highest slot ever used
    spare: Int64  # heads the list of empty slots up to `reach`


class Plan(NamedTuple):
    """Routes as linked lists. All zeros is the empty plan."""

    totals: Totals
    stops: Table[Stop]
    tours: Table[Tour]
    used: Table[int]  # tours of each kind


class Span(Row):
    """Vidal's summary of a sequence of visits. `warp` is the lateness that no timing can avoid."""

    duration: Int64
    warp: Int64
    earliest: Int64
    latest: Int64


class Curve(Row):
    """The least window cost of a route's head or tail, by the start at its last stop. See `preferences`."""

    cost: Int64
    floor: Int64
    hinges: Int64


class Hinge(Row):
    time: Int64
    rate: Int64


class Start(Row):
    """A stop starts at `time + offset`, where `offset` is all travel and service before it."""

    time: Int64
    offset: Int64


class Haul(Row):
    """Sums from the depot up to a stop, and with it. See `hauls`."""

    way: Int64
    delivered: Int64
    haul: Int64


class Summaries(NamedTuple):
    """Two entries for each node: 2·node from the depot up to it, and 2·node + 1 from it back to the depot."""

    spans: Table[Span]
    curves: Table[Curve]
    hinges: Table[Hinge]  # `KEPT_HINGES` for each curve
    hauls: Table[Haul]  # only one for each node


class Counts(Row):
    stops: Int64
    tours: Int64


class Journal(NamedTuple):
    """Where two plans may differ."""

    capacity: int  # of `stops`; a count beyond it means "anywhere"
    counts: Counts
    stops: Table[int]  # may repeat
    tours: Table[int]
    marks: Table[int]  # by tour; 0 unless it is in `tours`


class Fines(Row):
    """The search's current price for a point of violation."""

    overload: Int64
    overtime: Int64


class Ceilings(Row):
    """See `ceilings`."""

    cost: Int64
    load: Int64
    cost_weight: Int64
    load_weight: Int64
    opening: Int64


class Tally(Row):
    removed: Int64
    seeds: Int64  # 0 lets steps start at any customer


class Draft(NamedTuple):
    """One member's workbench: a copy of `base` that a step changes, and that is then kept or undone."""

    plan: Plan
    base: Plan
    journal: Journal
    summaries: Summaries  # valid for tours in the journal
    base_summaries: Summaries  # valid for the others
    fines: Fines
    ceilings: Table[Ceilings]  # one, or none unless `balancing`
    tally: Tally
    seeds: Table[int]
    removed: Table[int]
    ranks: Table[int]
    queue: Table[int]
    stack: Table[Hinge]
    starts: Table[Start]


class Member(NamedTuple):
    draft: Draft
    best: Plan
    since_best: Journal  # from `best` to the draft's base


class Tactics(NamedTuple):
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
    rewire_odds: int
    refleet_odds: int
