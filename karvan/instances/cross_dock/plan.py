"""A cross-docking plan: the trucks' trips, and what passes from one truck to another at a dock."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    """`site` is a row of the problem's sites.

    `goods` holds the units of each product that are loaded at a supplier or unloaded at a customer. At a dock
    it is empty, as the transfers say what happens there. A site serves its trucks in order of `turn`, and of
    their numbers where turns are equal. Handling does not start before `not_before`, by scenario.
    """

    site: int
    goods: tuple[int, ...] = ()
    turn: int = 0
    not_before: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Trip:
    """`truck` counts the inbound trucks first, from 0. The first and the last stop are at docks."""

    truck: int
    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class Transfer:
    """Units of each product that go from one truck to another, at the dock where the inbound one ends."""

    inbound: int
    outbound: int
    goods: tuple[int, ...]


@dataclass(frozen=True)
class DockPlan:
    """It need not be feasible or complete: `karvan.check` is the judge of that. Idle trucks have no trip."""

    trips: tuple[Trip, ...] = ()
    transfers: tuple[Transfer, ...] = ()
