"""Do the driving times match ours? Fit them to a service's own log."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from arp.errors import InputError, Problem
from arp.reading.config.layers import latest, read_layers
from arp.reading.diagnostics import Diagnostics
from arp.reading.loading import load_scenario
from arp.roads.geometry import Floats
from arp.scenario import Scenario
from arp.studies.calibrate import fitting
from arp.studies.calibrate.fitting import NO_HOUR, Model, Trial, Trips
from arp.studies.calibrate.log import read_log
from arp.studies.calibrate.routed import incident_drives, routed
from arp.wording import counted, percent

FEWEST_TRIPS = 20
COVERED = 0.95  # the log speaks for drives up to this quantile of its own
MOST_BEYOND = 0.2  # the share of an incident's drives that may be longer, without a warning


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibrated:
    scenario: Scenario
    scenario_file: Path
    log_file: Path
    table: pd.DataFrame  # every row of the log
    trips: Trips  # those that are not set aside
    trials: list[Trial]
    model: Model  # with the best trial's terms, fitted to all the trips
    warnings: tuple[Problem, ...]

    @property
    def best(self) -> Trial:
        return _best(self.trials)

    def error(self, trial: Trial) -> float:
        return fitting.median_error(trial.predicted_min, self.trips.measured_min)

    def ratio(self, trial: Trial) -> float:
        return float(np.median(self.trips.measured_min / trial.predicted_min))

    @property
    def spread(self) -> float:
        return fitting.spread(self.best.predicted_min, self.trips.measured_min)


def calibrate(
    scenario_file: Path, log_file: Path, *, columns: Mapping[str, str] | None = None
) -> Calibrated:
    """`columns` gives the log's own header for any field."""
    scenario = load_scenario(scenario_file)
    if (travel := scenario.travel).matrix is not None:
        message = "has a matrix, whose times are taken as given and cannot be calibrated"
        raise InputError(Problem(message, "Give it roads or a place.", str(scenario_file)))
    found, crs = Diagnostics(), latest(read_layers(scenario_file, Diagnostics()), "crs")
    table = routed(read_log(log_file, scenario, columns or {}, crs, found), travel)
    found.raise_errors()
    used = table[table["set_aside"] == ""]
    if len(used) < FEWEST_TRIPS:
        raise _too_few(table, len(used), log_file)
    trips = Trips(
        used["free_flow_min"].to_numpy(float),
        used["measured_min"].to_numpy(float),
        used["hour"].fillna(NO_HOUR).to_numpy(np.intp),
    )
    before = Model(travel.start_up_min, travel.time_factor, travel.hour_factors)
    trials = fitting.trials(trips, before)
    model = fitting.fit(trips, before, _best(trials).terms)
    doubts = [*_beyond_the_log(scenario, trips.free_flow_min), *_unused_or_doubled(scenario, model)]
    return Calibrated(
        scenario=scenario,
        scenario_file=scenario_file,
        log_file=log_file,
        table=table,
        trips=trips,
        trials=trials,
        model=model,
        warnings=(*scenario.warnings, *found.warnings, *doubts),
    )


def reasons(table: pd.DataFrame) -> pd.DataFrame:
    """Why trips are set aside, the commonest reason first, and the first row of each."""
    groups = table[table["set_aside"] != ""].groupby("set_aside", as_index=False)
    counts = groups.agg(trips=("row", "size"), first_row=("row", "first"), cell=("detail", "first"))
    return counts.sort_values("trips", ascending=False).rename(columns={"set_aside": "reason"})


def reasons_in_words(table: pd.DataFrame) -> list[str]:
    return [
        f"{one.trips:,} since {one.reason} (first in row {one.first_row}"
        f"{f': {one.cell}' if one.cell else ''})"
        for one in reasons(table).itertuples()
    ]


def _best(trials: list[Trial]) -> Trial:
    return [trial for trial in trials if trial.kept][-1]


def _too_few(table: pd.DataFrame, usable: int, log_file: Path) -> InputError:
    message = f"has {counted(usable, 'usable trip')}, and a fit needs {FEWEST_TRIPS}"
    why = "; ".join(reasons_in_words(table))
    remedy = f"Set aside: {why}." if why else "Give a longer log."
    return InputError(Problem(message, remedy, str(log_file)))


def _beyond_the_log(scenario: Scenario, free_flow_min: Floats) -> Iterator[Problem]:
    covered_min = np.quantile(free_flow_min, COVERED)
    for kind, minutes in incident_drives(scenario).items():
        if (share := float((minutes > covered_min).mean())) > MOST_BEYOND:
            yield Problem(
                f"{percent(share)} of the incident's drives {kind} are longer than "
                f"{percent(COVERED)} of the log's trips ({covered_min:.1f} min at the speed limit)",
                "Their times are extrapolated. Add longer trips, such as those to hospital.",
            )


def _unused_or_doubled(scenario: Scenario, model: Model) -> Iterator[Problem]:
    if model.hour_factors and scenario.start is None:
        message = "the scenario has no start, so the factors by hour will not be used"
        yield Problem(message, "Say when the incident begins, as in start = 2026-03-14T09:30:00.")
    if scenario.travel.slowdowns:
        message = "the scenario's slowdowns were left out of the fit, and come on top of it"
        yield Problem(message, "Remove any that only stand for everyday traffic.")
