"""A cross-docking plan: the trucks' trips, and what passes from one truck to another at a dock."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    """A truck's stop. `site` is a row of the problem's sites.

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
    """A truck's stops, from a dock to a dock. `truck` counts the inbound trucks first, from 0."""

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
    """A cross-docking plan, which `karvan.check` may find infeasible. Idle trucks have no trip."""

    trips: tuple[Trip, ...] = ()
    transfers: tuple[Transfer, ...] = ()
