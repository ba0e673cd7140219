"""The plan: who goes where, and when."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from arp.plan.record import Command, Record
from arp.plan.routes import Route
from arp.plan.trips import Care, Drive, Leg, Trip, care_of, drives_of, trips_of
from arp.roads import TravelTimes
from arp.scenario import Casualty, Scenario, Triage
from arp.scenario.model import Spot


@dataclass(frozen=True)
class Shortfall:
    """Someone who is unserved, is held on scene or has a need unmet, and why."""

    id: str
    reason: str


@dataclass(frozen=True)
class Gain:
    """What one more of something would gain for one triage class."""

    thing: Literal["team", "loading bay", "ambulance"]
    id: str  # of the scene, or of the ambulance that was copied
    triage: Triage | None = None  # None if nobody gains
    served: int = 0  # so many fewer are unserved or held
    in_time: int = 0
    sooner_min: float = 0.0  # on average


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes for a scenario. Everyone is either on a route or in `unserved`, black included."""

    scenario: Scenario = field(repr=False, compare=False)  # as it stands at the latest decision
    travel: TravelTimes = field(repr=False, compare=False)
    objective: str
    value: float = 0.0
    routes: tuple[Route, ...] = field(default=(), repr=False)
    unserved: tuple[Shortfall, ...] = field(default=(), repr=False)
    # Only a plan that was made in steps has a record.
    record: Record | None = field(default=None, repr=False, compare=False)
    # Version, method, seed, budget, digest of the inputs, and whether the search was interrupted.
    made_by: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    # (seconds or iterations of search, best value so far)
    convergence: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)
    # The nearest-unit rule's plan for the same scenario.
    baseline: Plan | None = field(default=None, repr=False, compare=False)
    # Beside a simulation: the plan had every casualty been known from the start.
    foresight: Plan | None = field(default=None, repr=False, compare=False)
    # Where there are scenes: what solving again with one more of each thing showed.
    gains: tuple[Gain, ...] = field(default=(), repr=False, compare=False)
    # Beside a simulation by a tuned rule: the simulation by the search.
    searched: Plan | None = field(default=None, repr=False, compare=False)

    @cached_property
    def drives(self) -> Mapping[str, tuple[Drive, ...]]:
        """All the driving of each ambulance, by its id, in order. An idle one has none."""
        return drives_of(self)

    @cached_property
    def legs(self) -> Mapping[str, tuple[Leg, ...]]:
        """Of `drives`, those that end at a stop: one for each stop of the route."""
        drives = self.drives.items()
        return {id_: tuple(one for one in own if isinstance(one, Leg)) for id_, own in drives}

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """Every trip, crew by crew."""
        return tuple(trip for legs in self.legs.values() for trip in trips_of(legs))

    @cached_property
    def care(self) -> Mapping[str, Care]:
        """The care of everyone who is served, by casualty id."""
        return care_of(self.trips)

    def stating(self, **figures: Any) -> Plan:
        """A copy with other figures about the same routes, which shares their trips and care.

        Parameters
        ----------
        figures : the fields to replace, which must not be the routes or the scenario
        """
        other = replace(self, **figures)
        views = ("drives", "legs", "trips", "care")
        vars(other).update({name: view for name, view in vars(self).items() if name in views})
        return other

    @property
    def command(self) -> Command:
        """The command that took the latest decision."""
        return self.record.latest.by if self.record else "solve"

    @property
    def decided_min(self) -> float:
        """The minute of the latest decision."""
        return self.record.latest.at_min if self.record else 0.0

    @property
    def replanned_at_min(self) -> float | None:
        """The minute up to which the plan has really happened, if it was replanned."""
        return self.decided_min if self.command == "replan" else None

    def site_of(self, spot: Spot) -> int:
        """The site in `travel` of a `spot` at which a crew was turned, or took a patient over."""
        assert self.record is not None, "only a plan that was made in steps has spots"
        return self.record.routing.site[spot]

    def travel_at(self, minute: float) -> TravelTimes:
        """The driving times with the closures and slowdowns that were known at `minute`."""
        if (record := self.record) is None:
            return self.travel
        number = record.in_force_at(minute)
        if not record.same_times_from <= number < len(record.decisions) - 1:
            return self.travel
        return record.routing.under(record.decisions[number].known.travel)

    def bay_left_min(self, handover: Leg) -> float:
        """When the crew of `handover` frees its bay. The turnaround follows."""
        unit = handover.unit
        if self.record is not None and handover.made:
            then = self.record.decisions[handover.decision].scenario
            unit = then.ambulance_by_id.get(unit.id, unit)
        return handover.leave_min - unit.turnaround_min

    def admitted_on(self, handover: Leg) -> list[Casualty]:
        """The patients of `handover`, in the triage classes that they had at the time."""
        if self.record is None or not handover.made:
            return list(handover.aboard)
        then = self.record.decisions[handover.decision].scenario.casualty_by_id
        return [then.get(person.id, person) for person in handover.aboard]
