"""The tables and answer of a stress test."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arp.plan.measures import class_outcomes
from arp.plan.model import Plan
from arp.report.naming import joined
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Scenario, Triage
from arp.scenario.classes import SAME_MOMENT_MIN
from arp.studies.outcomes import shortfalls
from arp.studies.stress.replay import Floats, Replays, Spreads
from arp.studies.study import Study
from arp.wording import counted, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


AT_RISK_SHOWN = 15
NAMED = 3  # in the answer, of those who may miss a deadline
SUMMARY = (
    "triage", "plan", "casualties", "unserved", "target_min", "planned_in_target", "mean_in_target",
    "bad_day_in_target", "chance_90_in_target", "chance_all_in_target",
    "p50_min", "p90_min", "p95_min", "p95_longest_min", "held", "need_unmet",
)  # fmt: skip


def describe_stress(
    given: Plan, plans: Mapping[str, Plan], results: Mapping[str, Replays], spreads: Spreads
) -> Study:
    scenario = plans[PLAN].scenario
    injured = np.array([person.injured_min for person in scenario.casualties])
    waits = {name: result.care_min - injured for name, result in results.items()}
    summary = pd.DataFrame(_summary_rows(plans, waits), columns=SUMMARY)
    summary = summary.astype(dict.fromkeys(SUMMARY[4:-2], float))
    people = _casualty_table(plans[PLAN], waits[PLAN])
    if results[PLAN].too_late.any() or any(one.leave_by < math.inf for one in scenario.casualties):
        people["chance_leave_by_missed"] = results[PLAN].too_late.mean(axis=0)
    queues = _hospital_table(scenario, results)

    def sections() -> list[Section]:
        cards = [
            Section(
                heading="Share of each class cared for, by time to care",
                text="The line is the middle replay, and the band holds 9 replays in 10. The "
                "unserved and the held are counted, so a line may never reach 100%.",
                figure=care_chart(scenario, waits),
            ),
            Section(
                heading="Against the targets",
                text="The numbers within target: as planned, on average, and on a bad day (one "
                "replay in 20 is worse). Percentiles of time to care leave out the unserved and "
                "the held, and include any wait at the hospital.",
                table=_shown(summary),
            ),
        ]
        on_time = people["planned_min"] <= people["target_min"] + SAME_MOMENT_MIN
        at_risk = people[on_time & (people["chance_in_target"] < 0.95)]
        if len(at_risk):
            worst = at_risk.sort_values("chance_in_target", kind="stable").head(AT_RISK_SHOWN)
            heading = "Planned within target, and most likely to miss it"
            cards.append(Section(heading=heading, table=worst))
        if len(queues):
            cards.append(Section(heading="The longest wait at each hospital", table=queues))
        return cards

    return Study(
        answer="\n".join(_answer(scenario, summary, queues, results, spreads)),
        tables={"stress": summary, "stress-by-casualty": people, "stress-by-hospital": queues},
        _title=f"{scenario.name}: stress test",
        _sections=sections,
        _inputs=scenario.inputs,
        _about=given,
    )


def _planned(plan: Plan) -> Floats:
    care = {id_: one for id_, one in plan.care.items() if not one.held}
    people = plan.scenario.casualties
    return np.array([care[p.id].time_to_care if p.id in care else math.inf for p in people])


def _summary_rows(
    plans: Mapping[str, Plan], waits: Mapping[str, Floats]
) -> Iterator[dict[str, Any]]:
    scenario = plans[PLAN].scenario
    outcomes = {(name, one.triage): one for name in plans for one in class_outcomes(plans[name])}
    for triage, columns in class_columns(scenario).items():
        target = scenario.triage[triage].target_min
        for name in plans:
            minutes = waits[name][:, columns]
            own = outcomes[name, triage]
            row: dict[str, Any] = {
                "triage": triage,
                "plan": name,
                "casualties": len(columns),
                "unserved": own.total - own.served,
                "held": own.held,
                "need_unmet": own.need_unmet,
                "target_min": target,
            }
            if target is not None:
                within = (minutes <= target + SAME_MOMENT_MIN).sum(axis=1)
                row["planned_in_target"] = own.within_target
                row["mean_in_target"] = within.mean()
                row["bad_day_in_target"] = np.percentile(within, 5, method="lower")
                row["chance_90_in_target"] = (10 * within >= 9 * len(columns)).mean()
                row["chance_all_in_target"] = (within == len(columns)).mean()
            if (served := np.isfinite(minutes)).any():
                row |= {f"p{q}_min": np.percentile(minutes[served], q) for q in (50, 90, 95)}
                longest = minutes.max(axis=1, where=served, initial=0)[served.any(axis=1)]
                row["p95_longest_min"] = np.percentile(longest, 95)
            yield row


def _casualty_table(plan: Plan, waits: Floats) -> pd.DataFrame:
    people, classes = plan.scenario.casualties, plan.scenario.triage
    planned = _planned(plan)
    cared_for = pd.DataFrame(waits).replace(math.inf, math.nan)
    targets = np.array([classes[person.triage].target_min for person in people], dtype=float)
    table = pd.DataFrame({"id": [p.id for p in people], "triage": [p.triage for p in people]})
    table["planned_min"] = np.where(np.isfinite(planned), planned, np.nan)
    for q in (5, 50, 90, 95):
        table[f"p{q}_min"] = cared_for.quantile(q / 100)
    table["target_min"] = targets
    chances = (waits <= targets + SAME_MOMENT_MIN).mean(axis=0)
    table["chance_in_target"] = np.where(np.isnan(targets), np.nan, chances)
    return table


def _hospital_table(scenario: Scenario, results: Mapping[str, Replays]) -> pd.DataFrame:
    rows = [
        (one.id, one.name, name, one.bays, *np.percentile(queue, [50, 95]), one.reds_per_hour)
        for k, one in enumerate(scenario.hospitals)
        for name, queue in ((name, result.queue_min[:, k]) for name, result in results.items())
        if math.isfinite(min(one.bays, one.reds_per_hour))
    ]
    columns = ["hospital", "name", "plan", "bays", "p50_longest_wait_min", "p95_longest_wait_min"]
    return pd.DataFrame(rows, columns=[*columns, "reds_per_hour"]).replace(math.inf, math.nan)


def _shown(summary: pd.DataFrame) -> pd.DataFrame:
    chances = {
        column: summary[column].map(percent, na_action="ignore")
        for column in ("chance_90_in_target", "chance_all_in_target")
    }
    names = {
        "planned_in_target": "in target as planned",
        "mean_in_target": "on average",
        "bad_day_in_target": "on a bad day",
        "chance_90_in_target": "chance that 90% are",
        "chance_all_in_target": "that all are",
    }
    empty = [name for name in summary.filter(["held", "need_unmet"]) if not summary[name].any()]
    return summary.assign(**chances).drop(columns=empty).rename(columns=names)


def _answer(
    scenario: Scenario,
    summary: pd.DataFrame,
    queues: pd.DataFrame,
    results: Mapping[str, Replays],
    spreads: Spreads,
) -> Iterator[str]:
    result = results[PLAN]
    traffic = f", traffic by {spreads.traffic:.0%}" if spreads.traffic else ""
    yield (
        f"In {counted(len(result.care_min), 'replay')}, with drives varying by {spreads.drive:.0%}"
        f"{traffic} and time on scene by {spreads.scene:.0%}:"
    )
    rules = {row.triage: row for row in summary[summary["plan"] == RULE].itertuples()}
    for row in summary[summary["plan"] == PLAN].itertuples():
        yield f"  {row.triage.capitalize()}: {_class_line(row, rules.get(row.triage))}"
    if RULE in results:
        count = len(results[RULE].care_min)
        each = "each replay" if count == len(result.care_min) else f"each of {count:,} of them"
        yield f"The plan keeps its order. The nearest-unit rule dispatches afresh in {each}."
    yield from _deadlines_missed(scenario, result)
    waited = queues[(queues["plan"] == PLAN) & (queues["p95_longest_wait_min"] >= 1)]
    for row in waited.itertuples():
        yield (
            f"At {row.name or row.hospital} the longest wait to hand over is typically "
            f"{row.p50_longest_wait_min:.0f} min, and {row.p95_longest_wait_min:.0f} on a bad day."
        )
    longest = result.overtime_min.max(axis=1, initial=0)
    if len(overruns := longest[longest > 0.01]):
        yield (
            f"In {percent(len(overruns) / len(longest))} of replays a crew works past the end of "
            f"its shift, typically by {np.median(overruns):.0f} min."
        )


def _deadlines_missed(scenario: Scenario, result: Replays) -> Iterator[str]:
    if not (counts := result.too_late.sum(axis=1)).any():
        return
    chances = result.too_late.mean(axis=0)
    likeliest = np.argsort(-chances, kind="stable")[: min(np.count_nonzero(chances), NAMED)]
    who = joined(f"{scenario.casualties[k].id} ({percent(chances[k])})" for k in likeliest)
    closing = any(one.from_min for one in scenario.travel.closures)
    road = " or meets a closed road" if closing else ""
    yield (
        f"In {percent((counts > 0).mean())} of replays someone misses their leave_by deadline"
        f"{road}, typically {counted(round(np.median(counts[counts > 0])), 'person', 'people')}. "
        f"They count as having no care. Most at risk: {who}."
    )


def _class_line(row: Any, rule: Any) -> str:
    short = ", ".join(shortfalls(row._asdict()))
    unserved = f" {short}." if short else ""
    if math.isnan(row.target_min):
        tail = "" if math.isnan(row.p90_min) else f"9 in 10 wait under {row.p90_min:.0f} min. "
        return f"{tail}No target is set.{unserved}"
    beside = "" if rule is None else f", nearest unit {rule.mean_in_target:.1f}"
    return (
        f"on average {row.mean_in_target:.1f} of {row.casualties} get care within "
        f"{row.target_min:g} min (planned {row.planned_in_target:.0f}, bad day "
        f"{row.bad_day_in_target:.0f}{beside}). Chance that 90% do: "
        f"{percent(row.chance_90_in_target)}; all: {percent(row.chance_all_in_target)}.{unserved}"
    )


PLAN, RULE = "plan", "nearest unit"


def class_columns(scenario: Scenario) -> dict[Triage, list[int]]:
    members = {
        triage: [k for k, person in enumerate(scenario.casualties) if person.triage == triage]
        for triage in ROUTED
    }
    return {triage: columns for triage, columns in members.items() if columns}


def care_chart(scenario: Scenario, waits: Mapping[str, Floats]) -> Figure:
    classes = class_columns(scenario)
    with chart(height_in=3.6) as figure:
        panels = figure.subplots(1, max(len(classes), 1), sharey=True, squeeze=False)[0]
        for axes, (triage, columns) in zip(panels, classes.items(), strict=False):
            target = scenario.triage[triage].target_min
            _panel(axes, {name: minutes[:, columns] for name, minutes in waits.items()}, target)
            axes.set_title(f"{triage.capitalize()} ({len(columns)})")
        panels[0].set(ylabel="Cared for (%)", ylim=(0, 102))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=3)
    return figure


def _panel(axes: Axes, waits: Mapping[str, Floats], target: float | None) -> None:
    finite = np.concatenate([minutes[np.isfinite(minutes)] for minutes in waits.values()])
    end = 1.05 * max(np.percentile(finite, 99.9) if finite.size else 0, target or 0, 1)
    grid = np.linspace(0, end, 120)
    for name, minutes in reversed(list(waits.items())):
        shares = np.array([100 * (minutes <= minute).mean(axis=1) for minute in grid])
        low, middle, high = np.percentile(shares, [5, 50, 95], axis=1)
        colour = COLOURS["plan" if name == PLAN else "rule"]
        axes.fill_between(grid, low, high, color=colour, alpha=0.22, linewidth=0)
        axes.plot(grid, middle, color=colour, label=name.capitalize())
    if target is not None:
        axes.axvline(target, color=COLOURS["ink"], linestyle="--", linewidth=1, label="Target")
    axes.set(xlim=(0, end), xlabel="Time to care (min)")
