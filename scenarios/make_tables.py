"""Write the bundled incidents' tables. Everything in them is invented, from fixed seeds.

python scenarios/make_tables.py
"""

import csv
import json
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from arp.roads.driving import reachable_roads
from arp.roads.geometry import Floats, distance_m
from arp.scenario.travel import Circle, RoadChange, Travel

HERE = Path(__file__).parent
DATA = HERE.parent / "data"
Row = dict[str, object]

STATIONS = {  # latitude, longitude
    "Coquimbo Centro": (-29.9632, -71.3392),
    "La Serena Centro": (-29.9088, -71.2490),
    "Tierras Blancas": (-29.9640, -71.2600),
    "Las Compañías": (-29.8790, -71.2410),
    "San Juan": (-29.9840, -71.3370),
    "Ruta 43 staging area": (-30.0050, -71.2829),
}
HOSPITALS = {
    "H1": ("Hospital San Pablo", -29.9605, -71.3375, "trauma|neuro"),
    "H2": ("Hospital San Juan de Dios", -29.9078, -71.2505, "trauma|burns|paediatric"),
    "H3": ("Field hospital La Cantera", -29.9770, -71.2880, "paediatric"),
    "H4": ("Field hospital Las Compañías", -29.8740, -71.2370, "trauma"),
    "H5": ("Field hospital La Florida", -29.9150, -71.2200, ""),
}
PADS = ("Hospital San Pablo", "Hospital San Juan de Dios", "Field hospital La Florida")
AIRFIELD = (-29.9150, -71.2050)
NEEDS = {  # the chance of each, by class
    "red": {"trauma": 0.45, "neuro": 0.15, "burns": 0.1},
    "yellow": {"trauma": 0.1, "paediatric": 0.1, "burns": 0.05},
}
SCENE_MIN = {"red": (8, 16), "yellow": (6, 11), "green": (5, 11)}

# In the large earthquake, each of these was drawn close to another casualty but a long drive away,
# across Ruta 5 or against a one-way street, which is warned of. They join that one instead.
JOINS = {363: 452, 370: 990, 412: 596, 708: 776, 728: 629, 904: 807}


class City:
    """The midpoints of the road segments that stay reachable in one incident."""

    def __init__(self, incident: str, seed: int) -> None:
        spec = tomllib.loads((HERE / incident / "scenario.toml").read_text("utf-8"))
        closures = tuple(
            RoadChange(near=Circle(**entry["near"])) if "near" in entry else RoadChange(**entry)
            for entry in spec["travel"].get("closures", ())
        )
        roads = reachable_roads(Travel(roads=DATA / "coquimbo.osm.pbf", closures=closures))
        self.rng = np.random.default_rng(seed)
        self.spots = roads.lonlat[roads.ends].mean(axis=1)
        self.street = [roads.ways[k].name for k in roads.way]
        local = np.array([way.highway not in ("motorway", "trunk") for way in roads.ways])
        self.frontage_m = np.minimum(roads.length_m, 100) * local[roads.way]

    def by_population(self) -> Floats:
        weight = np.zeros(len(self.spots))
        for zone in json.loads((DATA / "coquimbo-zones.geojson").read_text("utf-8"))["features"]:
            inside = self.within(shapely.geometry.shape(zone["geometry"]))
            weight += zone["properties"]["population"] * inside / max(inside.sum(), 1)
        # The outlying zones are farmland, whose people live at their town end.
        lon, lat = self.spots.T
        return np.asarray(weight * (lat > -30.005) * (lat < -29.86) * (lon < -71.205))

    def along_coast(self) -> Floats:
        return self.within(
            shapely.from_geojson((HERE / "earthquake/inundation.geojson").read_text())
        )

    def within(self, area: shapely.Geometry) -> Floats:
        return np.asarray(self.frontage_m * shapely.contains_xy(area, self.spots))

    def draw(self, weight: Floats, count: int) -> list[Row]:
        chosen = self.rng.choice(len(weight), count, replace=False, p=weight / weight.sum())
        return [self.place(k) for k in chosen]

    def nearest(self, lat: float, lon: float, street: str = "") -> Row:
        gap_m = distance_m(self.spots, np.array([lon, lat]))
        return self.place(
            int(np.where(np.char.startswith(self.street, street), gap_m, np.inf).argmin())
        )

    def place(self, k: int) -> Row:
        lon, lat = self.spots[k].round(6).tolist()
        return {"name": self.street[k], "lat": lat, "lon": lon}


