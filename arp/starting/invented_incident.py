"""`generate`: invent the casualties of an incident, on the roads of a scenario."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from arp.errors import InputError, InputWarning
from arp.reading.config.layers import layer_of, read_layers
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.gis import read_area
from arp.reading.loading import assemble
from arp.roads.closures import roads_within
from arp.roads.driving import reachable_roads
from arp.roads.geometry import Bools, Floats, Ints
from arp.roads.network import Network
from arp.roads.placing import FAR_M, place_rows
from arp.roads.snapping import Snapper
from arp.scenario import Scenario, limits, read_triage
from arp.scenario.records import RECORD_TYPES, Located, columns_of, guess_tags
from arp.scenario.travel import Circle, RoadChange

DEFAULT_MIX = {"red": 15, "yellow": 30, "green": 50, "black": 5}
# Per metre of road, against 1 for other classes: people are where they live.
_CROWDING = {
    "residential": 5.0,
    "living_street": 5.0,
    "motorway": 0.2,
    "motorway_link": 0.2,
    "track": 0.05,
}
_MOST_CIRCLES = 200
_FEWEST_AT_A_SCENE = 5
_SERIOUS_PER_TEAM, _MOST_TEAMS, _LOADING_BAYS = 5, 8, 2
SCENE_COLUMNS = ["id", "name", "lat", "lon", "began", "opens", "teams", "loading_bays", "guessed"]

Row = dict[str, Any]


def generate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    casualties: int = 50,
    seed: int = 1,
    at: Sequence[tuple[float, float]] = (),
    sites: int | None = None,
    radius_m: float | None = None,
    area: shapely.Geometry | str | os.PathLike[str] | None = None,
    mix: Mapping[str, float] | None = None,
    needs: Mapping[str, float] | None = None,
    crew: Mapping[str, float] | None = None,
    reported_within_min: float = 0,
    landing: float | None = None,
) -> pd.DataFrame:
    """A casualty table on the scenario's roads. The same arguments give the same table.

    Everyone is put on an open road that the ambulances can reach and leave, was hurt at minute 0,
    and is marked as invented. Nothing is written.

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
    """A scenario whose tables of casualties and scenes may not exist yet."""
    found = Diagnostics()
    layers = read_layers(path, found)
    name = layers[-1].settings.name or path.stem
    nobody = layer_of({"casualties": [], "scenes": [], "name": name}, found)
    return assemble([*layers, nobody], found)


def open_roads(scenario: Scenario) -> Network:
    """The roads that the scenario's ambulances can reach and leave."""
    if scenario.travel.matrix is not None:
        raise InputError(
            "Casualties are generated on a road map, and this scenario has a matrix. "
            "Use a scenario with roads or place under [travel]."
        )
    driven = [unit for unit in scenario.ambulances if not unit.air_kph]
    admitting = [hospital for hospital in scenario.hospitals if hospital.beds]
    return reachable_roads(scenario.travel, (*driven, *admitting), scenario.start)


# Who they are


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
    """The table that `generate` returns. `shares` gives the share of each tag, by column."""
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
    table["injured"] = 0
    table["reported"] = when.integers(0, int(reported_within_min) + 1, casualties)
    serious = table["triage"].isin(["red", "yellow"]).to_numpy()
    for (column, wanted), rng in zip(shares.items(), tagging, strict=True):
        table[column] = _tags(wanted, serious, rng)
    if landing is not None:
        table["landing"] = _landing(table, landing, pads)
    return table.assign(invented="yes")


