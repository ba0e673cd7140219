"""The answer and the page of a tuning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from arp.objectives import OBJECTIVES
from arp.play.tuned_rule import Rule
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Scenario
from arp.studies.intervals import CONFIDENCE, PERCENT, Estimate, estimate, pairs, settling
from arp.studies.outcomes import SHORTFALLS, measure_name
from arp.studies.study import Study
from arp.studies.tune.trials import NEAREST, TUNED
from arp.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Runs = tuple[pd.DataFrame, pd.DataFrame]  # of the nearest-unit rule and the tuned one, by incident


class _Row(NamedTuple):
    """A measure's means under the two rules, where they can be compared, and its difference."""

    nearest: float
    tuned: float
    change: Estimate


Rows = Mapping[str, _Row]  # by measure


def describe_tuning(
    city: Scenario, rule: Rule, words: str, runs: Runs, trained_on: int, varied: str
) -> Study:
    every = {}
    for name in (*runs[0].columns.drop("objective"), PERCENT):
        before, after = pairs(*runs, name)
        every[name] = _Row(before.mean(), after.mean(), estimate(after - before))
    table = pd.DataFrame(
        {"measure": name, "incidents": change.incidents, NEAREST: nearest, TUNED: tuned}
        | {"difference": change.mean, "low": change.low, "high": change.high}
        for name, (nearest, tuned, change) in every.items()
    )
    rows = {name: row for name, row in every.items() if row.change.incidents}
    tests = counted(len(runs[0]), "other incident")
    injects = ", injects included" if city.injects else ""
    lines = [
        _verdict(rows),
        f"Tuned on {counted(trained_on, 'made-up incident')}, and tested without foresight on "
        f"{tests}{injects}.",
        f"Per incident, against the nearest-unit rule, with {CONFIDENCE:.0%} intervals:",
        *(f"  {line}" for line in _findings(rows, city, len(runs[0]))),
        varied,
    ]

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
                "target. Times are compared only where both rules leave as many out of them.",
                table=_readable(rows),
            ),
        ]

    return Study(
        answer="\n".join([*lines, "", "The rule:", words]),
        tables={
            "tune": table,
            "tune-rule": pd.DataFrame(rule.items(), columns=["term", "value"]),
            "tune-by-incident": _both(runs),
        },
        _title=f"{city.name}: a tuned dispatch rule",
        _sections=sections,
        _inputs=city.inputs,
    )


def _both(runs: Runs) -> pd.DataFrame:
    """One table, with a row for each incident and rule."""
    numbered = (one.set_axis(range(1, len(one) + 1)) for one in runs)
    both = pd.concat(numbered, keys=[NEAREST, TUNED], names=["rule", "incident"])
    return both.swaplevel().sort_index().reset_index()


def _verdict(rows: Rows) -> str:
    """As plans are ranked: by who is left short, the most urgent first, and then the objective."""
    for triage, (name, words) in product(ROUTED, SHORTFALLS.items()):
        if (row := rows.get(f"{triage}_{name}")) and row.change.low > 0:
            return f"The tuned rule leaves more {triage}s {words}: keep to the nearest-unit rule."
        if row and row.change.high < 0:
            return f"The tuned rule leaves fewer {triage}s {words} than the nearest-unit rule."
    if (row := rows.get(PERCENT)) and row.change.low > 0:
        return "The tuned rule does worse: keep to the nearest-unit rule."
    if row and row.change.high < 0:
        return "The tuned rule does better than the nearest-unit rule."
    unsettled = f": {settling(row.change)}" if row and not row.change.nil else ""
    return f"No clear difference between the tuned rule and the nearest-unit rule{unsettled}."


def _findings(rows: Rows, city: Scenario, tests: int) -> Iterator[str]:
    for triage in ROUTED:
        if met := rows.get(f"{triage}_in_target"):
            total, target = rows[f"{triage}_casualties"].tuned, city.triage[triage].target_min
            yield f"Of {total:.1f} {triage}s, within {target:g} min: {_against(met)}."
        if mean := rows.get(f"{triage}_mean_min"):
            yield f"Mean minutes to care for {triage}s: {_against(mean)}."
    for name, words in SHORTFALLS.items():
        if (row := rows.get(name)) and (row.tuned or row.nearest):
            yield f"{words.capitalize()}: {_against(row)}."
    title = OBJECTIVES[city.objective].title
    if (row := rows.get(PERCENT)) is None:
        yield f"{title}: not compared, since the two never serve the same people."
        return
    some = (count := row.change.incidents) < tests
    where = f", on the {count} where both leave as many people short" if some else ""
    yield f"{title}: {row.change.in_words('%')}{where}."


def _against(row: _Row) -> str:
    return f"{row.tuned:.1f} against {row.nearest:.1f}, {row.change.in_words()}"


def _readable(rows: Rows) -> pd.DataFrame:
    shown = [
        [
            "Objective (%)" if name == PERCENT else measure_name(name),
            *(f"{value:.1f}" for value in (row.nearest, row.tuned)),
            row.change.in_words(),
        ]
        for name, row in rows.items()
        if row.nearest or row.tuned
    ]
    return pd.DataFrame(shown, columns=["measure", "nearest unit", "tuned", "difference"])


def _chart(runs: Runs, rows: Rows) -> Figure | None:
    if not (classes := [triage for triage in ROUTED if f"{triage}_mean_min" in rows]):
        return None
    with chart(height_in=1.2 + 0.6 * len(classes)) as figure:
        axes = figure.subplots()
        for place, triage in enumerate(classes):
            nearest, tuned = pairs(*runs, measure := f"{triage}_mean_min")
            row, saved = rows[measure].change, nearest - tuned
            axes.barh(place, -row.mean, height=0.5, color=COLOURS[triage], alpha=0.35)
            axes.plot(saved, [place + 0.12] * len(saved), "o", color=COLOURS[triage], markersize=3)
            axes.plot([-row.high, -row.low], [place - 0.1] * 2, "|-", color=COLOURS["ink"])
        axes.axvline(0, color=COLOURS["rule"])
        axes.set_yticks(range(len(classes)), [triage.capitalize() for triage in classes])
        axes.set(xlabel="Minutes saved", ylim=(len(classes) - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
    return figure
