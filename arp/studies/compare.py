"""What if? Several scenarios, solved on the same seeds and set side by side."""

from __future__ import annotations

import math
import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arp.errors import InputError, Problem
from arp.reading.loading import as_scenario
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Scenario, Triage
from arp.scenario.records import Located
from arp.scenario.travel import Travel
from arp.studies.outcomes import SHORTFALLS, measure_name, outcome
from arp.studies.runs import Case, Executor, Progress, Run, solve_all, study_settings, with_injects
from arp.studies.study import Study
from arp.wording import counted, figure_of, listed, tags

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


ROUNDING = 1e-6


ROWS_SPELLED_OUT = 3


Rows = Mapping[str, Any]  # one scenario's rows of the table, by measure


def compare(
    scenarios: Sequence[Scenario | str | os.PathLike[str]],
    *,
    seeds: int = 5,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Solve each scenario on the same seeds, and compare each with the first.

    Parameters
    ----------
    scenarios : sequence of Scenario, or of paths of scenario files
        The base first.
    seeds : int
        The number of searches for each scenario.
    seed : int
        The first of the seeds, which count up from it.
    time_limit : float, optional
        Seconds for each search.
    iterations : int, optional
        A fixed amount of work for each search instead, 100 by default. It repeats exactly.
    workers : int, optional
        Local processes. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    store : path, optional
        A folder that keeps finished searches, so that they are not made again.
    on_progress : callable, optional
        Called with the number of runs finished, and the number asked for so far.
    """
    if isinstance(scenarios, str | Path | Scenario) or len(scenarios) < 2:
        raise InputError(
            Problem("a comparison needs two scenarios or more", "Give the base first.")
        )
    if seeds < 1:
        raise InputError(f"seeds must be at least 1, not {seeds}")
    settings = study_settings(time_limit, iterations, seed)
    loaded = [as_scenario(scenario) for scenario in scenarios]
    cases = dict(zip(_labels(loaded), map(Case.of, loaded), strict=True))
    tried = [(label, number) for label in cases for number in range(seed, seed + seeds)]
    plans = solve_all(
        [Run(cases[label], replace(settings, seed=number)) for label, number in tried],
        Executor(workers, scheduler, None if store is None else Path(store), on_progress),
    )
    runs = pd.DataFrame(
        {"scenario": label, "seed": number, **outcome(with_injects(plan, number))}
        for (label, number), plan in zip(tried, plans, strict=True)
    )
    named = {label: case.scenario for label, case in cases.items()}
    table = pd.DataFrame(differences(runs, named))
    table["exceeds_seed_spread"] = table["exceeds_seed_spread"].astype("boolean")
    return describe_comparison(named, table, runs)


def _labels(scenarios: Sequence[Scenario]) -> list[str]:
    """Label scenarios by their names if those differ, or else by their files, or else by number."""
    names = [scenario.name for scenario in scenarios]
    files = [(scenario.files or [Path(scenario.name)])[0] for scenario in scenarios]
    for labels in (names, [f.stem for f in files], [f"{f.parent.name}/{f.stem}" for f in files]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]


def differences(runs: pd.DataFrame, scenarios: Mapping[str, Scenario]) -> Iterator[dict[str, Any]]:
    """Yield the rows of compare.csv.

    A difference exceeds the spread if every seed of one scenario is beyond every seed of the other.
    """
    first = next(iter(scenarios))
    base = runs[runs["scenario"] == first]
    for measure in runs.columns.drop(["scenario", "seed"]):
        for label, own in runs.groupby("scenario", sort=False):
            values, others = own[measure], base[measure]
            alike = comparable(measure, scenarios[first], scenarios[label]) and all(
                _mean(own, count) == _mean(base, count) for count in _must_agree(measure)
            )
            difference = values.mean() - others.mean() if alike and label != first else None
            gap = max(values.min() - others.max(), others.min() - values.max())
            known = len(values) > 1 and pd.notna(difference)
            yield {
                "measure": measure,
                "scenario": label,
                "mean": values.mean(),
                "lowest": values.min(),
                "highest": values.max(),
                "difference": difference,
                "exceeds_seed_spread": bool(gap > ROUNDING) if known else None,
            }


def _must_agree(measure: str) -> list[str]:
    """List the counts that must be equal to compare a measure. Holding people lowers a mean."""
    if measure == "objective":
        return [f"{triage}_{name}" for triage in ROUTED for name in SHORTFALLS]
    triage, _, what = measure.partition("_")
    return [f"{triage}_held"] if what in ("mean_min", "longest_min") else []


def _mean(runs: pd.DataFrame, column: str) -> float:
    return float(runs[column].fillna(0).mean()) if column in runs else 0.0


def comparable(measure: str, base: Scenario, other: Scenario) -> bool:
    """Whether a column of `outcome` measures the same people against the same yardstick."""
    triage, _, what = measure.partition("_")
    classes = [name for name in ROUTED if name == triage] or ROUTED
    if what == "casualties":
        return False

    def people(scenario: Scenario) -> set[object]:
        return {(p.id, p.triage, p.transport) for p in scenario.casualties if p.triage in classes}

    def yardstick(scenario: Scenario) -> object:
        levels = [scenario.triage[name] for name in classes]
        if measure == "objective":
            terms = [(c.weight, c.priority, c.late_min, c.target_min, c.survival) for c in levels]
            return scenario.objective, terms
        return levels[0].target_min if what == "in_target" else None

    return people(base) == people(other) and yardstick(base) == yardstick(other)


def what_differs(base: Scenario, other: Scenario) -> str:
    """Say in words how a scenario differs from the base."""
    parts = list(_settings(base, other, ["objective"]))
    for table in ("casualties", "ambulances", "hospitals"):
        parts += _row_changes(table, getattr(base, table), getattr(other, table))
    for name, level in base.triage.items():
        changes = _settings(level, other.triage[name], [field.name for field in fields(level)])
        parts += [f"{name} {change}" for change in changes]
    return "; ".join([*parts, *_travel_changes(base.travel, other.travel)]) or "nothing"


def _settings(before: object, after: object, names: Sequence[str]) -> Iterator[str]:
    for name in names:
        was, now = getattr(before, name), getattr(after, name)
        if was == now:
            continue
        if not all(isinstance(value, float | int | str | frozenset | None) for value in (was, now)):
            yield f"{name} changed"
        else:
            yield f"{name}: {_spelled(now)}, was {_spelled(was)}"


def _spelled(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "no limit" if math.isinf(value) else f"{value:.10g}"
    if isinstance(value, frozenset):
        return tags(value, "|") or "none"
    return "none" if value in (None, "") else str(value)


def _travel_changes(before: Travel, after: Travel) -> Iterator[str]:
    for name in ("closures", "slowdowns"):
        was, now = getattr(before, name), getattr(after, name)
        if was != now:
            changed = ", changed" if len(now) == len(was) else ""
            yield f"{name}: {len(now)}, was {len(was)}{changed}"
    apart = ("closures", "slowdowns", "matrix", "roads")
    yield from _settings(before, after, [f.name for f in fields(before) if f.name not in apart])
    if (before.roads and before.roads.resolve()) != (after.roads and after.roads.resolve()):
        yield "another map"
    was_minutes, minutes = (one.matrix.minutes if one.matrix else () for one in (before, after))
    if not np.array_equal(was_minutes, minutes):
        yield "other driving times"


def _row_changes(table: str, before: Sequence[Located], after: Sequence[Located]) -> Iterator[str]:
    was, now = {row.id: row for row in before}, {row.id: row for row in after}
    for verb, ids in (("added", now.keys() - was), ("removed", was.keys() - now)):
        if ids:
            yield f"{table} {verb}: {listed(sorted(ids), 6)}"
    edited = [id_ for id_ in now if id_ in was and now[id_] != was[id_]]
    if len(edited) <= ROWS_SPELLED_OUT:
        for id_ in edited:
            names = [field.name for field in fields(now[id_]) if field.compare]
            yield from (f"{id_} {change}" for change in _settings(was[id_], now[id_], names))
    else:
        columns = {
            field.name: None
            for id_ in edited
            for field in fields(now[id_])
            if field.compare and getattr(now[id_], field.name) != getattr(was[id_], field.name)
        }
        yield f"{', '.join(columns)} changed: {listed(edited, 6)}"


def describe_comparison(
    scenarios: Mapping[str, Scenario], table: pd.DataFrame, runs: pd.DataFrame
) -> Study:
    base, *others = scenarios

    def sections() -> list[Section]:
        changes = [(label, what_differs(scenarios[base], scenarios[label])) for label in others]
        return [
            Section(
                heading="Within target",
                text="The share of each class. One dot for each seed, and a bar at their mean. The "
                "band spans the first scenario's seeds.",
                figure=class_chart(runs, "in_target"),
            ),
            Section(
                heading="Mean time to care",
                text="Over those who are served.",
                figure=class_chart(runs, "mean_min"),
            ),
            Section(
                heading="Every measure",
                text="Means over the seeds, with the difference from the first scenario. A star "
                "marks a difference that exceeds the spread: every seed of one scenario is beyond "
                "every seed of the other. The unserved and the held count as missing their "
                "target. No difference is given between other people, or against another target.",
                table=_side_by_side(table),
            ),
            Section(
                heading=f"What differs from {base}",
                table=pd.DataFrame(changes, columns=["scenario", "differences"]),
            ),
        ]

    return Study(
        answer="\n".join(_answer(table, scenarios, runs["seed"].nunique())),
        tables={"compare": table, "compare-by-seed": runs},
        _title=f"{base}: what if?",
        _sections=sections,
        _inputs=tuple(path for scenario in scenarios.values() for path in scenario.inputs),
    )


def _answer(table: pd.DataFrame, scenarios: Mapping[str, Scenario], seeds: int) -> Iterator[str]:
    base, *others = scenarios
    rows = {
        label: {row.measure: row for row in own.dropna(subset="mean").itertuples()}
        for label, own in table.groupby("scenario")
    }
    yield f"Compared with {base}, on {counted(seeds, 'seed')}:"
    for label in others:
        own, first, pair = rows[label], rows[base], (scenarios[base], scenarios[label])
        short = [
            _cell(own[name], f" {words}")
            for name, words in SHORTFALLS.items()
            if name in own
            and (name == "unserved" or _row_mean(own, name) or _row_mean(first, name))
        ]
        yield f"{label}: {', '.join(short)}."
        yield f"  What differs: {what_differs(*pair)}."
        for triage in ROUTED:
            if f"{triage}_casualties" in own:
                yield f"  {triage.capitalize()}: {'; '.join(_by_class(triage, own, first, *pair))}"
        if _row_mean(own, "longest_queue_min") or _row_mean(first, "longest_queue_min"):
            yield f"  Longest wait at a hospital: {_cell(own.get('longest_queue_min'), ' min')}"
    if seeds == 1:
        yield "With one seed, a difference cannot be told from the luck of the search."
    else:
        yield "Differences are in brackets. A star marks one beyond the spread between seeds."


def _by_class(
    triage: Triage, own: Rows, first: Rows, base: Scenario, other: Scenario
) -> Iterator[str]:
    met, mean = f"{triage}_in_target", f"{triage}_mean_min"

    def in_time(rows: Rows, scenario: Scenario) -> str:
        total, target = _row_mean(rows, f"{triage}_casualties"), scenario.triage[triage].target_min
        return f" of {figure_of(total)} within {target:g} min"

    if met in own:
        text = _cell(own[met], in_time(own, other))
        if met in first and not comparable(met, base, other):
            text += f", against {_cell(first[met], in_time(first, base))}"
        yield text
    care = f"mean time to care {_cell(own.get(mean), ' min')}"
    # A mean can fall only because the hardest to reach have dropped out of it.
    if left := _row_mean(own, f"{triage}_unserved"):
        care += f", not counting {figure_of(left)} unserved"
    if held := _row_mean(own, f"{triage}_held"):
        care += f", counting {figure_of(held)} held as cared for on scene"
    yield care
    if not comparable(mean, base, other):
        yield "these are not the same casualties"


def _row_mean(rows: Rows, measure: str) -> float:
    return float(rows[measure].mean) if measure in rows else 0.0


def _cell(row: Any, unit: str = "") -> str:
    """Such as "35 min (+15*)"."""
    if row is None or pd.isna(row.mean):
        return "none"
    if pd.isna(row.difference) or abs(row.difference) < 0.005:
        return figure_of(row.mean) + unit
    star = "*" if pd.notna(row.exceeds_seed_spread) and row.exceeds_seed_spread else ""
    return f"{figure_of(row.mean)}{unit} ({figure_of(row.difference, signed=True)}{star})"


def _side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    rows = [
        [measure_name(measure), *map(_cell, group.itertuples())]
        for measure, group in table.groupby("measure", sort=False)
        if measure in SHORTFALLS or not measure.endswith(tuple(SHORTFALLS)) or group["mean"].any()
    ]
    return pd.DataFrame(rows, columns=["measure", *table["scenario"].unique()])


def class_chart(runs: pd.DataFrame, measure: str) -> Figure | None:
    """Draw a measure with a panel for each class and a bar for each scenario."""
    from matplotlib.ticker import MaxNLocator

    classes = [triage for triage in ROUTED if f"{triage}_{measure}" in runs]
    if not classes:
        return None
    labels, shares = list(runs["scenario"].unique()), measure == "in_target"
    with chart(height_in=1.3 + 0.6 * len(labels)) as figure:
        panels = figure.subplots(1, len(classes), sharey=True, squeeze=False)[0]
        for axes, triage in zip(panels, classes, strict=True):
            values = runs[f"{triage}_{measure}"]
            values = 100 * values / runs[f"{triage}_casualties"] if shares else values
            for row, label in enumerate(labels):
                if len(own := values[runs["scenario"] == label].dropna()):
                    _bar(axes, row, own, triage, _caption(runs.loc[own.index], triage, measure))
            axes.set(title=triage.capitalize(), xlabel="Within target (%)" if shares else "Minutes")
            axes.set_xlim(0, 1.7 * (100 if shares else max(values.fillna(0).max(), 1)))
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
            if shares:
                axes.set_xticks([0, 50, 100])
            axes.grid(axis="y", visible=False)
        panels[0].set_yticks(range(len(labels)), [textwrap.fill(label, 24) for label in labels])
        panels[0].set_ylim(len(labels) - 0.4, -0.6)
    return figure


def _bar(axes: Axes, row: int, values: pd.Series, triage: Triage, caption: str) -> None:
    if row == 0:
        axes.axvspan(values.min(), values.max(), color=COLOURS["rule"], alpha=0.3)
    axes.barh(row, values.mean(), height=0.5, color=COLOURS[triage], alpha=0.35)
    axes.plot(values, [row] * len(values), "o", color=COLOURS[triage], markersize=4)
    spot = (values.max(), row)
    axes.annotate(caption, spot, (7, 0), textcoords="offset points", va="center", size=9)


def _caption(runs: pd.DataFrame, triage: Triage, measure: str) -> str:
    means = runs.mean(numeric_only=True).fillna(0)
    text = figure_of(means[f"{triage}_{measure}"])
    if measure == "in_target":
        return f"{text} of {figure_of(means[f'{triage}_casualties'])}"
    left = ((name, means.get(f"{triage}_{name}")) for name in ("unserved", "held"))
    return "\n".join([text, *(f"{figure_of(count)} {name}" for name, count in left if count)])
