"""The answer and the page of a tuning."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from arp.objectives import OBJECTIVES
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Scenario
from arp.studies.outcomes import SHORTFALLS, measure_name
from arp.studies.study import Study
from arp.studies.tune.rule import Rule
from arp.studies.tune.trials import CONFIDENCE, NEAREST, PERCENT, TUNED, paired
from arp.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = Mapping[str, Any]  # of the table, by measure
SAME = 1e-9


def describe_tuning(
    city: Scenario, rule: Rule, words: str, runs: pd.DataFrame, trained_on: int
) -> Study:
    table = pd.DataFrame(paired(runs, NEAREST, TUNED))
    rows = {row.measure: row for row in table.itertuples() if row.incidents}
    tests = counted(runs["incident"].nunique(), "other incident")
    heading = (
        f"{_verdict(rows)}\n"
        f"Tuned on {counted(trained_on, 'made-up incident')}, and tested without foresight on "
        f"{tests}.\nPer incident, against the nearest-unit rule, with {CONFIDENCE:.0%} intervals:"
    )
    findings = "\n".join([heading, *(f"  {line}" for line in _findings(rows, city, runs))])

    def sections() -> list[Section]:
        return [
            Section(
                heading="Minutes saved against the nearest-unit rule",
                text="On the mean time to care. A dot for each test incident, and a bar at their "
                "mean, with its interval.",
                figure=_chart(runs, rows),
            ),
            Section(
                heading="Every measure",
                text="Means per test incident. The unserved and the held count as missing their "
                "target. The intervals hold for incidents that are made up in this way: copies of "
                "the scenario's casualties in other places, with its fleet and its hospitals.",
                table=_readable(rows),
            ),
        ]

    return Study(
        answer=f"{findings}\n\nThe rule:\n{words}",
        tables={
            "tune": table,
            "tune-rule": pd.DataFrame(rule.items(), columns=["term", "value"]),
            "tune-by-incident": runs,
        },
        _title=f"{city.name}: a tuned dispatch rule",
        _sections=sections,
        _inputs=city.inputs,
    )


def _verdict(rows: Rows) -> str:
    """As plans are ranked: by who is left short, the most urgent first, and then the objective."""
    for triage, (name, words) in product(ROUTED, SHORTFALLS.items()):
        if (row := rows.get(f"{triage}_{name}")) and row.low > 0:
            return f"The tuned rule leaves more {triage}s {words}: keep to the nearest-unit rule."
        if row and row.high < 0:
            return f"The tuned rule leaves fewer {triage}s {words} than the nearest-unit rule."
    if (row := rows.get(PERCENT)) and row.low > 0:
        return "The tuned rule does worse: keep to the nearest-unit rule."
    if row and row.high < 0:
        return "The tuned rule does better than the nearest-unit rule."
    return "The tests do not show whether the tuned rule or the nearest-unit rule is the better."


def _findings(rows: Rows, city: Scenario, runs: pd.DataFrame) -> Iterator[str]:
    for triage in ROUTED:
        if met := rows.get(f"{triage}_in_target"):
            total, target = rows[f"{triage}_casualties"].tuned, city.triage[triage].target_min
            yield f"Of {total:.1f} {triage}s, within {target:g} min: {_against(met)}."
        if mean := rows.get(f"{triage}_mean_min"):
            yield f"Mean minutes to care for {triage}s: {_against(mean)}."
    for name, words in SHORTFALLS.items():
        if (row := rows.get(name)) and (row.tuned or row.nearest_unit):
            yield f"{words.capitalize()}: {_against(row)}."
    title = OBJECTIVES[city.objective].title
    if (row := rows.get(PERCENT)) is None:
        yield f"{title}: not compared, since the two never serve the same people."
        return
    some = row.incidents < runs["incident"].nunique()
    where = f", on the {row.incidents} where both leave as many people short" if some else ""
    yield f"{title}: {_change(row, '%')}{where}."


def _against(row: Any) -> str:
    return f"{row.tuned:.1f} against {row.nearest_unit:.1f}, {_change(row)}"


def _change(row: Any, unit: str = "") -> str:
    if abs(row.difference) < SAME and not row.high - row.low > SAME:
        return "no change"
    difference, low, high = (f"{n:+z.1f}{unit}" for n in (row.difference, row.low, row.high))
    return difference if math.isnan(row.low) else f"{difference} ({low} to {high})"


def _readable(rows: Rows) -> pd.DataFrame:
    shown = [
        [
            "Objective (%)" if name == PERCENT else measure_name(name),
            *(f"{value:.1f}" for value in (row.nearest_unit, row.tuned)),
            _change(row),
        ]
        for name, row in rows.items()
        if row.nearest_unit or row.tuned
    ]
    return pd.DataFrame(shown, columns=["measure", "nearest unit", "tuned", "difference"])


def _chart(runs: pd.DataFrame, rows: Rows) -> Figure | None:
    if not (classes := [triage for triage in ROUTED if f"{triage}_mean_min" in rows]):
        return None
    with chart(height_in=1.2 + 0.6 * len(classes)) as figure:
        axes = figure.subplots()
        for place, triage in enumerate(classes):
            row = rows[measure := f"{triage}_mean_min"]
            means = runs.pivot(index="incident", columns="rule", values=measure)
            saved = means[NEAREST] - means[TUNED]
            axes.barh(place, -row.difference, height=0.5, color=COLOURS[triage], alpha=0.35)
            axes.plot(saved, [place + 0.12] * len(saved), "o", color=COLOURS[triage], markersize=3)
            axes.plot([-row.high, -row.low], [place - 0.1] * 2, "|-", color=COLOURS["ink"])
        axes.axvline(0, color=COLOURS["rule"])
        axes.set_yticks(range(len(classes)), [triage.capitalize() for triage in classes])
        axes.set(xlabel="Minutes saved", ylim=(len(classes) - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
    return figure
