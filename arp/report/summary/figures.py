"""The summary as data: what `--json` prints, and what the terminal and the page put in words."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from arp.plan import Plan
from arp.plan.measures import class_outcomes, cleared_min, foreseen
from arp.plan.model import Shortfall
from arp.plan.timing import HOUR_MIN
from arp.plan.trips import Care
from arp.report.derived import faults_of, held_in, unmet_in
from arp.report.guesses import guess_notice, guessed, guessed_inputs
from arp.report.injects import inject_figures, injects_notice, with_former_beds
from arp.report.naming import UNIT_KINDS, unit_kind
from arp.report.scenes import crowding_notice, deadline_notice, scene_figures
from arp.scenario import ROUTED, Casualty, Hospital
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.scenario.left_out import left_out_data
from arp.wording import Clock, counted

Summary = dict[str, Any]


LIMITS = ("beds", "red_beds", "yellow_beds", "green_beds", "bays", "reds_per_hour")


def summary_data(plan: Plan) -> Summary:
    """The summary's figures, ready for `json.dumps`. No limit and no value are both None."""
    scenario, faults = plan.scenario, faults_of(plan)
    kinds = Counter(map(unit_kind, scenario.ambulances))
    rivals = {"nearest_unit": plan.baseline, "with_foresight": plan.foresight}
    rivals["by_search"] = plan.searched
    return {
        "scenario": scenario.name,
        "faults": list(faults),
        "start": scenario.start.isoformat() if scenario.start else None,
        "casualties": len(scenario.casualties),
        "counted_from": _counted_from(plan),
        **_outcome(plan),
        "unserved_by_reason": _by_reason(plan, plan.unserved),
        "held_by_reason": _by_reason(plan, held_in(plan)),
        "need_unmet_by_reason": _by_reason(plan, unmet_in(plan)),
        "late_casualties": [
            {"id": c.casualty.id, "triage": c.casualty.triage, "time_to_care_min": c.time_to_care}
            for c in late(plan)
        ],
        "black": [person.id for person in scenario.casualties if person.triage == "black"],
        "expectant": [person.id for person in scenario.casualties if person.is_expectant],
        "left_out": left_out_data(scenario.left_out),
        "hospitals": hospital_figures(plan),
        "scenes": scene_figures(plan),
        "gains": [] if faults else [asdict(gain) for gain in plan.gains],
        "ambulances": len(scenario.ambulances),
        "ambulances_used": sum(bool(route.stops) for route in plan.routes),
        "fleet": {kind: kinds[kind] for kind in UNIT_KINDS if kinds[kind]},
        **{key: None if one is None or faults else _outcome(one) for key, one in rivals.items()},
        "simulated": _simulated(plan),
        "injects": inject_figures(plan),
        "replanned_at_min": plan.replanned_at_min,
        "interrupted": bool(plan.made_by.get("interrupted")),
        "unfinished": bool(plan.made_by.get("unfinished")),
        "invented": sum(person.invented for person in scenario.casualties),
        "guessed_inputs": guessed_inputs(scenario),
        "guess_notice": guess_notice(scenario),
        "deadline_notice": deadline_notice(plan),
        "crowding_notice": crowding_notice(plan),
        "injects_notice": injects_notice(plan),
        "foresight_notice": foresight_notice(plan),
    }


def is_late(plan: Plan, care: Care) -> bool:
    """Whether care comes after the target. The held are listed apart, and are never late."""
    return not care.held and plan.scenario.triage[care.casualty.triage].is_late(care.time_to_care)


def late(plan: Plan) -> list[Care]:
    """Those who reach care after their target: red first, and in each class the latest first."""
    found = (care for care in plan.care.values() if is_late(plan, care))
    return sorted(found, key=lambda care: (ROUTED.index(care.casualty.triage), -care.time_to_care))


def _simulated(plan: Plan) -> Summary | None:
    if plan.record is None or plan.command != "simulate":
        return None
    cut_short = sum(len(route.turns) for route in plan.routes)
    return {
        "decisions": len(plan.record.decisions),
        "drives_cut_short": cut_short,
        "by_tuned_rule": "rule" in plan.made_by,
    }


def _counted_from(plan: Plan) -> str:
    """Whether times to care count from the `injury`, from the `report`, or from `either`."""
    known = {one.injured is not None for one in plan.scenario.casualties if one.triage in ROUTED}
    if True not in known:
        return "report"
    return "either" if False in known else "injury"


