"""Fitting the driving times to a service's own log, once its trips are routed on the map."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from arp.errors import InputError, Problem
from arp.reading.config.layers import latest, read_layers
from arp.reading.diagnostics import Diagnostics
from arp.reading.loading import load_scenario
from arp.roads import travel_times
from arp.roads.geometry import Bools, Floats, distance_m
from arp.roads.maps.loading import load_network
from arp.roads.outline import beyond_margin
from arp.roads.placing import FAR_M
from arp.roads.roadmap import Roads
from arp.roads.snapping import Snapper, sites_of
from arp.scenario import Scenario
from arp.scenario.travel import Travel
from arp.studies.calibrate import fitting
from arp.studies.calibrate.fitting import NO_HOUR, Model, Trial, Trips
from arp.studies.calibrate.log import read_log
from arp.wording import counted, percent

FEWEST_TRIPS = 20
COVERED = 0.95  # the log speaks for drives up to this quantile of its own
MOST_BEYOND = 0.2  # the share of an incident's drives that may be longer, without a warning
MOST_TRIPS = 20_000  # more would take longer, and would not change the fit
LEAST_M = 30  # between the ends: less is within the error of a position
TOP_KPH = 160  # as the crow flies
SLOWEST_FACTOR, SLOWEST_EXTRA_MIN = 10, 15  # beyond this, someone forgot to press the button
NOT_SAMPLED = f"it is not in the random sample of {MOST_TRIPS:,}"
_CASUALTIES_TIMED = 300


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
    """Fit a scenario's driving times to a log. `columns` gives its own header for any field."""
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
    """Return why trips are set aside, the commonest reason first, and the first row of each."""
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


def at_free_flow(travel: Travel) -> Travel:
    """Return the roads as the log found them: without the incident's closures and slowdowns."""
    return replace(
        travel, closures=(), slowdowns=(), start_up_min=0.0, time_factor=1.0, hour_factors={}
    )


def routed(log: pd.DataFrame, travel: Travel) -> pd.DataFrame:
    """Add `free_flow_min` to the log, and a reason in `set_aside` for each impossible trip."""
    trips = log.assign(free_flow_min=np.nan)
    ends = log[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy(float).reshape(-1, 2, 2)
    measured_min = log["measured_min"].to_numpy(float)
    crow_m = distance_m(ends[:, 0], ends[:, 1])

    def set_aside(reason: str, holds: Bools) -> Bools:
        """Set some trips aside, and return those that are left."""
        trips.loc[holds & (trips["set_aside"] == ""), "set_aside"] = reason
        return np.asarray(trips["set_aside"] == "")

    network = load_network(travel)
    set_aside("it takes no time, or ends before it begins", measured_min <= 0)
    set_aside(f"its ends are under {LEAST_M} m apart", crow_m < LEAST_M)
    off_map = beyond_margin(network, np.nan_to_num(ends).reshape(-1, 2))
    set_aside("an end is off the map", off_map[::2] | off_map[1::2])
    left = set_aside(f"it is faster than {TOP_KPH} km/h", crow_m * 0.06 > TOP_KPH * measured_min)
    turn = np.random.default_rng(0).permutation(np.flatnonzero(left))
    left = set_aside(NOT_SAMPLED, np.isin(np.arange(len(trips)), turn[MOST_TRIPS:]))
    if not left.any():
        return trips

    snapper = Snapper(network)
    snapped = snapper.best(ends[left].reshape(-1, 2), snapper.usable)
    sites = sites_of(network, snapped)
    free_flow_min, gap_m = np.full((2, len(trips)), np.nan)
    roads = Roads(sites, at_free_flow(travel))
    free_flow_min[left] = roads.cruising_min(sites.of_point.reshape(-1, 2))
    gap_m[left] = snapped.gap_m.reshape(-1, 2).max(axis=1)
    set_aside(f"an end is over {FAR_M} m from a road", gap_m > FAR_M)
    set_aside("no road joins its ends", np.isinf(free_flow_min))
    set_aside("its ends meet the road at one spot", free_flow_min == 0)
    slowest_min = SLOWEST_FACTOR * free_flow_min + SLOWEST_EXTRA_MIN
    set_aside("it is far too slow for its route", measured_min > slowest_min)
    return trips.assign(free_flow_min=np.where(np.isinf(free_flow_min), np.nan, free_flow_min))


def incident_drives(scenario: Scenario) -> dict[str, Floats]:
    """Return the shortest drives, at free flow, for a sample of the casualties."""
    people = [person for person in scenario.casualties if person.triage != "black"]
    people = people[:: 1 + len(people) // _CASUALTIES_TIMED]
    if not people:
        return {}
    times = travel_times(
        replace(scenario, casualties=tuple(people), travel=at_free_flow(scenario.travel))
    )
    scenes = [times.casualty_site[person.id] for person in people]
    units = [times.ambulance_site[unit.id] for unit in scenario.ambulances if not unit.air_kph]
    carried = [site for site, person in zip(scenes, people, strict=True) if person.transport]
    tables = {
        "from the nearest ambulance": times.minutes[units][:, scenes].T,
        "to the nearest hospital": times.minutes[carried][:, list(times.hospital_site.values())],
    }
    nearest = {name: table.min(axis=1, initial=np.inf) for name, table in tables.items()}
    return {name: one[np.isfinite(one)] for name, one in nearest.items() if np.isfinite(one).any()}