def casualties(
    rng: np.random.Generator, places: Sequence[Row], mix: dict[str, int], *, late_min: int
) -> list[Row]:
    """One person at each place. A quarter of them are reported late."""
    rows = []
    classes = rng.permutation([triage for triage, count in mix.items() for _ in range(count)])
    for place, triage in zip(places, classes.tolist(), strict=True):
        needs = NEEDS.get(triage, {})
        rows.append(
            place
            | {
                "triage": triage,
                "reported": rng.integers(5, late_min + 1) if rng.random() < 0.25 else 0,
                "scene_min": rng.integers(*SCENE_MIN[triage]) if triage in SCENE_MIN else "",
                "needs": rng.choice([*needs, ""], p=[*needs.values(), 1 - sum(needs.values())]),
                "crew": "als" if triage == "red" and rng.random() < 0.35 else "",
            }
        )
    return rows


def fleet(city: City, groups: Sequence[tuple[str, int, int, int]]) -> list[Row]:
    """Each group is a station, its advanced and basic units, and the minute they are ready."""
    rows = []
    for station, advanced, basic, ready in groups:
        spot = city.nearest(*STATIONS[station]) | {"station": station}
        del spot["name"]
        rows += [spot | {"capacity": 1, "skills": "als", "available": ready}] * advanced
        rows += [spot | {"capacity": 2, "skills": "", "available": ready}] * basic
    return rows


def bus(city: City, station: str, ready: int) -> Row:
    [row] = fleet(city, [(station, 0, 1, ready)])
    return row | {"name": "Bus", "capacity": 30, "takes": "green"}


def helicopter(ready: int) -> Row:
    lat, lon = AIRFIELD
    row: Row = {"name": "Helicopter", "lat": lat, "lon": lon, "station": "La Florida airfield"}
    crew: Row = {"capacity": 1, "skills": "als", "available": ready}
    return row | crew | {"takes": "red|yellow", "air_kph": 220}


def evacuated(rng: np.random.Generator, people: Sequence[Row]) -> list[Row]:
    """Greens in the flooded area cannot stay there. A helicopter can land beside few casualties."""
    flooded = shapely.from_geojson((HERE / "earthquake/inundation.geojson").read_text())
    rows = []
    for row in people:
        soaked = row["triage"] == "green" and shapely.contains_xy(flooded, row["lon"], row["lat"])
        landing = "yes" if rng.random() < 0.4 else "no"
        fetched: Row = {"transport": "yes", "scene_min": 2} if soaked else {}
        rows.append(row | {"landing": landing} | fetched)
    return rows