def _outcome(plan: Plan) -> Summary:
    classes = class_outcomes(plan)
    overdue = Counter(care.casualty.triage for care in late(plan))
    return {
        "served": sum(one.served for one in classes),
        "unserved": sum(one.total - one.served for one in classes),
        "held": sum(one.held for one in classes),
        "need_unmet": sum(one.need_unmet for one in classes),
        "late": overdue.total(),
        "classes": [
            asdict(one) | {"unserved": one.total - one.served, "late": overdue[one.triage]}
            for one in classes
        ],
        "cleared_min": cleared_min(plan),
        "objective": {"name": plan.objective, "value": plan.value},
    }


def _by_reason(plan: Plan, entries: Iterable[Shortfall]) -> list[Summary]:
    """Group the entries by reason, without the black, and with the most urgent first."""
    reasons = {entry.id: entry.reason for entry in entries}
    groups: dict[str, list[Casualty]] = defaultdict(list)
    for triage in ROUTED:
        for person in plan.scenario.casualties:
            if person.triage == triage and person.id in reasons:
                groups[reasons[person.id]].append(person)
    return [
        {
            "reason": reason,
            "triage": dict(Counter(person.triage for person in people)),
            "ids": [person.id for person in people],
        }
        for reason, people in groups.items()
    ]


def foresight_notice(plan: Plan) -> str | None:
    """Say if the plan knew of casualties before their report. A plan made by hand gets None."""
    if not plan.made_by or not (people := foreseen(plan)):
        return None
    flattery = ", which flatters it beside the nearest-unit rule" if plan.baseline else ""
    return (
        f"This plan knew of {counted(len(people), 'casualty')} before they were reported"
        f"{flattery}. `ambroute simulate` plans without foresight."
    )


def hospital_figures(plan: Plan) -> list[Summary]:
    """Count each hospital's patients by class and by hour, beside its limits."""
    patients = defaultdict(list)
    for care in plan.care.values():
        patients[care.hospital].append(care)
    return [_hospital(plan, one, patients[one.id]) for one in plan.scenario.hospitals]


def _hospital(plan: Plan, hospital: Hospital, patients: Sequence[Care]) -> Summary:
    hours = defaultdict(list)
    for care in patients:
        hours[int((care.care_min + SAME_MOMENT_MIN) // HOUR_MIN)].append(care)
    guesses = guessed(hospital)
    hospital, lost_min = with_former_beds(plan, hospital)
    limits = {name: getattr(hospital, name) for name in LIMITS}
    queued = [care.queued_min for care in patients if care.queued_min > SAME_MOMENT_MIN]
    return {
        "id": hospital.id,
        "name": hospital.label,
        "admitted": len(patients),
        **{name: int(most) if math.isfinite(most) else None for name, most in limits.items()},
        "guessed": sorted({*guesses, *guessed(hospital)}),
        "lost_min": lost_min,
        "by_class": _by_class(patients),
        "by_hour": [{"from_min": k * HOUR_MIN, **_by_class(hours[k])} for k in sorted(hours)],
        "queued": len(queued),
        "longest_queued_min": max(queued, default=0.0),
    }


def _by_class(patients: Iterable[Care]) -> dict[str, int]:
    counts = Counter(care.casualty.triage for care in patients)
    return {triage: counts[triage] for triage in ROUTED}


@dataclass(frozen=True)
class Period:
    """A column of the table: an hour, or all that comes after the last one shown."""

    heading: str
    from_min: float
    to_min: float

    @property
    def is_an_hour(self) -> bool:
        return math.isfinite(self.to_min)

    def admitted(self, *hospitals: Mapping[str, Any]) -> dict[str, int]:
        hours = [hour for hospital in hospitals for hour in hospital["by_hour"]]
        own = [hour for hour in hours if self.from_min <= hour["from_min"] < self.to_min]
        return {triage: sum(hour[triage] for hour in own) for triage in ROUTED}


def periods(hospitals: Iterable[Summary], clock: Clock, most: int) -> list[Period]:
    """The hours from the first handover to the last, in at most so many columns."""
    starts = [hour["from_min"] for hospital in hospitals for hour in hospital["by_hour"]]
    if not starts:
        return []
    count = round((max(starts) - min(starts)) / HOUR_MIN) + 1
    found = []
    for index in range(min(count, most)):
        start = min(starts) + index * HOUR_MIN
        if index == most - 1 and count > most:
            found.append(Period("Later", start, math.inf))
        else:
            heading = (
                f"From {clock.time(start)}" if clock.start else f"Hour {start / HOUR_MIN + 1:.0f}"
            )
            found.append(Period(heading, start, start + HOUR_MIN))
    return found
