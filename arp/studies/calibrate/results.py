"""What a calibration says and saves: its answer, its figures, the scenario and the page."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import tomlkit

from arp.files import write_results
from arp.report.spreadsheet import csv_text
from arp.report.study_page import Section, study_page
from arp.report.style import COLOURS, chart
from arp.studies.calibrate.calibrate import Calibrated, reasons, reasons_in_words
from arp.studies.calibrate.fitting import FOLDS, median_error
from arp.wording import counted

SCENARIO, PAGE, TRIPS = "calibrated.toml", "calibration.html", "calibration.csv"
if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS = 1500
LENGTH_GROUPS = 4


def answer(result: Calibrated) -> str:
    before, best, model = result.trials[0], result.best, result.model
    used, aside = len(result.trips.hour), reasons_in_words(result.table)
    if best.terms:
        fitted = f"a start-up of {model.start_up_min:.2f} min, a factor of {model.time_factor:.2f}"
        if hours := model.hour_factors.values():
            fitted += f", and hours from {min(hours):.2f} to {max(hours):.2f}"
        lines = [
            f"The median error falls from {result.error(before):.1%} to {result.error(best):.1%}, "
            "on trips that were not fitted.",
            f"Trips took {result.ratio(before):.2f} times as long as predicted, "
            f"and now take {result.ratio(best):.2f}.",
            f"The scenario now has {fitted}.",
        ]
    else:
        lines = [
            f"The median error is {result.error(before):.1%}. "
            "No fit does better on trips that it has not seen, so the times stay as they are."
        ]
    lines.append(f"Single drives vary by {result.spread:.0%}, which stress tests will use.")
    left = f"{len(result.table) - used:,} set aside:" if aside else "none set aside."
    return "\n".join([*lines, f"{counted(used, 'trip')} used, {left}", *(f"  {x}" for x in aside)])


def figures(result: Calibrated) -> dict[str, Any]:
    before, best, aside = result.trials[0], result.best, reasons(result.table)
    return {
        "median_error_before": result.error(before),
        "median_error_after": result.error(best),
        "median_ratio_before": result.ratio(before),
        "median_ratio_after": result.ratio(best),
        "trips": len(result.table),
        "trips_used": len(result.trips.hour),
        "set_aside": dict(zip(aside["reason"], aside["trips"].tolist(), strict=True)),
        **_settings(result),
        "drive_spread": round(result.spread, 3),
        "warnings": list(map(str, result.warnings)),
    }


def save(result: Calibrated, folder: Path) -> None:
    table = result.table.assign(hour=result.table["hour"].astype("Int64"))
    for column, trial in (("before_min", result.trials[0]), ("after_min", result.best)):
        table.loc[table["set_aside"] == "", column] = trial.predicted_min
    title = f"{result.scenario.name}: driving times against {result.log_file.name}"
    files = {
        SCENARIO: _scenario(result, folder),
        PAGE: study_page(title=title, answer=answer(result), sections=sections(result)),
        TRIPS: csv_text(table.round({name: 3 for name in table if name.endswith("_min")})),
    }
    write_results(folder, files, inputs=(*result.scenario.inputs, result.log_file))


def _settings(result: Calibrated) -> dict[str, Any]:
    model = result.model
    return {
        "start_up_min": round(model.start_up_min, 3),
        "time_factor": round(model.time_factor, 3),
        "hour_factors": {str(hour): round(one, 3) for hour, one in model.hour_factors.items()},
    }


def _scenario(result: Calibrated, folder: Path) -> str:
    base = result.scenario_file.resolve()
    try:
        extends = Path(os.path.relpath(base, folder.resolve()))
    except ValueError:  # on another drive
        extends = base
    calibration = {
        "trips": len(result.trips.hour),
        "median_error": round(result.error(result.best), 4),
        "spread": round(result.spread, 3),
    }
    travel = _settings(result) | {"calibration": calibration}
    document = {"extends": extends.as_posix(), "name": result.scenario.name, "travel": travel}
    return f"# Written by `ambroute calibrate`. See {PAGE}.\n{tomlkit.dumps(document)}"


def sections(result: Calibrated) -> list[Section]:
    doubts = "\n\n".join(f"{one.message}. {one.remedy}" for one in result.warnings)
    found = [Section(heading="Before you rely on it", text=doubts)] if doubts else []
    found += [
        Section(
            heading="Measured against predicted",
            text="Each dot is a trip, and one above the line took longer than predicted. The trips "
            f"were dealt into {FOLDS} parts, and each part is predicted by a fit to the others. "
            "The longest few are off the chart."
            + f" {DOTS:,} are drawn, at random."
            * (len(result.trips.hour) > DOTS),
            figure=_scatter(result),
        ),
        Section(
            heading="What each term gains",
            text="A term is kept only if it clearly helps on trips that were not fitted.",
            table=_terms(result),
        ),
        Section(
            heading="Short trips and long",
            text="A ratio is measured time over predicted. The fit says little of drives longer "
            "than these.",
            table=_by_length(result),
        ),
    ]
    if result.model.hour_factors:
        text = "The scenario's start chooses one factor, which holds for the whole incident."
        found.append(Section(heading="Hour of the day", text=text, figure=_hours(result)))
    if len(aside := reasons(result.table)):
        text = "calibration.csv gives the reason for each row of the log."
        found.append(Section(heading="Trips set aside", text=text, table=aside.replace("", None)))
    return found


def _scatter(result: Calibrated) -> Figure:
    measured = result.trips.measured_min
    drawn = np.random.default_rng(0).permutation(len(measured))[:DOTS]
    top = 1.05 * np.quantile(np.maximum(measured, result.best.predicted_min), 0.98)
    with chart(height_in=4.3) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        trials = {"Before": (result.trials[0], "rule"), "After": (result.best, "plan")}
        for axes, (name, (trial, colour)) in zip(panels, trials.items(), strict=True):
            dots = trial.predicted_min[drawn], measured[drawn]
            axes.plot(*dots, ".", color=COLOURS[colour], alpha=0.4, markeredgewidth=0)
            axes.axline((0, 0), slope=1, color=COLOURS["ink"], linewidth=1)
            axes.set(xlim=(0, top), ylim=(0, top), xlabel="Predicted minutes")
            axes.set_title(f"{name}: {result.error(trial):.1%} off")
        panels[0].set_ylabel("Measured minutes")
    return figure


def _hours(result: Calibrated) -> Figure:
    hours, factors = zip(*sorted(result.model.hour_factors.items()), strict=True)
    with chart(height_in=2.8) as figure:
        axes = figure.subplots()
        axes.bar(hours, np.subtract(factors, 1), bottom=1, color=COLOURS["plan"])
        axes.axhline(1, color=COLOURS["ink"], linewidth=1)
        axes.set(xticks=range(0, 24, 3), xlabel="Hour of setting out", ylabel="Factor on a drive")
    return figure


def _terms(result: Calibrated) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "fitted": ", ".join(trial.terms).capitalize() or "Nothing: the scenario as it was",
            "median_error": f"{result.error(trial):.1%}",
            "median_ratio": result.ratio(trial),
            "chosen": trial is result.best,
        }
        for trial in result.trials
    )


def _by_length(result: Calibrated) -> pd.DataFrame:
    trips, rows = result.trips, []
    for group in np.array_split(np.argsort(trips.free_flow_min), LENGTH_GROUPS):
        shortest, longest = trips.free_flow_min[group[[0, -1]]]
        row = {
            "minutes_at_the_speed_limit": f"{shortest:.1f} to {longest:.1f}",
            "trips": len(group),
        }
        for name, trial in (("before", result.trials[0]), ("after", result.best)):
            predicted, measured = trial.predicted_min[group], trips.measured_min[group]
            row[f"ratio_{name}"] = np.median(measured / predicted)
            row[f"error_{name}"] = f"{median_error(predicted, measured):.0%}"
        rows.append(row)
    return pd.DataFrame(rows)
