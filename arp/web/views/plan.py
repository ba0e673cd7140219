"""A plan as the page shows it: the report's own data and words, and what has changed."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from arp.plan import Plan
from arp.plan.reasons import explain_held
from arp.report.naming import joined, minutes
from arp.report.summary import headline
from arp.report.summary.figures import is_late
from arp.scenario import ROUTED, Casualty
from arp.web.exercise import Told
from arp.web.planner import Shown, drawn
from arp.wording import counted, whole

Data = dict[str, Any]


NOTHING = "No crew, hospital or time changes."
_SAME_MIN = 0.5  # for one person
_SAME_MEAN_MIN = 0.05
_ORDERS_TOLD = 3
_CARED_FOR = ("in time", "late")


def plan_data(shown: Shown) -> Data:
    plan = shown.plan
    summary = drawn(plan)["summary"]
    in_time = (
        (one["triage"], *headline.in_time(summary, k)) for k, one in enumerate(summary["classes"])
    )
    return {
        "serial": shown.serial,
        "final": shown.final,
        **drawn(plan),
        "verdict": headline.verdict(summary),
        "counted_from": headline.counted_from(summary),
        "tone": headline.tone(summary),
        "notices": headline.notices(summary),
        "in_time": [{"triage": level, "text": text, "rule": rule} for level, text, rule in in_time],
        "changes": _changes(shown),
        "orders": shown.told and _orders(shown.told),
    }


def _changes(shown: Shown) -> Data | None:
    """What the edits did, and apart from that what more searching did."""
    if shown.before is None:
        return None
    ordered = _with_other_orders(shown.before, shown.plan)
    # Hindsight would put an order into the earlier plan too, and so hide what it does.
    bettered = None if ordered else shown.bettered
    luck = changes(shown.before, bettered)["text"] if bettered else NOTHING
    own = changes(bettered or shown.before, shown.plan)
    if ordered:
        said = [_of_an_order(one, shown.before, shown.plan) for one in ordered[:_ORDERS_TOLD]]
        if others := len(ordered) - len(said):
            said.append(f"The order is for {counted(others, 'other')} too.")
        own["text"] = " ".join(said if own["text"] == NOTHING else [*said, own["text"]])
    elif own["text"] == NOTHING != luck:  # crews may well have changed, though at no cost
        own["text"] = "The search has improved the plan, and would have without this change."
    return own | {"since": shown.since, "by_search": "" if luck == NOTHING else luck}


def _with_other_orders(before: Plan, after: Plan) -> list[Casualty]:
    """Return those for whom an order has been given or lifted, with any that is not kept first."""
    was, now = (one.record.latest.known if one.record else one.scenario for one in (before, after))
    ordered = (
        person
        for person in now.casualties
        if (earlier := was.casualty_by_id.get(person.id))
        and _assigned(earlier) != _assigned(person)
    )
    return sorted(ordered, key=lambda person: _is_carried_out(person, after))


def _assigned(person: Casualty) -> tuple[str, str]:
    return person.assigned_ambulance, person.assigned_hospital


def _is_carried_out(person: Casualty, plan: Plan) -> bool:
    care = plan.care.get(person.id)
    served = (care.ambulance, care.hospital) if care else (None, None)
    return all(given in ("", id_) for given, id_ in zip(_assigned(person), served, strict=True))


def _of_an_order(person: Casualty, before: Plan, after: Plan) -> str:
    """Say how the casualty of an order fares now, and how they did before."""
    id_ = person.id
    fares = f"{id_} is now {_fares(id_, after)}, and was {_fares(id_, before)}."
    if _is_carried_out(person, after):
        return fares
    reasons = (one.reason for one in (*after.unserved, *explain_held(after)) if one.id == id_)
    why = next(reasons, "it has lapsed, or they need no hospital")
    return f"The order for {id_} cannot be carried out: {why}. {fares}"


def _fares(id_: str, plan: Plan) -> str:
    if (care := plan.care.get(id_)) is None:
        return "unserved"
    state = f"at {care.hospital}" if care.hospital else "held" if care.held else "treated"
    return f"{state} after {minutes(care.time_to_care)} with {care.ambulance}"


def _orders(told: Told) -> Data:
    *earlier, latest = (one.model_dump() for one in told.rounds)
    more = {"at_min": told.plan.decided_min, "inputs_changed": told.inputs_changed}
    return latest | more | {"earlier": earlier}


def changes(before: Plan, after: Plan) -> Data:
    """Say how two plans differ. Minutes are compared only for those who reach care in both."""
    was, now = _fates(before), _fates(after)
    people = [_person(id_, was.get(id_), now.get(id_)) for id_ in {**now, **was}]
    classes = []
    for triage in ROUTED:
        own = [[fate for fate in one.values() if fate["triage"] == triage] for one in (was, now)]
        both = [one for one in people if one["triage"] == triage and one["minutes"] is not None]
        mean_min = fmean(one["minutes"] for one in both) if both else 0.0
        if any(own):
            figures = {"before": _figures(own[0]), "after": _figures(own[1])}
            classes.append({"triage": triage, **figures, "minutes": mean_min})
    moved = sorted(filter(_differs, people), key=_prominence)
    signs = {sign for one in classes for sign in _signs(one)}
    verdicts = {0: "same", 1: "worse" if signs == {1} else "better", 2: "mixed"}
    sentences = [*filter(None, map(_of_class, classes)), _of_orders(moved)]
    return {
        "text": " ".join(filter(None, sentences)) or NOTHING,
        "verdict": verdicts[len(signs)],
        "classes": classes,
        "people": moved,
    }


def _fates(plan: Plan) -> dict[str, Data]:
    fates = {}
    for person in plan.scenario.casualties:
        if person.triage in ROUTED:
            care = plan.care.get(person.id)
            served = care and ("held" if care.held else _CARED_FOR[is_late(plan, care)])
            fates[person.id] = {
                "triage": person.triage,
                "ambulance": care and care.ambulance,
                "hospital": care and care.hospital,
                "wait_min": care and care.time_to_care,
                "state": served or "unserved",
                "need_unmet": bool(care and care.unmet),
            }
    return fates


def _person(id_: str, was: Data | None, now: Data | None) -> Data:
    later_min = None
    if was and now and was["state"] in _CARED_FOR and now["state"] in _CARED_FOR:
        later_min = round(now["wait_min"] - was["wait_min"], 4)
    triage = (now or was or {})["triage"]
    return {"id": id_, "triage": triage, "before": was, "after": now, "minutes": later_min}


def _other(person: Data, *keys: str) -> bool:
    was, now = person["before"], person["after"]
    return bool(was and now) and any(was[key] != now[key] for key in keys)


def _differs(person: Data) -> bool:
    return (
        not (person["before"] and person["after"])
        or _other(person, "ambulance", "hospital", "state", "triage", "need_unmet")
        or abs(person["minutes"] or 0) >= _SAME_MIN
    )


def _prominence(person: Data) -> tuple[bool, int, float]:
    same_state = bool(person["before"] and person["after"]) and not _other(person, "state")
    return same_state, ROUTED.index(person["triage"]), -abs(person["minutes"] or 0)


def _figures(fates: Sequence[Data]) -> Data:
    states = [fate["state"] for fate in fates]
    waits = [fate["wait_min"] for fate in fates if fate["state"] in _CARED_FOR]
    return {
        "total": len(fates),
        "within_target": states.count("in time"),
        "unserved": states.count("unserved"),
        "held": states.count("held"),
        "need_unmet": sum(fate["need_unmet"] for fate in fates),
        "mean_min": fmean(waits) if waits else None,
    }


def _signs(level: Data) -> Iterator[int]:
    """1 for each measure that has got worse, and -1 for each that has got better."""
    was, now = level["before"], level["after"]
    missed = (now["total"] - now["within_target"]) - (was["total"] - was["within_target"])
    counts = (now[key] - was[key] for key in ("unserved", "held", "need_unmet"))
    for rise in (missed, *counts, level["minutes"]):
        if abs(rise) >= _SAME_MEAN_MIN:
            yield 1 if rise > 0 else -1


def _of_class(level: Data) -> str:
    was, now, parts = level["before"], level["after"], []
    in_time = [f"{one['within_target']:,} of {one['total']:,}" for one in (was, now)]
    if in_time[0] != in_time[1]:
        parts.append(f"{in_time[1]} in time (was {in_time[0]})")
    for key, word in (
        ("unserved", "unserved"),
        ("held", "held"),
        ("need_unmet", "short of a need"),
    ):
        if now[key] != was[key]:
            parts.append(f"{now[key]:,} {word} (was {was[key]:,})")
    if abs(shift := level["minutes"]) >= _SAME_MEAN_MIN:
        way = "later" if shift > 0 else "sooner"
        parts.append(f"{whole(10 * abs(shift)) / 10:.1f} min {way} on average")
    return f"{level['triage'].capitalize()}s: {', '.join(parts)}." if parts else ""


def _of_orders(moved: Sequence[Data]) -> str:
    parts = []
    for key, word in (("ambulance", "crew"), ("hospital", "hospital")):
        both = (one for one in moved if _other(one, key) and one["before"][key])
        if count := sum(bool(one["after"][key]) for one in both):
            parts.append(f"{counted(count, 'casualty has', 'casualties have')} another {word}")
    return f"{joined(parts)}." if parts else ""
