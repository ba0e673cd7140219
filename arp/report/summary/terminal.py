"""The summary as text for a terminal."""

import re
from collections.abc import Iterator, Sequence

from arp.plan import Plan
from arp.report.derived import describe_or_list_faults, fault_headline, faults_of
from arp.report.naming import people
from arp.report.summary import headline as words
from arp.report.summary.figures import Summary, periods, summary_data
from arp.wording import Clock, counted, listed, whole

IDS_SHOWN = 6
FAULTS_SHOWN = 10
HOSPITALS_SHOWN = 12
HOURS_SHOWN = 5
INJECTS_SHOWN = 12
SCENES_SHOWN = 6
LIMIT_HEADINGS = {
    "red_beds": "red beds",
    "yellow_beds": "yellow beds",
    "green_beds": "green beds",
    "bays": "bays",
    "reds_per_hour": "reds/h",
}
# Characters in a name that would move a terminal's cursor, recolour it or reverse its text.
CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def summary_text(plan: Plan) -> str:
    """Any faults, who goes short or is late, time to care, hospital loads, and the scene's end."""
    blocks = [
        _fault_lines(faults_of(plan)),
        *describe_or_list_faults(plan, _figure_blocks, lambda _: []),
    ]
    texts = ("\n".join(CONTROLS.sub(" ", line) for line in block) for block in blocks)
    return "\n\n".join(filter(None, texts))


def _fault_lines(faults: Sequence[str]) -> list[str]:
    if not faults:
        return []
    lines = [f"{fault_headline(faults)}.", *(f"  {fault}" for fault in faults[:FAULTS_SHOWN])]
    if rest := faults[FAULTS_SHOWN:]:
        lines.append(f"  and {len(rest):,} more, which the report and `arp.check` list")
    return lines


def _figure_blocks(plan: Plan) -> list[list[str]]:
    summary, clock = summary_data(plan), Clock(plan.scenario.start)
    busiest = sorted(summary["hospitals"], key=lambda hospital: -hospital["admitted"])
    return [
        list(_headline_lines(summary)),
        _inject_lines(summary["injects"], clock),
        _care_lines(summary),
        _scene_lines(summary["scenes"]),
        _hospital_lines(busiest),
        _hourly_lines([one for one in busiest[:HOSPITALS_SHOWN] if one["admitted"]], clock),
        list(filter(None, _closing_lines(summary, clock))),
    ]


def _headline_lines(summary: Summary) -> Iterator[str]:
    yield f"{summary['scenario']}: {words.verdict(summary)}."
    for state, group in words.shortfalls(summary):
        yield f"  {people(group['triage'])} {state}: {group['reason']}"
        yield f"    {listed(group['ids'], IDS_SHOWN)}"
    for group in words.late_groups(summary):
        who = counted(len(group["ids"]), group["triage"])
        yield f"  {who} late, {group['by']}: {listed(group['ids'], IDS_SHOWN)}"
    if black := summary["black"]:
        yield f"  {len(black):,} black, listed and not routed: {listed(black, IDS_SHOWN)}"
    if alive := summary["expectant"]:
        yield f"    {len(alive):,} of them alive and expectant: {listed(alive, IDS_SHOWN)}"
    yield from (f"  {group['text']}" for group in summary["left_out"])
    if summary["classes"]:
        yield f"  {words.counted_from(summary)}"


def _inject_lines(injects: Sequence[Summary], clock: Clock) -> list[str]:
    lines = [
        f"  {clock.time(one['at_min'])}  {one['text']}. {one['effect']}".rstrip()
        for one in injects[:INJECTS_SHOWN]
    ]
    if rest := injects[INJECTS_SHOWN:]:
        lines.append(f"  and {len(rest):,} more, which the report lists")
    return ["Injects", *lines] if lines else []


def _care_lines(summary: Summary) -> list[str]:
    rows: list[Sequence[str]] = [("Time to care", "mean", "longest")]
    for index, one in enumerate(summary["classes"]):
        said = " ".join(words.in_time(summary, index))
        rows.append((f"  {said}", _minutes(one["mean_min"]), _minutes(one["longest_min"])))
    return _aligned(rows)


def _scene_lines(scenes: Sequence[Summary]) -> list[str]:
    lines = []
    for scene in scenes[:SCENES_SHOWN]:
        lines.append(f"  {scene['name']}: {people(scene['by_class']) or 'nobody'}{_guesses(scene)}")
        if scene["limit"]:
            lines.append(f"    {scene['limit']}")
    if rest := scenes[SCENES_SHOWN:]:
        lines.append(f"  and {len(rest):,} more, which the report lists")
    return ["Scenes", *lines] if lines else []


def _guesses(row: Summary) -> str:
    return f" (guessed: {', '.join(row['guessed'])})" if row["guessed"] else ""


def _hospital_lines(busiest: Sequence[Summary]) -> list[str]:
    shown, rest = busiest[:HOSPITALS_SHOWN], busiest[HOSPITALS_SHOWN:]
    limits = [key for key in LIMIT_HEADINGS if any(one[key] is not None for one in shown)]
    rows = [("Hospitals", "admitted", "beds", *(LIMIT_HEADINGS[key] for key in limits), "")]
    for hospital in shown:
        cells = (
            "no limit" if hospital[k] is None else f"{hospital[k]:,}" for k in ("beds", *limits)
        )
        state = words.hospital_state(hospital)
        rows.append((f"  {hospital['name']}", f"{hospital['admitted']:,}", *cells, state))
    if rest:
        admitted = f"{sum(one['admitted'] for one in rest):,}"
        rows.append((f"  {len(rest):,} more", admitted, *[""] * (len(limits) + 2)))
    notes = ["", *map(_guesses, shown), ""]
    return [line + note for line, note in zip(_aligned(rows), notes, strict=False)]


def _hourly_lines(hospitals: Sequence[Summary], clock: Clock) -> list[str]:
    columns = periods(hospitals, clock, HOURS_SHOWN)
    rows = [("Red/yellow/green, by hour", *(period.heading.lower() for period in columns))]
    for hospital in hospitals:
        counts = (period.admitted(hospital).values() for period in columns)
        cells = ("/".join(map(str, each)) if any(each) else "-" for each in counts)
        rows.append((f"  {hospital['name']}", *cells))
    return _aligned(rows)


def _closing_lines(summary: Summary, clock: Clock) -> Iterator[str | None]:
    yield words.queueing(summary)
    if summary["cleared_min"] is not None:
        unit = "ambulance" if set(summary["fleet"]) == {"ambulance"} else "unit"
        fleet = f"{summary['ambulances_used']:,} of {counted(summary['ambulances'], unit)}"
        yield f"{words.scene_clear(summary)} {clock.moment(summary['cleared_min'])}, using {fleet}."
    yield words.objective_line(summary)
    if summary["replanned_at_min"] is not None:
        yield f"Replanned {clock.moment(summary['replanned_at_min'])}; what went before is counted."
    yield words.interruption(summary)
    yield from words.notices(summary)


def _minutes(value: float | None) -> str:
    return "-" if value is None else f"{whole(value):,} min"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A heading and its rows in columns, or nothing if there is only the heading."""
    if len(rows) == 1:
        return []
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "   ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for label, *cells in rows
    ]
