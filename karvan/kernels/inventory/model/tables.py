"""The data that inventory kernels work on.

Node 0 is the depot, the customers follow, and then the stations. Slot 0 stands for "on no tour". Slot 1 + t
is the depot in period t, and the tours of that period come at every `periods`-th slot after it.
"""

from typing import NamedTuple

from karvan.kernels.common.journal import Journal
from karvan.kernels.common.neighbours import Neighbour
from karvan.kernels.language import Int32, Int64, Row, Table, device

NONE = 1 << 62  # in place of a cost: there is no way
SWAP_BITS = 15


class Site(Row):
    holding: Int64  # what a unit costs a period here, less what it costs at the depot
    usual: Int64  # a period's demand


class Need(Row):
    """Limits on all that a customer has got up to a period. The depot's `most` is what it can have sent."""

    least: Int64
    most: Int64
    # The amounts worth trying between them, in `Problem.levels`.
    first_level: Int32
    levels: Int32


class Station(Row):
    opening_cost: Int64
    customer: Int64  # the nearest


class Problem(NamedTuple):
    customers: int
    periods: int
    stations: int
    paid: int  # the first so many stations have an opening cost; the others are always open
    vehicles: int
    capacity: int
    driving_range: int  # 0 without a battery
    rate: int  # cost per unit of length
    flexible: int  # whether any amount is a choice
    scarce: int  # whether the depot can run out
    lean: int  # whether it does if all customers are stocked a period ahead
    most_levels: int
    most_labels: int
    listed: int  # neighbours for each customer
    lengths_in: int  # where the transposed matrix starts
    lengths: Table[int]
    neighbours: Table[Neighbour]
    sites: Table[Site]
    needs: Table[Need]  # placed like stops
    levels: Table[int]
    candidates: Table[Station]


class Stop(Row):
    """A customer in a period, visited or not."""

    before: Int32
    after: Int32
    tour: Int32
    leg_in: Int32
    leg_out: Int32
    amount: Int32  # off a tour: what it last was
    level: Int32  # all amounts up to this period
    swap: Int32  # 0, or the first and the last station node on the leg out, in `SWAP_BITS` each


class Tour(Row):
    """A route, or the depot in a period. Either is a node of the flow in `amounts`."""

    first: Int32
    last: Int32
    size: Int32
    swap: Int32  # on the leg from the depot
    swaps: Int32
    edited: Int32  # since its swaps were placed
    length: Int64  # without swaps
    detour: Int64
    short: Int64  # the length that the battery lacks
    load: Int64
    carried: Int64  # the load as the flow has accounted for it
    price: Int64  # what room for one more unit would be worth


class Day(Row):
    visits: Int32
    tours: Int32
    spare: Int32  # the first vehicle without a tour
    reach: Int32  # how many vehicles have ever had one


class Totals(Row):
    cost: Int64
    overload: Int64
    short: Int64


class Plan(NamedTuple):
    """Routes as linked lists of customers; swaps are only marked on them. All zeros is the empty plan."""

    totals: Totals
    stops: Table[Stop]  # see `at`; then one for each station, whose `tour` is 1 while it is open
    tours: Table[Tour]
    days: Table[Day]


class Fines(Row):
    overload: Int64
    short: Int64


class Mood(Row):
    """What is drawn once for a whole step."""

    first: Int64  # the periods that it may change
    last: Int64
    daily: Int64  # visits keep their period and their amount
    barred: Int64  # the period, counted from 1, that should get no new tour
    surcharge: Int64  # for a unit that a tour has no room for
    doubt: Int64  # what such a unit is expected to cost once the amounts are the best
    caution: Int64  # out of 256: how much of a changed tour's detour is expected to stay
    strain: Int64  # for a detour that may call for one more swap
    noise: Int64  # out of 256: how far a period's detours may be discounted


