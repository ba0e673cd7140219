"""The summary in words that the terminal, the page and the briefing share."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

from arp.objectives import OBJECTIVES
from arp.report.naming import joined, minutes, people
from arp.report.summary.figures import Summary
from arp.scenario import ROUTED
from arp.wording import counted

# In the order in which plans rank, and in which the summary lists them.
SHORTFALLS = {"unserved": "unserved", "held": "held on scene", "need_unmet": "short of a need"}
STATES = SHORTFALLS | {"late": "late"}
RIVALS = ("nearest_unit", "by_search", "with_foresight")
NOTICES = (
    "deadline_notice",
    "guess_notice",
    "crowding_notice",
    "injects_notice",
    "foresight_notice",
)
COUNTED_FROM = {
    "report": "each casualty's report",
    "injury": "the moment of injury",
    "either": "the injury where its time is known, or else the report",
}
SEARCH_ONLY = "triage-first"  # its value adds up priorities, and means nothing to a reader


def by_class(summary: Summary, state: str) -> dict[str, int]:
    return {one["triage"]: one[state] for one in summary["classes"] if one[state]}


def verdict(summary: Summary) -> str:
    served = summary["served"]
    if summary["faults"]:
        return f"The plan claims to serve {served:,} of {served + summary['unserved']:,}"
    states = [state for state in STATES if summary[state]]
    timed = all(one["target_min"] is not None for one in summary["classes"])
    if not states:
        return _all_served(summary) + (", and nobody is late" if served and timed else "")
    if len(states) > 2:  # by class, it would be too long to take in
        first, *others = states
        who = counted(summary[first], "casualty is", "casualties are")
        return joined([f"{who} {STATES[first]}", *(f"{summary[s]:,} {STATES[s]}" for s in others)])
    said = "; ".join(_who_is(summary, state) for state in states)
    if states == ["late"]:
        return f"Nobody is unserved, but {said}"
    rest = served - summary["held"]
    rest_in_time = timed and rest > 1 and not (summary["late"] or summary["need_unmet"])
    return f"{said}; the other {rest:,} are in time" if rest_in_time else said


def _all_served(summary: Summary) -> str:
    if summary["served"] <= 1:
        return "Nobody is unserved" if summary["served"] else "There is nobody to route"
    which = "red, yellow and green " if summary["black"] else ""
    return f"All {summary['served']:,} {which}casualties are served"


def _who_is(summary: Summary, state: str) -> str:
    verb = "is" if summary[state] == 1 else "are"
    return f"{people(by_class(summary, state))} {verb} {STATES[state]}"


def counted_from(summary: Summary) -> str:
    """Say what the minutes of a time to care are counted from."""
    return f"Minutes count from {COUNTED_FROM[summary['counted_from']]}."


def tone(summary: Summary) -> Literal["short", "reds-late", "caution", "complete"]:
    """Choose the headline's colour. A plan is `complete` if nobody is late, short or left out."""
    if summary["faults"] or any(summary[state] for state in SHORTFALLS):
        return "short"
    if "red" in by_class(summary, "late"):
        return "reds-late"
    unplanned = any(one["table"] == "casualties" and one["count"] for one in summary["left_out"])
    return "caution" if summary["late"] or unplanned else "complete"


def notices(summary: Summary) -> list[str]:
    """What a reader must know before trusting the figures."""
    return list(filter(None, [_played(summary), *(summary[key] for key in NOTICES)]))


def _played(summary: Summary) -> str:
    if not (played := summary["simulated"]):
        return ""
    if played["by_tuned_rule"]:
        return "Played without foresight by the tuned rule."
    turns = counted(played["drives_cut_short"], "drive was", "drives were")
    cut = f"; {turns} cut short" if played["drives_cut_short"] else ""
    decisions = counted(played["decisions"], "decision")
    return f"Played without foresight: {decisions}, made on what was known by then{cut}."


def interruption(summary: Summary) -> str:
    if summary["unfinished"]:
        return "Unfinished: the search was still running, and its final plan may differ."
    if not summary["interrupted"]:
        return ""
    if summary["simulated"]:
        return "The search was interrupted: the rest was played by the nearest-unit rule."
    return "The search was interrupted: this is the best plan it had found."


def hospital_state(hospital: Summary) -> str:
    if hospital["lost_min"] is not None:
        return "lost"
    return "full" if hospital["beds"] and hospital["admitted"] >= hospital["beds"] else ""


