"""A member's scratch memory and the parameters of a step. Only the candidate outlasts the step."""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.scheduling import Schedule
from karvan.kernels.cross_dock.model.tables import Candidate
from karvan.kernels.cross_dock.model.waiting import Network
from karvan.kernels.language import Int32, Int64, Row, Table

WHOLE = 1024  # shares are counted in parts of this
# The modes of a step: which paths it tries.
DIRECT, DOCKED, EITHER = 0, 1, 2


class StepParams(NamedTuple):
    removed: int
    breadth: int
    rearrange_odds: int
    exchange_odds: int
    loading_odds: int
    partial_odds: int
    critical_odds: int
    dock_odds: int
    noise: int
    delay_price: int  # this and the rest are shares; see `InsertionParams`
    min_supply: int
    full_evaluation: int  # of steps, which do not give up early on a high window cost
    margin: int  # of the makespan; finishes within it are charged `finish_weight`
    finish_weight: int
    busy_weight: int  # the charge on busy time under the makespan objective


class InsertionParams(Row):
    """The settings by which a step prices insertions. They are random, as the prices are only estimates."""

    scenario: Int64
    mode: Int64
    delay_price: Int64  # what a unit of time too late costs, as a share
    noise: Int64
    deadline: Int64  # for the end of any trip
    tabu: Int64  # a visit that gets no goods
    breadth: Int64
    min_supply: Int64  # a supplier gets a new stop only with this share of what the best stocked has
    hub: Int64  # the one dock of a new plan, or `NONE`
    ready: Int64  # when goods are to be at the hub


class VisitSlack(Row):
    """The estimated times of a visit, in the step's scenario."""

    leave: Int64
    idle: Int64  # the waits at deliveries up to here
    latest: Int64  # the latest start that adds no cost


class TruckSlack(Row):
    """A truck's time slack in the step's scenario, and its best delivery to the customer being inserted."""

    stale: Int32
    position: Int32  # of the delivery; `NONE` if it cannot deliver
    finish: Int64
    finish_slack: Int64  # how much later it may finish
    latest_end: Int64  # the latest arrival at its last dock
    pickup_slack: Int64  # how much later it may leave its last pickup
    detour: Int64
    loading: Int64  # how much longer the loading may take
    unloading: Int64  # how much longer the unloading may take
    idle: Int64  # waiting that would absorb a longer loading


class Supply(Row):
    """The goods that a supplier has and the customer being inserted still needs."""

    coverage: Int64  # as a share of the need
    weight: Int64
    lightest: Int64
    loading: Int64
    unloading: Int64
    crossing: Int64


class Path(Row):
    """A path of goods from an inbound truck to the customer. Each truck has a direct one and a docked one."""

    carrier: Int32  # the truck that delivers; `NONE` if the path cannot be used
    dock: Int32
    position: Int32  # of the transfer
    onward: Int32  # the site after the inbound truck's last pickup
    travel: Int64
    inbound_shift: Int64  # of its finish, by ending at the dock
    outbound_shift: Int64  # of its deliveries, by calling at the dock
    lag: Int64  # from the carrier's time at the dock to the inbound truck's finish
    covered: Int64  # the share of the need that the truck's present suppliers have


class Workspace(NamedTuple):
    candidate: Candidate
    schedule: Schedule
    network: Network
    insertion: InsertionParams
    visit_slack: Table[VisitSlack]
    truck_slack: Table[TruckSlack]
    supplies: Table[Supply]  # by site
    paths: Table[Path]
    scratch: Table[int]  # visits or products
