"""The decisions of a replanned or simulated plan that was saved in format 1 or 2.

Those formats kept what the crews had done, but neither the earlier orders nor what was known when
they were given. Every stop keeps its times, and the earlier decisions are marked as not recorded.
An ordinary plan of those formats needs no migration.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any, Literal

from arp.plan.incident_json import Part
from arp.plan.record import Decision, Lapse, in_force
from arp.plan.routes import ROUNDING_MIN, Route, Turn
from arp.scenario import ROUTED, Ambulance, Hospital, Scenario, Triage
from arp.scenario.model import Inject, Spot
from arp.scenario.news import after_news


class _Halt(Part):
    """Where a replan found a crew. One that did not turn drove on to its next stop."""

    after: int
    spot: Spot
    set_out_min: float
    arrive_min: float
    turned: bool = True


class _Route(Part):
    halts: tuple[_Halt, ...] = ()


class _Retired(Part):
    """An ambulance or a hospital that took part, and that the scenario no longer lists."""

    kind: Literal["ambulance", "hospital"]
    id: str
    name: str = ""
    spot: Spot
    air_kph: float | None = None
    capacity: int = 1
    takes: frozenset[Triage] = frozenset(ROUTED)
    skills: frozenset[str] = frozenset()
    capabilities: frozenset[str] = frozenset()

    def row(self) -> Ambulance | Hospital:
        shared = {"id": self.id, "name": self.name, **asdict(self.spot)}
        if self.kind == "hospital":
            return Hospital(**shared, beds=0, capabilities=self.capabilities)
        own = self.model_dump(include={"air_kph", "capacity", "takes", "skills"})
        return Ambulance(**shared, **own)


class _Replanned(Part):
    at_min: float
    retired: tuple[_Retired, ...] = ()


class _Simulation(Part):
    decisions_min: tuple[float, ...]


class OldPast(Part):
    routes: tuple[_Route, ...]
    replanned: _Replanned | None = None
    simulation: _Simulation | None = None

    @classmethod
    def of(cls, document: dict[str, Any]) -> dict[str, OldPast]:
        """By its key in the file, each plan that was made in steps. The main one's key is ""."""
        main = cls.model_validate(document)
        found = {"": main}
        for key in ("nearest_unit", "with_foresight"):
            if document.get(key):
                part = cls.model_validate(document[key])
                if main.simulation is None:  # beside a replan it shares the plan's past
                    part.replanned = main.replanned
                elif part.replanned is not None:
                    part.simulation = _Simulation(decisions_min=())
                found[key] = part
        return {key: one for key, one in found.items() if one.replanned or one.simulation}


def migrated(old: OldPast, routes: Sequence[Route], given: Scenario) -> list[Decision]:
    """The plan's decisions. The last one has its routes, and `given` tells the news of each."""
    minutes = _decisions_min(old, given)
    routes = [
        _route(route, own.halts, given, minutes, old.replanned is not None)
        for route, own in zip(routes, old.routes, strict=True)
    ]
    retired = [one.row() for one in old.replanned.retired] if old.replanned else []
    known = after_news(given, [Inject(at_min=0, kind="add", rows=(row,)) for row in retired])
    known = scenario = replace(known, injects=())
    decisions, pending = [], list(given.injects)
    for number, at_min in enumerate(minutes):
        last = number == len(minutes) - 1
        news = [one for one in pending if number and one.at_min <= at_min + ROUNDING_MIN]
        del pending[: len(news)]
        if last:
            news += [
                Inject(at_min=at_min, kind="remove", rows=(r,), scripted=False) for r in retired
            ]
        known, own = after_news(known, news), tuple(routes) if last else ()
        lapsed = tuple(_lapsed(known, own)) if len(pending) < len(given.injects) else ()
        scenario = in_force(known, scenario, own, lapsed, at_min)
        decisions.append(
            Decision(
                at_min=at_min,
                by="simulate" if old.simulation else "replan" if number else "solve",
                news=tuple(news),
                lapsed=lapsed,
                known=known,
                scenario=scenario,
                routes=own,
                recorded=False,
            )
        )
    return decisions


def _decisions_min(old: OldPast, given: Scenario) -> list[float]:
    if old.replanned is None:  # a simulation that was saved in the form of an ordinary plan
        return list(old.simulation.decisions_min if old.simulation else ()) or [0.0]
    last_min = old.replanned.at_min
    if old.simulation is None:
        return [0.0, last_min]
    injects_min = {round(inject.at_min, 6) for inject in given.injects}
    minutes = {*old.simulation.decisions_min, *injects_min, last_min}
    first, *later = sorted(minute for minute in minutes if minute <= last_min)
    # The first decision has no news, and the last one cannot be the first.
    return [first, first, *later] if first in injects_min or not later else [first, *later]


def _route(
    route: Route, halts: Sequence[_Halt], given: Scenario, minutes: list[float], replanned: bool
) -> Route:
    """Only the stops that had been made stated when the drive to them began."""
    now_min, stops = minutes[-1], []
    unit = given.ambulance_by_id.get(route.ambulance)
    free_min = unit.available if unit else 0.0
    made = sum(stop.set_out_min is not None for stop in route.stops)
    if not replanned:
        made = sum(stop.begun_by(now_min) for stop in route.stops) if len(minutes) > 1 else 0
    for index, stop in enumerate(route.stops):
        here = [halt for halt in halts if halt.after == index]
        person = None if stop.kind == "hospital" else given.casualty_by_id.get(stop.id)
        waits = [free_min, person.reported if person else 0.0, *(one.arrive_min for one in here)]
        set_out_min = max(*waits, now_min if replanned else 0.0, unit.available if unit else 0.0)
        if here and not here[-1].turned:
            set_out_min = here[-1].set_out_min
        if stop.set_out_min is None:
            stop = replace(stop, set_out_min=min(set_out_min, stop.arrive_min))
        stops.append(stop)
        free_min = stop.leave_min
    turns = tuple(Turn(h.after, h.spot, h.set_out_min, h.arrive_min) for h in halts if h.turned)
    return Route(route.ambulance, tuple(stops), turns, made)


def _lapsed(known: Scenario, routes: Sequence[Route]) -> Iterator[Lapse]:
    """The orders that the routes do not keep, which those formats let lapse at an inject."""
    for route in routes:
        hospital = None
        for stop in reversed(route.stops):
            if stop.kind != "pickup":
                hospital = stop.id if stop.kind == "hospital" else None
            person = None if stop.kind == "hospital" else known.casualty_by_id.get(stop.id)
            if person and person.assigned_ambulance not in ("", route.ambulance):
                yield Lapse(person.id, "assigned_ambulance", person.assigned_ambulance)
            if person and hospital and person.assigned_hospital not in ("", hospital):
                yield Lapse(person.id, "assigned_hospital", person.assigned_hospital)