def with_scenes(people: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the casualties with a `scene` column, and a scene for each spot that several share.

    Its teams and loading bays are guesses, and are marked as such.
    """
    people, scenes = people.assign(scene=""), list[Row]()
    for _, group in people.groupby(["lat", "lon"], sort=False):
        if len(group) >= _FEWEST_AT_A_SCENE:
            serious = int(group["triage"].isin(["red", "yellow"]).sum())
            teams = min(max(math.ceil(serious / _SERIOUS_PER_TEAM), 1), _MOST_TEAMS)
            [where] = group[["name", "lat", "lon"]].head(1).to_dict("records")
            stated = {"began": 0, "opens": 0, "teams": teams, "loading_bays": _LOADING_BAYS}
            row = {"id": f"S{len(scenes) + 1}", **where, **stated}
            scenes.append(with_guesses("scenes", row, ["teams", "loading_bays"]))
            people.loc[group.index, "scene"] = row["id"]
    return people, pd.DataFrame(scenes, columns=SCENE_COLUMNS)


def with_guesses(table: str, row: Mapping[str, Any], guessed: Iterable[str]) -> Row:
    """Return a row's cells, with a `guessed` cell that marks the values in those columns."""
    columns = columns_of(table)
    record = RECORD_TYPES[table](**{name: row[name] for name in row if name in columns})

    def cell(name: str, value: Any) -> Any:
        is_plain = type(value) in (str, int, float) and value != math.inf
        return value if is_plain else columns[name].kind.write(value)

    cells = {name: cell(name, value) for name, value in row.items()}
    return cells | {"guessed": "|".join(sorted(guess_tags(record, guessed)))}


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


def _tags(shares: Mapping[str, float], eligible: Bools, rng: np.random.Generator) -> list[str]:
    tags: list[list[str]] = [[] for _ in eligible]
    for tag, share in shares.items():
        # Whoever asks for a tag wants it in the incident, however few the casualties.
        count = max(round(share * eligible.sum()), share > 0)
        for k in rng.permutation(np.flatnonzero(eligible))[:count]:
            tags[k].append(tag)
    return ["|".join(own) for own in tags]


# Where they lie


class Site(Located):
    """A place that the user named. Messages call it by the name of this class."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How the casualties are spread: at sites, around them, or over all roads of an area."""

    at: Sequence[tuple[float, float]] = ()  # latitude, longitude
    sites: int | None = None
    radius_m: float | None = None
    area: shapely.Geometry | None = None

    def faults(self, casualties: int) -> Iterator[str]:
        count = len(self.at) if self.sites is None else self.sites
        if len(self.at) and self.sites is not None:
            yield "Give either the sites' positions or a number of random sites, not both."
        elif count > casualties or (self.sites is not None and count < 1):
            yield f"The number of sites must be from 1 to that of casualties, {casualties:,}."
        if np.shape(self.at) not in ((0,), (len(self.at), 2)):
            yield "Give the sites as a list of (lat, lon) pairs."
        if self.radius_m is not None and not 0 < self.radius_m < math.inf:
            yield f"The radius must be above 0 m, not {self.radius_m:g}."
        if self.radius_m is not None and count > _MOST_CIRCLES:
            yield f"A radius can be given for {_MOST_CIRCLES} sites at most."


def places(roads: Network, layout: Layout, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """The street name, latitude and longitude of `count` people."""
    if layout.area is not None:
        roads = _within(roads, RoadChange(area=layout.area), "in the area")
    if len(layout.at):
        sites = _named_sites(roads, layout)
    elif layout.sites or layout.radius_m:
        sites = _scattered(roads, layout.sites or 1, rng)
    else:
        return _scattered(roads, count, rng)
    shares = [len(part) for part in np.array_split(np.arange(count), len(sites))]
    if layout.radius_m is None:
        return sites.loc[sites.index.repeat(shares)].reset_index(drop=True)
    groups = []
    for lat, lon, share in zip(sites["lat"], sites["lon"], shares, strict=True):
        circle = RoadChange(near=Circle(lat=lat, lon=lon, radius_m=layout.radius_m))
        nearby = _within(roads, circle, f"within {layout.radius_m:g} m of {lat:.5f}, {lon:.5f}")
        groups.append(_scattered(nearby, share, rng))
    return pd.concat(groups, ignore_index=True)


def _named_sites(roads: Network, layout: Layout) -> pd.DataFrame:
    """The centres of the circles as given, or else the nearest spots on the road."""
    rows = [Site(id=str(k + 1), lat=lat, lon=lon) for k, (lat, lon) in enumerate(layout.at)]
    try:
        place_rows(snapper := Snapper(roads), rows)
    except InputError as error:  # these rows stand in no table, so drop the column
        raise InputError(*(f"{p.message}. {p.remedy}" for p in error.problems)) from None
    if layout.radius_m is not None:
        return pd.DataFrame(list(layout.at), columns=["lat", "lon"])
    snapped = snapper.nearest(np.array(layout.at, dtype=float)[:, ::-1], _above_ground(roads))
    for row, gap_m in zip(rows, snapped.gap_m, strict=True):
        if gap_m > FAR_M:
            message = (
                f"Site {row.id} is {gap_m:,.0f} m from the road where its casualties were put."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    return _table(roads, snapped.segment, snapped.fraction)


def _within(roads: Network, region: RoadChange, where: str) -> Network:
    inside = roads_within(roads, region)
    if not inside.length_m.sum() > 0:
        raise InputError(f"No open road that ambulances can reach lies {where}. Move or widen it.")
    return inside


def _above_ground(roads: Network) -> Bools:
    """The segments in no tunnel. Someone put in one would be taken to be on the street above."""
    above = np.array([way.level >= 0 for way in roads.ways])[roads.way]
    if not above.any():
        raise InputError("The only open roads there are tunnels. Choose another place.")
    return np.asarray(above)


def _scattered(roads: Network, count: int, rng: np.random.Generator) -> pd.DataFrame:
    crowding = np.array([_CROWDING.get(way.highway, 1.0) for way in roads.ways])
    weight = roads.length_m * crowding[roads.way] * _above_ground(roads)
    segment = rng.choice(len(weight), count, p=weight / weight.sum())
    return _table(roads, segment, rng.uniform(0.05, 0.95, count))  # clear of any closed junction


def _table(roads: Network, segment: Ints, fraction: Floats) -> pd.DataFrame:
    lon, lat = roads.spots(segment, fraction).round(7).T
    names = [roads.ways[k].name for k in roads.way[segment]]
    return pd.DataFrame({"name": names, "lat": lat, "lon": lon})
