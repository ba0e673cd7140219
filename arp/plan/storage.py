"""plan.json, written and read."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from arp.errors import InputError, Problem
from arp.objectives import OBJECTIVES
from arp.plan.check import unknown_ids
from arp.plan.incident_json import (
    Json,
    Part,
    SavedIncident,
    SavedInject,
    incident_json,
    inject_json,
)
from arp.plan.migration import OldPast, migrated
from arp.plan.model import Gain, Plan, Shortfall
from arp.plan.reasons import explain_held, explain_unmet
from arp.plan.record import Command, Decision, Lapse, Record, in_force
from arp.plan.routes import Route, Stop, Turn
from arp.plan.routing import Routing
from arp.roads import TravelTimes, travel_times
from arp.scenario import Scenario
from arp.scenario.model import Spot
from arp.scenario.news import after_news, known_at, not_yet_heard

FORMAT = 3
DECIMALS = 6
# The plans that can stand beside a plan: the key of each in the file, and its field.
_BESIDE = {"nearest_unit": "baseline", "with_foresight": "foresight", "by_search": "searched"}


def plan_json(plan: Plan) -> str:
    document = {
        "format": FORMAT,
        "scenario": plan.scenario.name,
        "made_by": dict(plan.made_by),
        **_dispatch_json(plan),
        "convergence": _rounded(plan.convergence),
    }
    if plan.gains:
        document["gains"] = list(map(asdict, plan.gains))
    for key, name in _BESIDE.items():
        if (other := getattr(plan, name)) is not None:
            own_record = _record_json(other) if other.record else {}
            document[key] = _dispatch_json(other) | own_record
    document |= _record_json(plan)
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def _dispatch_json(plan: Plan) -> Json:
    short = {"unserved": plan.unserved}
    if not any(unknown_ids(plan)):
        # Both follow from the routes, so they are written for other programs, and never read.
        short |= {"held": explain_held(plan), "needs_unmet": explain_unmet(plan)}
    return {
        "objective": {"name": plan.objective, "value": round(plan.value, DECIMALS)},
        **{name: list(map(asdict, entries)) for name, entries in short.items()},
        "routes": [_route_json(route) for route in plan.routes],
    }


def _route_json(route: Route, after: int = 0) -> Json:
    stated = {
        "ambulance": route.ambulance,
        "made": route.made or None,
        "stops": [_fields_json(stop) for stop in route.stops[after:]],
        "turns": [_fields_json(turn) for turn in route.turns] or None,
    }
    return {key: value for key, value in stated.items() if value is not None}


def _fields_json(part: Stop | Turn) -> Json:
    """A spot keeps every digit, or a helicopter would have to take off to reach its own row."""
    return {
        name: asdict(value) if name in ("spot", "transfer") else _rounded(value)
        for name, value in vars(part).items()
        if value is not None
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_rounded(item) for item in value]
    return round(value, DECIMALS) if isinstance(value, float) else value


def _record_json(plan: Plan) -> Json:
    if plan.record is None:
        return {"incident": incident_json(plan.scenario, plan.scenario)}
    decisions = [*plan.record.decisions[:-1], replace(plan.record.latest, routes=plan.routes)]
    pairs = zip([None, *decisions], decisions, strict=False)
    return {
        "incident": incident_json(decisions[0].known, decisions[-1].known),
        "decisions": [_decision_json(decision, earlier) for earlier, decision in pairs],
    }


def _decision_json(decision: Decision, earlier: Decision | None) -> Json:
    before = earlier.route_by_id if earlier else {}
    stated = {
        "at_min": decision.at_min,
        "by": decision.by,
        "news": [inject_json(inject) for inject in decision.news],
        "lapsed": [asdict(lapse) for lapse in decision.lapsed],
        "orders": list(_orders_json(before, decision.route_by_id)),
    }
    return stated if decision.recorded else stated | {"recorded": False}


def _orders_json(before: dict[str, Route], after: dict[str, Route]) -> Iterator[Json]:
    """For each route that has changed, how many of its stops it keeps, and those that follow."""
    for id_ in after | before:
        old, new = (routes.get(id_, Route(id_, ())) for routes in (before, after))
        if old != new:
            pairs = enumerate(zip(old.stops, new.stops, strict=False))
            unlike = (k for k, (a, b) in pairs if a != b and _fields_json(a) != _fields_json(b))
            keeps = next(unlike, min(len(old.stops), len(new.stops)))
            yield {"ambulance": id_, "keeps": keeps} | _route_json(new, after=keeps)


class _Value(Part):
    name: Literal[*OBJECTIVES]  # type: ignore[valid-type]
    value: float


class _Orders(Part):
    ambulance: str
    keeps: int = 0
    made: int = 0
    stops: tuple[Stop, ...] = ()
    turns: tuple[Turn, ...] = ()


class _Decision(Part):
    at_min: float
    by: Command
    news: tuple[SavedInject, ...] = ()
    lapsed: tuple[Lapse, ...] = ()
    orders: tuple[_Orders, ...] = ()
    recorded: bool = True


class _Dispatch(Part):
    objective: _Value
    routes: tuple[Route, ...]
    unserved: tuple[Shortfall, ...]
    incident: SavedIncident | None = None
    decisions: tuple[_Decision, ...] = ()


class _PlanFile(_Dispatch):
    format: int
    scenario: str = ""
    made_by: dict[str, Any] = Field(default_factory=dict)
    convergence: tuple[tuple[float, float], ...] = ()
    gains: tuple[Gain, ...] = ()
    nearest_unit: _Dispatch | None = None
    with_foresight: _Dispatch | None = None
    by_search: _Dispatch | None = None


class SavedPlan:
    """A plan.json that has been read, and is yet to be set in a scenario."""

    def __init__(self, path: Path) -> None:
        document = _read_document(path)
        try:
            self._file = _PlanFile.model_validate(document)
            self._old = OldPast.of(document) if self._file.format < FORMAT else {}
        except ValidationError as error:
            raise InputError(*_faults(path, error)) from None
        self.scenario_name, self.made_by = self._file.scenario, self._file.made_by
        self.incident = self._file.incident  # which only format 3 records

    def in_scenario(self, given: Scenario, travel: TravelTimes) -> Plan:
        """The plan as it is stated, for `given`. `broken_rules` says whether it fits that."""
        file = self._file
        beside: dict[str, Any] = {
            name: self._dispatch(key, part, given, travel)
            for key, name in _BESIDE.items()
            if (part := getattr(file, key)) is not None
        }
        plan = self._dispatch("", file, given, travel)
        plan = replace(plan, made_by=file.made_by, convergence=file.convergence, gains=file.gains)
        return replace(plan, **beside)

    def as_recorded(self, given: Scenario) -> Plan:
        """The plan in the incident that the file records, on the map or matrix of `given`."""
        assert self.incident is not None
        decisions = _replayed(self._file, given)
        scenario = decisions[-1].scenario if decisions else self.incident.read(given)
        plan = _as_plan(self._file, scenario, decisions, Routing.of(scenario, _spots(decisions)))
        return replace(plan, made_by=self.made_by)

    def _dispatch(self, key: str, part: _Dispatch, given: Scenario, travel: TravelTimes) -> Plan:
        if (old := self._old.get(key)) is not None:
            decisions = migrated(old, part.routes, given)
        else:
            decisions = _replayed(part, given)
        if not decisions:
            return _as_plan(part, given, (), Routing(given, travel))
        last = decisions[-1]
        known = known_at(given, last.at_min, foresight=True)
        heard = [inject for decision in decisions for inject in decision.news]
        known = replace(known, injects=tuple(not_yet_heard(given.injects, heard)))
        scenario = in_force(known, last.scenario, last.routes, last.lapsed, last.at_min)
        return _as_plan(part, scenario, decisions, Routing.of(scenario, _spots(decisions)))


def read_plan(path: Path, scenario: Scenario, travel: TravelTimes | None = None) -> Plan:
    """The plan as the file states it. Whether it keeps the rules is for `broken_rules` to say."""
    return SavedPlan(path).in_scenario(scenario, travel or travel_times(scenario, ask=False))


def start_plan(
    start: Plan | str | os.PathLike[str], scenario: Scenario, travel: TravelTimes
) -> Plan:
    """The plan that a search is to start from. It need only share something with the scenario."""
    file = "" if isinstance(start, Plan) else str(start)
    plan = start if isinstance(start, Plan) else read_plan(Path(start), scenario, travel)
    if plan.record and plan.command == "solve":  # its first orders knew as little as this search
        plan = replace(plan, routes=plan.record.decisions[0].routes)
    people, units = scenario.casualty_by_id, scenario.ambulance_by_id
    stops = [(route.ambulance, stop.id) for route in plan.routes for stop in route.stops]
    if stops and not any(unit in units and id_ in people for unit, id_ in stops):
        message = (
            "the plan to start from sends none of this scenario's ambulances to its casualties"
        )
        raise InputError(Problem(message, "Give a plan that was made for this incident.", file))
    return plan


def _as_plan(
    part: _Dispatch, scenario: Scenario, decisions: Sequence[Decision], routing: Routing
) -> Plan:
    return Plan(
        scenario=scenario,
        travel=routing.travel,
        objective=part.objective.name,
        value=part.objective.value,
        routes=decisions[-1].routes if decisions else part.routes,
        unserved=part.unserved,
        record=Record(tuple(decisions), routing) if decisions else None,
    )


def _spots(decisions: Sequence[Decision]) -> list[Spot]:
    return [spot for last in decisions[-1:] for route in last.routes for spot in route.spots]


def _replayed(part: _Dispatch, given: Scenario) -> list[Decision]:
    """The file's decisions, each with the incident and the routes as they then stood."""
    if part.incident is None:
        return []
    known = scenario = part.incident.read(given)
    decisions: list[Decision] = []
    by_id: dict[str, Route] = {}
    for saved in part.decisions:
        for one in saved.orders:
            kept = by_id[one.ambulance].stops[: one.keeps] if one.ambulance in by_id else ()
            by_id[one.ambulance] = Route(one.ambulance, kept + one.stops, one.turns, one.made)
        routes = tuple(route for route in by_id.values() if route.stops or route.turns)
        if saved is part.decisions[-1]:
            routes = part.routes  # which may have been edited by hand
        news = tuple(inject.read() for inject in saved.news)
        known = after_news(known, news)
        scenario = in_force(known, scenario, routes, saved.lapsed, saved.at_min)
        stated = {name: getattr(saved, name) for name in ("at_min", "by", "lapsed", "recorded")}
        decisions.append(
            Decision(**stated, news=news, known=known, scenario=scenario, routes=routes)
        )
    return decisions


def _read_document(path: Path) -> Json:
    remedy = "Give a plan.json written by `ambroute solve`."
    try:
        document = json.loads(path.read_bytes())  # from bytes, json finds the encoding itself
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", remedy, str(path))) from None
    except (ValueError, RecursionError) as error:
        raise InputError(Problem(f"is not valid JSON: {error}", remedy, str(path))) from None
    if not isinstance(document, dict) or ("routes" not in document and "format" not in document):
        raise InputError(Problem("is not a plan", remedy, str(path)))
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        message = f"is in plan format {version}, and this version reads up to format {FORMAT}"
        raise InputError(Problem(message, "Upgrade ambroute.", str(path)))
    return document


def _faults(path: Path, error: ValidationError) -> Iterable[Problem]:
    for fault in error.errors():
        where = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
        found = "" if fault["type"] == "missing" else f", not {str(fault['input'])[:40]!r}"
        yield Problem(f"{where.lstrip('.')}: {fault['msg'].lower()}{found}", file=str(path))
