"""Made-up casualties for an exercise."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arp.errors import InputError
from arp.reading.config.assembly import assemble
from arp.reading.config.layers import layer_of, read_layers
from arp.reading.findings import Findings
from arp.reading.formats.geojson import read_area
from arp.roads.network import Network
from arp.roads.reachable import reachable_roads
from arp.scenario import Scenario, limits, read_triage
from arp.starting.exercise_places import Layout, places

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from shapely import Geometry

DEFAULT_MIX = {"red": 15, "yellow": 30, "green": 50, "black": 5}


def generate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    casualties: int = 50,
    seed: int = 1,
    at: Sequence[tuple[float, float]] = (),
    sites: int | None = None,
    radius_m: float | None = None,
    area: Geometry | str | os.PathLike[str] | None = None,
    mix: Mapping[str, float] | None = None,
    needs: Mapping[str, float] | None = None,
    crew: Mapping[str, float] | None = None,
    reported_within_min: float = 0,
    landing: float | None = None,
) -> pd.DataFrame:
    """A casualty table on the scenario's roads. The same arguments give the same table.

    Everyone is put on an open road that the ambulances can reach and leave. Nothing is written.

    Parameters
    ----------
    scenario : Scenario, or the path of a scenario file
    casualties : int
        How many people.
    seed : int
    at : sequence of (lat, lon)
        Sites that they are shared evenly among. With no site they are scattered over all roads.
    sites : int, optional
        A number of random sites instead.
    radius_m : float, optional
        Scatter them within this distance of each site.
    area : Shapely polygon, or the path of a GeoJSON file, optional
        Keep them inside it.
    mix : mapping, optional
        The weight of each triage class, as in `{"red": 1, "yellow": 3}`.
    needs, crew : mapping, optional
        The share, 0 to 1, of red and yellow casualties with each tag, as in `{"burns": 0.1}`.
    reported_within_min : float
        Report times are spread evenly from 0 to this.
    landing : float, optional
        The share, 0 to 1, of the spots at which a helicopter can land. By default, all.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_without_casualties(Path(scenario))
    if isinstance(area, str | os.PathLike):
        area = read_area(area)
    return casualty_table(
        open_roads(scenario),
        Layout(at=at, sites=sites, radius_m=radius_m, area=area),
        casualties=casualties,
        seed=seed,
        mix=DEFAULT_MIX if mix is None else mix,
        shares={"needs": needs or {}, "crew": crew or {}},
        reported_within_min=reported_within_min,
        landing=landing,
    )


def load_without_casualties(path: Path) -> Scenario:
    """A scenario whose casualty table may not exist yet."""
    found = Findings()
    layers = read_layers(path, found)
    nobody = layer_of({"casualties": [], "name": layers[-1].settings.name or path.stem}, found)
    return assemble([*layers, nobody], found)


def open_roads(scenario: Scenario) -> Network:
    if scenario.travel.matrix is not None:
        raise InputError(
            "Casualties are generated on a road map, and this scenario has a matrix. "
            "Use a scenario with roads or place under [travel]."
        )
    driven = [unit for unit in scenario.ambulances if not unit.air_kph]
    admitting = [hospital for hospital in scenario.hospitals if hospital.beds]
    return reachable_roads(scenario.travel, (*driven, *admitting))


def casualty_table(
    roads: Network,
    layout: Layout,
    *,
    casualties: int,
    seed: int,
    mix: Mapping[str, float],
    shares: Mapping[str, Mapping[str, float]],
    reported_within_min: float = 0,
    landing: float | None = None,
) -> pd.DataFrame:
    faults = [*_bad_numbers(casualties, seed, reported_within_min), *_bad_shares(mix, shares)]
    if landing is not None and not 0 <= landing <= 1:
        faults.append(f"The share for landing must be from 0 to 1 (100%), not {landing:g}.")
    if faults := faults + list(layout.faults(casualties)):
        raise InputError(*faults)
    # A stream for each column, so that changing the mix, say, moves nobody.
    where, who, when, *tagging, pads = np.random.default_rng(seed).spawn(4 + len(shares))
    table = places(roads, layout, casualties, where)
    table.insert(0, "id", [f"C{k + 1}" for k in range(casualties)])
    table["triage"] = who.permutation(_classes(mix, casualties))
    table["reported"] = when.integers(0, int(reported_within_min) + 1, casualties)
    serious = table["triage"].isin(["red", "yellow"]).to_numpy()
    for (column, wanted), rng in zip(shares.items(), tagging, strict=True):
        table[column] = _tags(wanted, serious, rng)
    if landing is not None:
        table["landing"] = _landing(table, landing, pads)
    return table


def _landing(table: pd.DataFrame, share: float, rng: np.random.Generator) -> list[str]:
    """People on one spot share its answer."""
    spot = table.groupby(["lat", "lon"]).ngroup().to_numpy()
    is_clear = rng.permutation(spots := spot.max() + 1) < round(share * spots)
    return ["yes" if clear else "no" for clear in is_clear[spot]]


def _bad_numbers(casualties: int, seed: int, reported_within_min: float) -> Iterator[str]:
    most = limits.RECORDS["casualties"]
    if not 1 <= casualties <= most:
        yield f"The number of casualties must be from 1 to {most:,}, not {casualties:,}."
    if seed < 0:
        yield f"The seed must be 0 or more, not {seed}."
    if not 0 <= reported_within_min <= limits.MINUTES:
        yield f"Report times must be spread over 0 to {limits.MINUTES:,} minutes."


def _bad_shares(
    mix: Mapping[str, float], shares: Mapping[str, Mapping[str, float]]
) -> Iterator[str]:
    if not (0 < sum(mix.values()) < math.inf and min(mix.values()) >= 0):
        yield "The triage mix needs weights of 0 or more, at least one of them above 0."
    for column, wanted in shares.items():
        for tag, share in wanted.items():
            if not 0 <= share <= 1:
                yield f"The share of {column} {tag} must be from 0 to 1 (100%), not {share:g}."


def _classes(mix: Mapping[str, float], count: int) -> list[str]:
    """The mix as exactly as whole people allow, by largest remainder."""
    weights = dict.fromkeys(DEFAULT_MIX, 0.0)
    for label, weight in mix.items():
        weights[read_triage(label)] += weight
    exact = np.array(list(weights.values())) / sum(weights.values()) * count
    whole = np.floor(exact).astype(int)
    whole[np.argsort(whole - exact, kind="stable")[: count - whole.sum()]] += 1
    return [triage for triage, n in zip(weights, whole, strict=True) for _ in range(n)]


def _tags(
    shares: Mapping[str, float], eligible: NDArray[np.bool_], rng: np.random.Generator
) -> list[str]:
    tags: list[list[str]] = [[] for _ in eligible]
    for tag, share in shares.items():
        # Whoever asks for a tag wants it in the exercise, however few the casualties.
        count = max(round(share * eligible.sum()), share > 0)
        for k in rng.permutation(np.flatnonzero(eligible))[:count]:
            tags[k].append(tag)
    return ["|".join(own) for own in tags]
