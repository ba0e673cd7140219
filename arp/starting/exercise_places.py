"""Where made-up casualties lie."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from arp.errors import InputError, InputWarning
from arp.roads.closures import roads_within
from arp.roads.geometry import Floats, Ints
from arp.roads.network import Network
from arp.roads.placing import snap_rows
from arp.scenario.records import Located
from arp.scenario.travel import Circle, RoadChange

# Per metre of road, against 1 for other classes: people are where they live.
_CROWDING = {"residential": 5.0, "living_street": 5.0, "motorway": 0.2, "motorway_link": 0.2}
_IN_TUNNELS = 1e-9  # only where there is no other road: they would be taken for the street above
_MOST_CIRCLES = 200


class Site(Located):
    """A place that the user named. Messages call it by the name of this class."""


@dataclass(frozen=True, kw_only=True)
class Layout:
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
        snapped, doubts = snap_rows(roads, rows)
    except InputError as error:  # these rows stand in no table, so drop the column
        raise InputError(*(f"{p.message}. {p.remedy}" for p in error.problems)) from None
    if layout.radius_m is not None:
        return pd.DataFrame(list(layout.at), columns=["lat", "lon"])
    for doubt in doubts:
        message = f"{doubt.message}, which is where its casualties were put."
        warnings.warn(message, InputWarning, stacklevel=2)
    return _table(roads, snapped.segment, snapped.fraction)


def _within(roads: Network, region: RoadChange, where: str) -> Network:
    inside = roads_within(roads, region)
    if not inside.length_m.sum() > 0:
        raise InputError(f"No open road that ambulances can reach lies {where}. Move or widen it.")
    return inside


def _scattered(roads: Network, count: int, rng: np.random.Generator) -> pd.DataFrame:
    crowding = np.array([_CROWDING.get(way.highway, 1.0) for way in roads.ways])
    crowding[[way.level < 0 for way in roads.ways]] *= _IN_TUNNELS
    weight = roads.length_m * crowding[roads.way]
    segment = rng.choice(len(weight), count, p=weight / weight.sum())
    return _table(roads, segment, rng.uniform(0.05, 0.95, count))  # clear of any closed junction


def _table(roads: Network, segment: Ints, fraction: Floats) -> pd.DataFrame:
    lon, lat = roads.spots(segment, fraction).round(7).T
    names = [roads.ways[k].name for k in roads.way[segment]]
    return pd.DataFrame({"name": names, "lat": lat, "lon": lon})
