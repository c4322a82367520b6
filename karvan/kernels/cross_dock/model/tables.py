"""A cross-docking problem and its plans, as kernels see them.

A *link* is a place where goods get on or off a truck: a pickup at a supplier, a delivery at a customer, or an
outbound truck's transfer from an inbound one. Each truck has a link for every place, and its route lists
the open ones, those that load first. Goods on a truck are interchangeable, so no table says which pickup
feeds which delivery.

Site number `sites` is *anywhere*: the dock that is nearest to the other end of a leg.
"""

from typing import NamedTuple

from karvan.kernels.language import Int32, Int64, Row, Table, device

RATE = 1000  # a unit of time costs this much in each sixth, so that penalties keep three decimals
NEVER = 1 << 44
LIKELY, PESSIMISTIC = 1, 2
SIXTHS = 3  # as a scenario of `travel`: optimistic + 4 * likely + pessimistic
NONE = -1
# What a step has done to a truck or a site.
UNTOUCHED, SETTLED, CHANGED = 0, 1, 2


class Site(Row):
    opens: Int64
    prefers: Int64
    due: Int64
    closes: Int64
    early: Int64
    late: Int64
    dock: Int64  # the nearest on the way here


class Rates(Row):
    loading: Int64
    unloading: Int64
    crossing: Int64


class Problem(NamedTuple):
    docks: int
    first_customer: int
    sites: int
    products: int
    inbound: int
    trucks: int
    places: int  # the sites, then the inbound trucks
    makespan: int  # 1 for that objective
    handling: int  # at suppliers and customers, which is the same in every plan; in sixths
    leg: int  # a typical one
    longest_miss: int  # of a window; a longer one costs no more, lest an absurd plan's cost overflow
    due: int  # a typical end of a preferred window
    hub: int  # the dock that is nearest to all customers
    listed: int
    travel: Table[int]
    rates: Table[Rates]  # by scenario and product
    weights: Table[int]
    windows: Table[Site]
    capacities: Table[int]
    units: Table[int]  # supplies and demands, by site and product
    neighbours: Table[int]  # `listed` for each site, of its own kind and starting with itself


class Totals(Row):
    missing: Int64  # units
    overtime: Int64  # beyond allowed windows
    cost: Int64
    penalties: Int64  # the part of the cost that is for windows
    unavoided: Int64  # the part that is for earliness, or for waiting against it
    work: Int64  # the trips' together
    makespan: Int64  # in sixths
    likely: Int64  # makespan
    pessimistic: Int64
    sore: Int64  # a link that is late, or on the last truck to finish


class Trip(Row):
    size: Int32
    pickups: Int32  # how many of its links load
    origin: Int32
    end: Int32  # a real dock if it feeds
    feeds: Int64  # how many outbound trucks take goods from it
    weight: Int64
    work: Int64  # its travel, and its transfers' handling and crossing; in sixths
    finish: Int64  # in sixths


class Link(Row):
    open: Int32
    stale: Int32  # its goods have changed since it was tallied
    site: Int32
    partner: Int32  # the inbound truck of a transfer
    weight: Int64
    work: Int64
    bias: Int64  # queues serve in order of likely arrival plus this
    turn: Int64
    start: Int64  # in the likely scenario


class Span(Row):
    """A link in one scenario."""

    handling: Int64
    unloading: Int64  # of a transfer, from the inbound truck
    crossing: Int64  # of a transfer's slowest batch
    hold: Int64  # the end of a deliberate wait, or 0
    gate: Int64  # the end of the previous turn, or of a wait for the window


class Plan(NamedTuple):
    totals: Table[Totals]  # one row, in a table so that it can be copied whole
    trips: Table[Trip]
    routes: Table[int]  # links, `places` for each truck
    links: Table[Link]
    spans: Table[Span]  # by link and scenario
    goods: Table[int]  # by link and product
    left: Table[int]  # stock not taken and demand not met, by site and product


class Draft(NamedTuple):
    """A plan under edit, with `UNTOUCHED`, `SETTLED` or `CHANGED` for each truck and site."""

    plan: Plan
    trucks: Table[int]
    sites: Table[int]
    batch: Table[int]  # by product, what is about to be shipped


@device
def leg(problem: Problem, scenario: int, start: int, end: int) -> int:
    return problem.travel[(scenario * (problem.sites + 1) + start) * (problem.sites + 1) + end]


@device
def detour(problem: Problem, scenario: int, start: int, site: int, end: int) -> int:
    direct = leg(problem, scenario, start, end)
    return max(leg(problem, scenario, start, site) + leg(problem, scenario, site, end) - direct, 0)


@device
def sixths(scenario: int) -> int:
    return 4 if scenario == LIKELY else 1


@device
def link_at(problem: Problem, plan: Plan, truck: int, position: int) -> int:
    return plan.routes[truck * problem.places + position]


@device
def transfer(problem: Problem, inbound: int, outbound: int) -> int:
    return outbound * problem.places + problem.sites + inbound
