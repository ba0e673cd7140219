"""The news in a plan: what happened, what came of it, and where to mark it on the map."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from arp.plan import Plan
from arp.plan.routes import ROUNDING_MIN
from arp.plan.trips import CutShort
from arp.report.naming import joined, minutes, roads_of, stated_limits
from arp.roads import TravelTimes
from arp.scenario import Hospital, Scenario
from arp.scenario.model import Inject, Spot
from arp.scenario.news import table_of
from arp.scenario.records import ROW_NOUNS
from arp.wording import Clock, counted, listed

Point = list[float]  # latitude, longitude

_IDS_SHOWN = 4


def scripted_news(plan: Plan) -> list[tuple[int, Inject]]:
    """Each inject that has happened in the plan, with the number of the decision that heard it."""
    decisions = plan.record.decisions if plan.record else ()
    return [
        (k, inject) for k, one in enumerate(decisions) for inject in one.news if inject.scripted
    ]


def inject_figures(plan: Plan) -> list[dict[str, Any]]:
    news = scripted_news(plan)
    last_of = dict(news)  # the orders that lapse at a decision are told with its last inject
    figures = []
    for number, inject in news:
        effects = [*_effects(plan, number, inject)]
        effects += lapses(plan, number) if inject is last_of[number] else []
        figures.append(
            {
                "at_min": inject.at_min,
                "kind": inject.kind,
                "id": inject.id or None,
                "text": inject_text(plan, inject),
                "effect": " ".join(f"{sentence}." for sentence in effects),
            }
        )
    return figures


def injects_notice(plan: Plan) -> str | None:
    """For a plan that was made before some of its scenario's injects happen."""
    if not (injects := plan.scenario.injects):
        return None
    when = Clock(plan.scenario.start).time(injects[0].at_min)
    return f"This plan does not yet know of {counted(len(injects), 'inject')}, from {when} on."


def lapses(plan: Plan, number: int) -> list[str]:
    """A sentence for each order that lapses at the decision of this number."""
    assert plan.record is not None
    earlier, decision = plan.record.decisions[number - 1 : number + 1]
    fresh = (lapse for lapse in decision.lapsed if lapse not in earlier.lapsed)
    return [f"The order that assigns {one.casualty} to {one.id} lapses" for one in fresh]


def inject_text(plan: Plan, inject: Inject) -> str:
    """An inject of the plan in words."""
    decisions = plan.record.decisions if plan.record else ()
    earlier = [one.known for one in decisions if one.at_min < inject.at_min]
    return describe_inject(earlier[-1] if earlier else plan.scenario, inject)


def describe_inject(before: Scenario, inject: Inject) -> str:
    """The inject in words, given the incident as it stands before."""
    return ". ".join(filter(None, [inject.name.rstrip("."), _event(before, inject)]))


def _event(before: Scenario, inject: Inject) -> str:
    if road := inject.road:
        where = road.name or roads_of(road)
        if inject.kind == "slowdown":
            return f"Driving takes {road.factor:g} times as long on {where}"
        return f"Closure of {where}" if inject.kind == "closure" else f"Back to normal: {where}"
    if inject.rows:
        table, ids = table_of(inject.rows[0]), [row.id for row in inject.rows]
        who = joined(ids) if len(ids) <= _IDS_SHOWN else counted(len(ids), ROW_NOUNS[table])
        if inject.kind == "change":
            return f"New {joined(inject.columns).replace('_', ' ')} for {who}"
        return f"{who} {'added' if inject.kind == 'add' else 'removed'}"
    hospital, person = before.hospital_by_id.get(inject.id), before.casualty_by_id.get(inject.id)
    name = hospital.label if hospital else inject.id
    was = f" from {person.triage}" if person and person.triage != inject.triage else ""
    return {
        "breakdown": f"{inject.id} breaks down",
        "delay": f"{inject.id} is {inject.minutes:g} min late",
        "position": f"{inject.id} gives its position",
        "hospital_lost": f"{name} takes no more patients",
        "walk_ins": f"{counted(inject.count, str(inject.triage))} came to {name} on their own",
        "worsens": f"{inject.id} worsens{was} to {inject.triage}",
        "driving_times": "The driving times have changed",
    }[inject.kind]


def _effects(plan: Plan, number: int, inject: Inject) -> Iterator[str]:
    assert plan.record is not None
    if inject.kind == "breakdown":
        yield from _patients_aboard(plan, inject)
    elif inject.kind == "hospital_lost":
        admitted = sum(care.hospital == inject.id for care in plan.care.values())
        yield f"It has admitted {admitted:,}, who stay" if admitted else "It has admitted nobody"
    elif inject.kind == "worsens":
        yield _what_becomes_of(plan, inject)
    at_min = plan.record.decisions[number].at_min
    turned = [
        id_
        for id_, drives in plan.drives.items()
        if id_ != inject.id or inject.kind not in ("breakdown", "delay", "position")
        if any(
            isinstance(one, CutShort) and one.depart_min < at_min <= one.arrive_min + ROUNDING_MIN
            for one in drives
        )
    ]
    if turned:
        yield f"{listed(turned)} {'changes' if len(turned) == 1 else 'change'} course"
    elif inject.kind == "closure":
        yield "No crew on the road has to change course"


