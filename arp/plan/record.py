"""The record of a plan that was made in steps: each decision, with its news and its orders."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from arp.plan.routes import ROUNDING_MIN, Route
from arp.plan.routing import Routing
from arp.scenario import Casualty, Scenario
from arp.scenario.model import Inject
from arp.scenario.scenes import begun_by
from arp.scenario.teams import NONE_BEGUN

Command = Literal["solve", "replan", "simulate"]
OrderColumn = Literal["assigned_ambulance", "assigned_hospital"]


@dataclass(frozen=True)
class Lapse:
    """An order that news has made impossible, and that no longer holds."""

    casualty: str
    column: OrderColumn
    id: str  # of the ambulance or the hospital that it names


@dataclass(frozen=True, kw_only=True, eq=False)
class Decision:
    """One round of orders. The first has no news: it knows the incident as it began."""

    at_min: float
    by: Command
    news: tuple[Inject, ...] = ()
    lapsed: tuple[Lapse, ...] = ()  # by this decision or an earlier one
    known: Scenario  # as the tables and the news state it
    scenario: Scenario  # the one that the orders keep to: see `in_force`
    routes: tuple[Route, ...]  # what each crew had done, and was then to do
    recorded: bool = True  # False if the plan's file does not tell what was known and ordered

    @cached_property
    def route_by_id(self) -> dict[str, Route]:
        return {route.ambulance: route for route in self.routes}

    def stops_made(self, ambulance: str) -> int:
        route = self.route_by_id.get(ambulance)
        return route.made if route else 0


@dataclass(frozen=True, eq=False)
class Record:
    decisions: tuple[Decision, ...]
    routing: Routing

    @property
    def latest(self) -> Decision:
        return self.decisions[-1]

    @property
    def news(self) -> list[Inject]:
        return [inject for decision in self.decisions for inject in decision.news]

    def deciding(self, route: Route, index: int) -> int:
        """The number of the last decision that could still change this stop of the route."""
        last = len(self.decisions) - 1
        if index >= route.made:
            return last
        after = bisect_right(
            self.decisions, index, hi=last, key=lambda one: one.stops_made(route.ambulance)
        )
        return max(after - 1, 0)

    def in_force_at(self, minute: float) -> int:
        """The number of the last decision that had been taken by this minute."""
        after = bisect_right(self.decisions, minute + ROUNDING_MIN, key=lambda one: one.at_min)
        return max(after - 1, 0)

    @cached_property
    def same_times_from(self) -> int:
        """The number of the first decision that had today's map or matrix, and its speeds."""
        news = ((k, inject) for k, one in enumerate(self.decisions) for inject in one.news)
        return max((k for k, inject in news if inject.kind == "driving_times"), default=0)

    @cached_property
    def unchanged_from_min(self) -> float:
        """Since when there has been no news but of further casualties."""

        def changes(inject: Inject) -> bool:
            return inject.kind != "add" or not isinstance(inject.rows[0], Casualty)

        upsets = (one for one in self.decisions if not one.recorded or any(map(changes, one.news)))
        return max((one.at_min for one in upsets), default=0.0)


def in_force(
    known: Scenario,
    earlier: Scenario,
    routes: Sequence[Route],
    lapsed: Iterable[Lapse],
    at_min: float,
) -> Scenario:
    """`known` without the orders that have lapsed, and with every row that `routes` has used.

    Such a row is taken from `earlier` if news has removed it. An ambulance is then out of service
    and a hospital has no beds, while a casualty who has been reached stays in the plan. What the
    scenes' teams had begun by `at_min` stands.
    """
    made = [stop for route in routes for stop in route.stops[: route.made]]
    attended = {stop.id for stop in made if stop.kind != "hospital"}
    reached = attended - known.casualty_by_id.keys()
    visited = {stop.id for stop in made if stop.kind == "hospital"} - known.hospital_by_id.keys()
    sent = {route.ambulance for route in routes} - known.ambulance_by_id.keys()
    people = {**known.casualty_by_id, **{p.id: p for p in earlier.casualties if p.id in reached}}
    for lapse in lapsed:
        if still_ordered(people.get(lapse.casualty), lapse):
            no_order: dict[str, Any] = {lapse.column: ""}
            people[lapse.casualty] = replace(people[lapse.casualty], **no_order)
    units = (replace(unit, until=0) for unit in earlier.ambulances if unit.id in sent)
    hospitals = (replace(one, beds=0) for one in earlier.hospitals if one.id in visited)
    return replace(
        known,
        casualties=tuple(people.values()),
        ambulances=(*known.ambulances, *units),
        hospitals=(*known.hospitals, *hospitals),
        teams_begun=begun_by(earlier, at_min, attended) if known.scenes else NONE_BEGUN,
    )


def still_ordered(person: Casualty | None, lapse: Lapse) -> bool:
    """Whether the casualty's row still states the order that has lapsed."""
    return person is not None and getattr(person, lapse.column) == lapse.id