class Tally(Row):
    queued: Int64
    changed: Int64
    toggled: Int64  # the step opens or closes a station
    closed: Int64  # the node of the one that it closes: 0 for none, and -1 for several
    added: Int64  # likewise
    charted: Int64  # `paths` holds for the open stations
    priced: Int64  # the prices hold for the fines
    opened: Int64
    labels: Int64
    front: Int64
    reached: Int64


class Option(Row):
    """A way to visit a customer in some period."""

    slot: Int32
    before: Int32  # -1 for a visit that is there and stays
    cost: Int64
    unit: Int64
    room: Int64
    surcharge: Int64


class Schedule(Row):
    """The cheapest way found to have delivered `level` by some period."""

    cost: Int64
    level: Int64
    origin: Int32
    option: Int32  # -1 for no visit


class Reach(Row):
    """How the search for a path of the flow came to a slot."""

    distance: Int64
    origin: Int32
    customer: Int32  # 0 for the arc between a slot and its parent
    seen: Int64


class Label(Row):
    """A way to swap along the beginning of a tour."""

    cost: Int64
    reach: Int64  # how far along the tour the battery then lasts
    short: Int64
    origin: Int32
    stop: Int32
    swap: Int32


class Scratch(NamedTuple):
    queue: Table[int]  # customers to schedule anew
    ranks: Table[int]
    order: Table[int]
    changed: Table[int]  # customers whose amounts must be looked at
    marks: Table[int]
    options: Table[Option]
    schedules: Table[Schedule]
    reaches: Table[Reach]
    reached: Table[int]
    opened: Table[int]
    paths: Table[int]  # between the stations in `opened`; -1 where the battery allows none
    entries: Table[Label]
    exits: Table[Label]
    labels: Table[Label]
    front: Table[int]


class Draft(NamedTuple):
    """One member's workbench: a copy of `base` that a step changes, and that is then kept or undone."""

    plan: Plan
    base: Plan
    journal: Journal
    fines: Fines
    mood: Mood
    tally: Tally
    scratch: Scratch


class Course(Row):
    held: Int64  # the progress until which stations stay as they are
    vain: Int64  # changes of stations in a row without a gain
    shakes: Int64  # in a row without a gain


class Member(NamedTuple):
    draft: Draft
    best: Plan
    course: Course


class Tactics(NamedTuple):
    """The parameters of a step. Odds are out of 2**32."""

    removed: int
    string: int
    neighbours: int
    window: int
    blink_odds: int
    insist_odds: int
    daily_odds: int
    rewire_odds: int
    reshape_odds: int
    station_odds: int
    largest: int  # tour that a step may reshape
    lenience: int  # the surcharge is the fine, halved up to so many times
    hope: int  # the doubt is the surcharge, halved likewise
    caution: int
    noise: int
    toll: int  # a price above this comes from a fine, and is not asked for room that is free
    leg: int  # the cost of a typical one
    review: int  # steps between changes of the fines
    rise: int  # out of 65,536
    fall: int
    least_overload_fine: int
    most_overload_fine: int
    least_short_fine: int
    most_short_fine: int


@device
def at(problem: Problem, customer: int, period: int) -> int:
    return customer * problem.periods + period


@device
def station_at(problem: Problem, station: int) -> int:
    return at(problem, problem.customers + 1, station)


@device
def slot_of(problem: Problem, vehicle: int, period: int) -> int:
    return 1 + (1 + vehicle) * problem.periods + period


@device
def vehicle_of(problem: Problem, slot: int) -> int:
    return (slot - 1) // problem.periods - 1


@device
def period_of(problem: Problem, slot: int) -> int:
    return (slot - 1) % problem.periods


@device
def length_from(problem: Problem, node: int, other: int) -> int:
    return problem.lengths[node * (1 + problem.customers + problem.stations) + other]


@device
def length_into(problem: Problem, node: int, other: int) -> int:
    return problem.lengths[problem.lengths_in + node * (1 + problem.customers + problem.stations) + other]


@device
def holding(problem: Problem, customer: int, period: int) -> int:
    """What a unit delivered then adds to the holding cost of the whole horizon."""
    return problem.sites[customer].holding * (problem.periods - period)