def shortfalls(summary: Summary) -> list[tuple[str, Summary]]:
    """Each group that shares a reason, with the word for its state. Those with a red come first."""
    groups = (
        (word, group)
        for state, word in SHORTFALLS.items()
        for group in summary[f"{state}_by_reason"]
    )
    return sorted(groups, key=lambda pair: min(map(ROUTED.index, pair[1]["triage"])))


def late_groups(summary: Summary) -> Iterator[Summary]:
    """The late of each class: their ids, the latest first, and by how much that one is late."""
    for one in summary["classes"]:
        if own := [row for row in summary["late_casualties"] if row["triage"] == one["triage"]]:
            over = minutes(own[0]["time_to_care_min"] - one["target_min"])
            bound = "up to " if len(own) > 1 and not over.startswith("under") else ""
            ids = [row["id"] for row in own]
            yield {"triage": one["triage"], "ids": ids, "by": f"by {bound}{over}"}


def rivals(summary: Summary) -> list[str]:
    """The keys of the plans that stand beside this one."""
    return [key for key in RIVALS if summary[key]]


def in_time(summary: Summary, index: int, beside: Sequence[str] = RIVALS) -> tuple[str, str]:
    """For one class, such as "19 of 20 reds within 60 min" and "(nearest unit: 16)"."""
    own = summary["classes"][index]
    key = "served" if own["target_min"] is None else "within_target"
    met = "served" if key == "served" else f"within {own['target_min']:g} min"
    others = "; ".join(
        f"{name.replace('_', ' ')}: {summary[name]['classes'][index][key]:,}"
        for name in beside
        if summary[name]
    )
    return f"{own[key]:,} of {counted(own['total'], own['triage'])} {met}", others and f"({others})"


def scene_clear(summary: Summary) -> str:
    but = [word for word in ("unserved", "held") if summary[word]]
    return f"Scene clear, but for the {joined(but)}," if but else "Scene clear"


def queueing(summary: Summary) -> str:
    """Say how many patients wait at a hospital's door, and where the wait is longest."""
    hospitals = summary["hospitals"]
    if not any(one["admitted"] for one in hospitals):
        return ""
    if not (queued := sum(one["queued"] for one in hospitals)):
        return "Nobody waits at a hospital's door."
    worst = max(hospitals, key=lambda one: one["longest_queued_min"])
    return (
        f"{counted(queued, 'patient waits', 'patients wait')} at a hospital's door; the longest "
        f"wait is {minutes(worst['longest_queued_min'])}, at {worst['name']}."
    )


def objective_line(summary: Summary) -> str:
    """The objective's value and the rule's, unless it is one that only the search can use."""
    objective = summary["objective"]
    if objective["name"] == SEARCH_ONLY:
        return ""
    line = f"{OBJECTIVES[objective['name']].title}: {_figure(objective['value'])}."
    if summary["nearest_unit"]:
        line += f" The plan {_against_rule(summary)}."
    for key in RIVALS[1:]:
        if rival := summary[key]:
            alike = all(rival[state] == summary[state] for state in SHORTFALLS)
            unlike = "" if alike else ", but not over the same people"
            name = key.replace("_", " ").capitalize()
            line += f" {name}: {_figure(rival['objective']['value'])}{unlike}."
    return line


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.2f}"


def _against_rule(summary: Summary) -> str:
    """Compare the objective with the rule's, if both serve alike, and say if more are late."""
    rule = summary["nearest_unit"]
    pairs = list(zip(summary["classes"], rule["classes"], strict=False))
    for verb, key in (("serves", "served"), ("holds", "held"), ("leaves short", "need_unmet")):
        gains = {own["triage"]: own[key] - other[key] for own, other in pairs}
        if said := [
            f"{abs(n):,} {'more' if n > 0 else 'fewer'} {t}" for t, n in gains.items() if n
        ]:
            return (
                f"{verb} {joined(said)} than the nearest-unit rule, so their totals do not compare"
            )
    value, other = summary["objective"]["value"], rule["objective"]["value"]
    if math.isclose(value, other, rel_tol=1e-6, abs_tol=1e-6):
        return "is level with the nearest-unit rule"
    gap = f"{abs(value - other) / other:.1%} " if other else ""
    side = "better" if value < other else "worse"
    line = f"is {gap}{side} than the nearest-unit rule's {_figure(other)}"
    more_late = {own["triage"]: max(own["late"] - rival["late"], 0) for own, rival in pairs}
    if value < other and any(more_late.values()):
        return f"{line}, but has {people(more_late)} more past their target"
    return line
