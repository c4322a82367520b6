"""What a member works with during a step. Nothing here but the draft outlasts the step."""

from typing import NamedTuple

from karvan.kernels.cross_dock.model.scheduling import Schedule
from karvan.kernels.cross_dock.model.tables import Draft
from karvan.kernels.cross_dock.model.waiting import Network
from karvan.kernels.language import Int32, Int64, Row, Table

WHOLE = 1024  # shares are counted in parts of this
# Which ways a step tries.
DIRECT, DOCKED, EITHER = 0, 1, 2


class Tactics(NamedTuple):
    removed: int
    breadth: int
    rearrange_odds: int
    exchange_odds: int
    loading_odds: int
    partial_odds: int
    sore_odds: int
    dock_odds: int
    noise: int
    urgency: int  # this and the rest are shares
    choosy: int
    hope: int
    margin: int
    crowding: int
    thrift: int


class Mood(Row):
    """How this step prices its options. It varies, as the prices are only estimates."""

    scenario: Int64
    ways: Int64
    urgency: Int64  # what a unit of time too late costs, as a share
    noise: Int64
    deadline: Int64  # for the end of any trip
    taboo: Int64  # a link that gets no goods
    breadth: Int64
    choosy: Int64  # a supplier is worth a new stop if it has this share of what the best stocked has
    hub: Int64  # the one dock of a new plan, or `NONE`
    ready: Int64  # when goods are to be at the hub


class Sight(Row):
    """A link in the mood's scenario."""

    leave: Int64
    idle: Int64  # the waits at deliveries up to here
    latest: Int64  # start at which nothing gets dearer


class Outlook(Row):
    """A truck in the mood's scenario, and its offer to the customer in hand."""

    stale: Int32
    position: Int32  # of the delivery; `NONE` if it makes no offer
    finish: Int64
    spare: Int64  # how much later it may finish
    home_by: Int64  # the latest arrival at its last dock
    slack: Int64  # how much later it may leave its last pickup
    detour: Int64
    before: Int64  # how much longer the loading may take
    after: Int64  # how much longer the unloading may take
    idle: Int64  # waiting that would absorb a longer loading


class Shelf(Row):
    """What a supplier has of what the customer in hand still needs."""

    part: Int64  # as a share of the need
    weight: Int64
    lightest: Int64
    loading: Int64
    unloading: Int64
    crossing: Int64


class Way(Row):
    """From an inbound truck to the customer in hand. Each has two: straight there, and through a dock."""

    carrier: Int32  # the truck that delivers; `NONE` if the way is closed
    dock: Int32
    position: Int32  # of the transfer
    onward: Int32  # the site after the inbound truck's last pickup
    travel: Int64
    inbound_shift: Int64  # of its finish, by ending at the dock
    outbound_shift: Int64  # of its deliveries, by calling at the dock
    lag: Int64  # from the carrier's time at the dock to the inbound truck's finish
    covered: Int64  # the share of the need that the truck's present suppliers have


class Bench(NamedTuple):
    draft: Draft
    schedule: Schedule
    network: Network
    mood: Mood
    sights: Table[Sight]
    outlooks: Table[Outlook]
    shelves: Table[Shelf]  # by site
    ways: Table[Way]
    listed: Table[int]  # links or products
