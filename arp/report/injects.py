"""An exercise's injects: what happened, what came of it, and where to mark it on the map."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from arp.plan import Plan
from arp.plan.measures import Leg, drives, legs, stop_spot
from arp.plan.model import ROUNDING_MIN, Spot, Stage
from arp.report.derived import care_of
from arp.report.naming import joined, minutes, roads_of
from arp.scenario.injects import as_at
from arp.scenario.model import Inject, Scenario
from arp.wording import Clock, counted, listed

Point = list[float]  # latitude, longitude


def inject_figures(plan: Plan) -> list[dict[str, Any]]:
    """Return the time, the words and the effect of each inject that has happened, in order."""
    return [
        {
            "at_min": inject.at_min,
            "kind": inject.kind,
            "id": inject.id or None,
            "text": inject_text(plan.scenario, inject),
            "effect": " ".join(f"{sentence}." for sentence in _effects(plan, inject)),
        }
        for inject in plan.scenario.happened
    ]


def injects_notice(plan: Plan) -> str | None:
    scenario = plan.scenario
    if not scenario.injects:
        return None
    which = counted(len(scenario.injects), "later inject" if scenario.happened else "inject")
    return f"This plan leaves out the scenario's {which}. `ambroute simulate` plays injects."


def inject_text(scenario: Scenario, inject: Inject) -> str:
    return ". ".join(filter(None, [inject.name.rstrip("."), _event(scenario, inject)]))


def _event(scenario: Scenario, inject: Inject) -> str:
    if inject.closure is not None:
        return f"Closure of {inject.closure.name or roads_of(inject.closure)}"
    if inject.kind == "breakdown":
        return f"{inject.id} breaks down"
    if inject.kind == "hospital_lost":
        return f"{scenario.hospital_by_id[inject.id].label} takes no more patients"
    before = as_at(scenario.script or scenario, inject.at_min - ROUNDING_MIN)
    return f"{inject.id} worsens from {before.casualty_by_id[inject.id].triage} to {inject.to}"


def _effects(plan: Plan, inject: Inject) -> Iterator[str]:
    if inject.kind == "breakdown":
        yield from _patients_aboard(plan, inject)
    elif inject.kind == "hospital_lost":
        admitted = sum(care.hospital == inject.id for care in care_of(plan).values())
        yield f"It has admitted {admitted:,}, who stay" if admitted else "It has admitted nobody"
    elif inject.kind == "worsens":
        yield _fate(plan, inject)
    turned = [
        route.ambulance
        for route in plan.routes
        if (inject.kind, inject.id) != ("breakdown", route.ambulance)
        and any(
            h.turned and h.set_out_min < inject.at_min <= h.arrive_min + ROUNDING_MIN
            for h in route.halts
        )
    ]
    if turned:
        yield f"{listed(turned)} {'changes' if len(turned) == 1 else 'change'} course"
    elif inject.kind == "closure":
        yield "No crew on the road has to change course"


def _patients_aboard(plan: Plan, inject: Inject) -> Iterator[str]:
    own = [leg for r in plan.routes if r.ambulance == inject.id for leg in legs(plan, r)]
    last = max((k for k, leg in enumerate(own) if leg.stop.kind != "pickup"), default=-1)
    aboard = [leg.stop.id for leg in own[last + 1 :]]
    rescues = {
        drive.stop.id: drive
        for route in plan.routes
        for drive in drives(plan, route)
        if isinstance(drive, Leg) and drive.stop.transfer
        if drive.stop.transfer.ambulance == inject.id
    }
    time = Clock(plan.scenario.start).time
    for id_ in aboard:
        if rescue := rescues.get(id_):
            yield f"{rescue.ambulance} takes over {id_} at {time(rescue.arrive_min)}"
    if left := [id_ for id_ in aboard if id_ not in rescues]:
        yield f"Nobody takes over {joined(left)}"
    if not aboard:
        yield "Nobody is left aboard"


def _fate(plan: Plan, inject: Inject) -> str:
    care = care_of(plan).get(inject.id)
    if inject.to == "black":
        return "From then on no crew is sent for them"
    if care is None or care.held:
        return "They reach no hospital"
    if care.care_min < inject.at_min:
        return f"They are already {'in hospital' if care.hospital else 'treated'}"
    where = plan.scenario.hospital_by_id[care.hospital].label if care.hospital else None
    done = f"hands them over at {where}" if where else "treats them"
    return f"{care.ambulance} {done} {minutes(care.care_min - inject.at_min)} later"


def inject_marks(plan: Plan) -> list[dict[str, Any]]:
    """Each inject's words, its place if it has one, and the lines of the roads that it closes."""
    marks = []
    for inject, figures in zip(plan.scenario.happened, inject_figures(plan), strict=True):
        lines = _closed_lines(plan, inject) if inject.closure else []
        longest = max(lines, key=len, default=None)
        at = longest[len(longest) // 2] if longest else _point(_spot(plan, inject))
        words = {name: figures[name] for name in ("kind", "text", "effect")}
        marks.append({"minute": inject.at_min, **words, "at": at, "lines": lines})
    return marks


def opening_stage(plan: Plan) -> Stage | Plan:
    """Return the stage whose roads the base map shows, which is the one before any inject."""
    return plan.replanned.stages[0] if plan.replanned and plan.replanned.stages else plan


def _closed_lines(plan: Plan, inject: Inject) -> list[list[Point]]:
    """Return the lines of all the roads that close at this inject's minute."""
    if not (plan.replanned and (stages := plan.replanned.stages)):
        return []
    number = stages.index(plan.replanned.stage_at(inject.at_min))
    before, after = (_closed(stage) for stage in stages[number - 1 : number + 1])
    return [line for key, line in after.items() if key not in before]


def _closed(stage: Stage) -> dict[bytes, list[Point]]:
    streets = stage.travel.roads.streets() if stage.travel.roads else []
    lines = (np.round(one.lonlat[:, ::-1], 5) for one in streets if math.isinf(one.factor))
    return {line.tobytes(): line.tolist() for line in lines}


def _spot(plan: Plan, inject: Inject) -> Spot:
    scenario = plan.scenario
    if inject.kind == "closure":
        return Spot()
    if inject.kind != "breakdown":
        rows = scenario.casualty_by_id if inject.kind == "worsens" else scenario.hospital_by_id
        return Spot.of(rows[inject.id])
    places = [(0.0, Spot.of(scenario.ambulance_by_id[inject.id]))]
    for route in (route for route in plan.routes if route.ambulance == inject.id):
        places += [(stop.arrive_min, stop_spot(scenario, stop)) for stop in route.stops]
        places += [(halt.arrive_min + ROUNDING_MIN, halt.spot) for halt in route.halts]
    return max(places, key=lambda place: place[0])[1]


def _point(spot: Spot) -> Point | None:
    return None if spot.lat is None or spot.lon is None else [spot.lat, spot.lon]