def hospitals(*limits: tuple[int, int, int]) -> list[Row]:
    """Each has its beds, bays and reds an hour. Field hospitals keep few beds for reds."""
    rows: list[Row] = []
    for (name, lat, lon, tags), (beds, bays, reds) in zip(HOSPITALS.values(), limits, strict=False):
        field = name.startswith("Field")
        rows.append(
            {"name": name, "lat": lat, "lon": lon, "beds": beds, "capabilities": tags}
            | {"handover_min": 6 if field else 10, "bays": bays, "reds_per_hour": reds}
            | {"red_beds": beds // 6 if field else "", "landing": "yes" if name in PADS else "no"}
        )
    return rows


def coach_crash() -> tuple[list[Row], list[Row], list[Row]]:
    city = City("coach-crash", seed=1)
    site = city.nearest(-29.9365, -71.2778, "Ruta 5 Norte")
    groups = [  # who, class, how many, minute free to be moved, needs, crew
        ("Trapped at the front", "red", 1, 25, "trauma", "als"),
        ("Head injury", "red", 1, 0, "neuro", "als"),
        ("Thrown clear", "red", 3, 0, "trauma", ""),
        ("Fractures", "yellow", 6, 0, "", ""),
        ("Children", "yellow", 2, 0, "paediatric", ""),
        ("Found in a second search", "yellow", 1, 35, "", ""),
        ("Walking wounded", "green", 10, 0, "", ""),
        ("Dead at the scene", "black", 1, 0, "", ""),
    ]
    columns = ("name", "triage", "count", "reported", "needs", "crew")
    people = [site | dict(zip(columns, group, strict=True)) for group in groups]
    units = [
        ("Coquimbo Centro", 1, 1, 0),
        ("La Serena Centro", 1, 1, 0),
        ("Tierras Blancas", 0, 1, 0),
        ("Las Compañías", 0, 1, 15),
    ]
    people[-2] |= {"transport": "yes", "scene_min": 1}  # nobody can be left on the carriageway
    crews = [*fleet(city, units), bus(city, "La Serena Centro", 20)]
    return people, crews, hospitals((14, 2, 3), (18, 2, 3))


def earthquake() -> tuple[list[Row], list[Row], list[Row]]:
    city = City("earthquake", seed=2)
    market = city.nearest(-29.9535, -71.3385) | {"name": "Collapsed market hall"}
    hostel = city.nearest(-29.9030, -71.2470) | {"name": "Collapsed hostel"}
    places = [*[market] * 9, *[hostel] * 7]
    places += city.draw(city.along_coast(), 33) + city.draw(city.by_population(), 70)
    mix = {"red": 20, "yellow": 42, "green": 52, "black": 5}
    people = evacuated(city.rng, casualties(city.rng, places, mix, late_min=75))
    stranded = {"name": "Stranded on Avenida del Mar", "lat": -29.9105, "lon": -71.27455}
    people.append(stranded | {"triage": "yellow", "reported": 0, "landing": "no"})
    units = [
        ("Coquimbo Centro", 2, 2, 0),
        ("La Serena Centro", 2, 2, 0),
        ("Tierras Blancas", 1, 1, 0),
        ("Las Compañías", 0, 2, 5),
        ("San Juan", 0, 2, 10),
        ("Ruta 43 staging area", 0, 2, 45),
    ]
    crews = [*fleet(city, units), bus(city, "Tierras Blancas", 30), helicopter(10)]
    return people, crews, hospitals((26, 3, 8), (30, 3, 10), (36, 2, 3))


def large_earthquake() -> tuple[list[Row], list[Row], list[Row]]:
    city = City("large-earthquake", seed=3)
    homes = city.by_population()
    collapses = [place | {"name": "Collapsed building"} for place in city.draw(homes, 15)]
    places = [place for place in collapses for _ in range(12)]
    places += city.draw(city.along_coast(), 170) + city.draw(homes, 650)
    places = [places[JOINS.get(number, number) - 1] for number in range(1, len(places) + 1)]
    mix = {"red": 130, "yellow": 330, "green": 490, "black": 50}
    units = [
        ("Coquimbo Centro", 4, 8, 0),
        ("La Serena Centro", 4, 8, 0),
        ("Tierras Blancas", 2, 6, 0),
        ("Las Compañías", 2, 6, 5),
        ("San Juan", 2, 4, 10),
        ("Ruta 43 staging area", 3, 9, 45),
        ("Ruta 43 staging area", 3, 9, 120),
    ]
    crews = [*fleet(city, units), *[bus(city, "Tierras Blancas", 30)] * 2, helicopter(10)]
    wards = hospitals((120, 5, 25), (140, 5, 30), (140, 4, 12), (110, 4, 12), (100, 3, 8))
    return evacuated(city.rng, casualties(city.rng, places, mix, late_min=240)), crews, wards


def aftershock() -> tuple[list[Row], list[Row], list[Row]]:
    city = City("aftershock", seed=4)
    school = city.nearest(-29.9470, -71.2790) | {"name": "Collapsed school gym"}
    places = [*[school] * 10, *city.draw(city.by_population(), 44)]
    people = casualties(city.rng, places, {"red": 11, "yellow": 23, "green": 20}, late_min=60)
    units = [
        ("Coquimbo Centro", 1, 2, 0),
        ("La Serena Centro", 1, 2, 0),
        ("Tierras Blancas", 1, 1, 0),
        ("Ruta 43 staging area", 0, 1, 40),
    ]
    return people, fleet(city, units), hospitals((18, 2, 5), (20, 2, 5), (18, 2, 3))


def write(path: Path, prefix: str, rows: Sequence[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        columns = dict.fromkeys(name for row in rows for name in row)
        writer = csv.DictWriter(file, ["id", *columns], lineterminator="\n")
        writer.writeheader()
        writer.writerows({"id": f"{prefix}{k}"} | row for k, row in enumerate(rows, start=1))


if __name__ == "__main__":
    for make in (coach_crash, earthquake, large_earthquake, aftershock):
        folder = HERE / make.__name__.replace("_", "-")
        for name, rows in zip(("casualties", "ambulances", "hospitals"), make(), strict=True):
            write(folder / f"{name}.csv", name[0].upper(), rows)