def _patients_aboard(plan: Plan, inject: Inject) -> Iterator[str]:
    own = (trip for trip in plan.trips if trip.unit.id == inject.id)
    aboard = [leg for trip in own if not (trip.treats or trip.handover) for leg in trip.visits]
    time, left = Clock(plan.scenario.start).time, []
    for leg in aboard:
        visits = (other for trip in plan.trips for other in trip.visits)
        takers = (one for one in visits if one.stop.transfer and one.stop.id == leg.stop.id)
        if taker := next((one for one in takers if one.arrive_min == leg.handed_on_min), None):
            yield f"{taker.ambulance} takes over {leg.stop.id} at {time(taker.arrive_min)}"
        else:
            left.append(leg.stop.id)
    if left:
        yield f"Nobody takes over {joined(left)}"
    if not aboard:
        yield "Nobody is left aboard"


def _what_becomes_of(plan: Plan, inject: Inject) -> str:
    care = plan.care.get(inject.id)
    if inject.triage == "black":
        return "From then on no crew is sent for them"
    if care is None or care.held:
        return "They reach no hospital"
    hospital = care.trip.hospital
    if care.care_min < inject.at_min:
        return f"They are already {'in hospital' if hospital else 'treated'}"
    done = f"hands them over at {hospital.label}" if hospital else "treats them"
    return f"{care.ambulance} {done} {minutes(care.care_min - inject.at_min)} later"


def with_former_beds(plan: Plan, hospital: Hospital) -> tuple[Hospital, float | None]:
    """The hospital with the beds that the plan could use, and the minute of their loss, if any.

    Beds that news has taken away still count as far as the plan had filled them.
    """
    decisions = plan.record.decisions if plan.record else ()
    stages = [(one.at_min, one.known.hospital_by_id.get(hospital.id)) for one in decisions]
    had_beds = [k for k, (_, earlier) in enumerate(stages) if earlier and earlier.beds]
    if hospital.beds or not had_beds or had_beds[-1] == len(stages) - 1:
        admitted = sum(care.hospital == hospital.id for care in plan.care.values()) if stages else 0
        return replace(hospital, beds=max(hospital.beds, admitted)), None
    return stages[had_beds[-1]][1] or hospital, stages[had_beds[-1] + 1][0]


def limits(plan: Plan, hospital: Hospital) -> list[str]:
    """Return the limits that a hospital states, in words, and the time at which it was lost."""
    former, lost_min = with_former_beds(plan, hospital)
    lost = [] if lost_min is None else [f"lost at {Clock(plan.scenario.start).time(lost_min)}"]
    return [*stated_limits(former, former.guesses | hospital.guesses), *lost]


def opening_roads(plan: Plan) -> tuple[Scenario, TravelTimes]:
    """Whose roads the base map shows. A played plan's are those from before any inject."""
    if plan.record is None or plan.command == "replan":
        return plan.scenario, plan.travel
    first = plan.record.decisions[0].known
    return first, plan.record.routing.under(first.travel)


def inject_marks(plan: Plan) -> list[dict[str, Any]]:
    """Each inject's words, its place if it has one, and the lines of the roads that it closes."""
    marks = []
    for (number, inject), figures in zip(scripted_news(plan), inject_figures(plan), strict=True):
        lines = _closed_lines(plan, number) if inject.kind == "closure" else []
        longest = max(lines, key=len, default=None)
        at = longest[len(longest) // 2] if longest else _point(_spot(plan, inject))
        words = {name: figures[name] for name in ("kind", "text", "effect")}
        marks.append({"minute": inject.at_min, **words, "at": at, "lines": lines})
    return marks


def _closed_lines(plan: Plan, number: int) -> list[list[Point]]:
    """The lines of all the roads that have closed at this decision."""
    assert plan.record is not None
    earlier, decision = plan.record.decisions[number - 1 : number + 1]
    before, after = (
        _closed(plan.record.routing.under(d.known.travel)) for d in (earlier, decision)
    )
    return [line for key, line in after.items() if key not in before]


def _closed(travel: TravelTimes) -> dict[bytes, list[Point]]:
    streets = travel.roads.streets() if travel.roads else []
    lines = (np.round(one.lonlat[:, ::-1], 5) for one in streets if math.isinf(one.factor))
    return {line.tobytes(): line.tolist() for line in lines}


def _spot(plan: Plan, inject: Inject) -> Spot:
    scenario = plan.scenario
    if inject.spot or inject.rows:
        return inject.spot or Spot.of(inject.rows[0])
    if inject.kind in ("breakdown", "delay") and (unit := scenario.ambulance_by_id.get(inject.id)):
        begun = [drive for drive in plan.drives[unit.id] if drive.depart_min < inject.at_min]
        return begun[-1].spot if begun else Spot.of(unit)
    rows = scenario.casualty_by_id if inject.kind == "worsens" else scenario.hospital_by_id
    return Spot.of(rows[inject.id]) if inject.id in rows else Spot()


def _point(spot: Spot) -> Point | None:
    return None if spot.lat is None or spot.lon is None else [spot.lat, spot.lon]
