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
Tables = dict[str, list[Row]]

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
            if "from" not in entry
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


def groups(scene: str, *rows: tuple[str, str, int, Row]) -> list[Row]:
    """Each row is who they are, their class, how many, and any further columns."""
    return [
        {"name": name, "scene": scene, "triage": triage, "count": count} | more
        for name, triage, count, more in rows
    ]


def with_turnaround(units: Sequence[Row], minutes: int) -> list[Row]:
    return [unit | {"turnaround_min": minutes} for unit in units]


def rest_centre(city: City, beds: int) -> Row:
    """A hall that takes only those who can walk."""
    place = city.nearest(-29.9560, -71.2690) | {"name": "Rest centre"}
    return place | {"beds": beds, "handover_min": 10, "bays": 2, "red_beds": 0, "yellow_beds": 0}


def coach_crash() -> Tables:
    city = City("coach-crash", seed=1)
    site = city.nearest(-29.9365, -71.2778, "Ruta 5 Norte") | {"name": "Overturned coach"}
    people = groups(
        "S1",
        ("Trapped at the front", "red", 1, {"ready": 25, "needs": "trauma", "crew": "als"}),
        ("Head injury", "red", 1, {"needs": "neuro", "crew": "als"}),
        ("Thrown clear", "red", 3, {"needs": "trauma"}),
        ("Fractures", "yellow", 6, {}),
        ("Children", "yellow", 2, {"needs": "paediatric"}),
        ("Found in a second search", "yellow", 1, {"reported": 35}),
        ("Walking wounded", "green", 10, {"transport": "yes"}),  # none can stay on the carriageway
        ("Dead at the scene", "black", 1, {}),
    )
    units = [
        ("Coquimbo Centro", 1, 1, 0),
        ("La Serena Centro", 1, 1, 0),
        ("Tierras Blancas", 0, 1, 0),
        ("Las Compañías", 0, 1, 15),
    ]
    return {
        "casualties": people,
        "ambulances": [*fleet(city, units), bus(city, "La Serena Centro", 20)],
        "hospitals": hospitals((14, 2, 3), (18, 2, 3)),
        "scenes": [site | {"teams": 3, "loading_bays": 3}],
    }


def stadium() -> Tables:
    city = City("stadium", seed=5)
    stand = city.nearest(-29.9385, -71.2480) | {"name": "North stand"}
    gate = city.nearest(-29.9410, -71.2490) | {"name": "South gate"}
    people = groups(
        "S1",
        ("Under the stand", "red", 3, {"ready": 45, "needs": "trauma", "crew": "als"}),
        ("Head injuries", "red", 2, {"needs": "neuro", "crew": "als"}),
        ("Fell with the stand", "red", 6, {"needs": "trauma"}),
        ("Fractures", "yellow", 16, {}),
        ("Children", "yellow", 4, {"needs": "paediatric"}),
        ("Found in a second search", "yellow", 2, {"reported": 40}),
        ("Walking wounded", "green", 40, {"transport": "yes"}),
        ("Dead at the scene", "black", 3, {}),
    )
    people += groups(
        "S2",
        ("Crushed", "red", 3, {}),
        ("Trampled", "yellow", 6, {}),
        ("Cuts and sprains", "green", 15, {"transport": "yes"}),
    )
    units = [
        ("Tierras Blancas", 1, 2, 0),
        ("La Serena Centro", 2, 2, 0),
        ("Coquimbo Centro", 1, 2, 5),
        ("Las Compañías", 0, 2, 10),
        ("Ruta 43 staging area", 1, 3, 45),
    ]
    buses = [bus(city, "Tierras Blancas", ready) for ready in (30, 45)]
    # The hospitals keep their beds for those who cannot walk.
    wards = [ward | {"green_beds": 0} for ward in hospitals((24, 3, 8), (28, 3, 8))]
    return {
        "casualties": people,
        "ambulances": [*with_turnaround(fleet(city, units), 10), *buses],
        "hospitals": [*wards, rest_centre(city, 80)],
        "scenes": [
            stand | {"opens": 10, "teams": 4, "loading_bays": 3},
            gate | {"opens": 0, "teams": 2, "loading_bays": 2},
        ],
    }


def flood() -> Tables:
    city = City("flood", seed=6)
    low = city.nearest(-29.9440, -71.2890) | {"name": "Care home on the shore"}
    high = city.nearest(-29.9200, -71.2730) | {"name": "Sheltered flats"}
    people = groups(
        "S1",
        ("On a ventilator", "red", 2, {"crew": "als", "scene_min": 20}),
        ("In bed", "yellow", 14, {"scene_min": 12}),
        ("Able to walk", "green", 22, {"transport": "yes", "board_min": 1}),
    )
    people += groups(
        "S2",
        ("In a basement flat", "yellow", 2, {"scene_min": 12, "leave_by": "15:00"}),
        ("In a wheelchair", "yellow", 6, {"scene_min": 8}),
        ("Able to walk", "green", 18, {"transport": "yes", "board_min": 1}),
    )
    shore = shapely.from_geojson((HERE / "flood/south-shore.geojson").read_text())
    housebound: Row = {"triage": "yellow", "scene_min": 12, "injured": 0}
    people += [home | housebound for home in city.draw(city.within(shore), 6)]
    units = [
        ("Coquimbo Centro", 1, 2, 0),
        ("La Serena Centro", 1, 2, 0),
        ("Tierras Blancas", 0, 2, 15),
    ]
    crews = [unit | {"takes": "red|yellow"} for unit in with_turnaround(fleet(city, units), 5)]
    wards = [ward | {"green_beds": 0} for ward in hospitals((8, 2, 4), (8, 2, 4))]
    nursing = city.nearest(-29.9330, -71.2570) | {"name": "Nursing home inland", "beds": 20}
    nursing |= {"handover_min": 10, "bays": 2, "red_beds": 0, "green_beds": 0}
    return {
        "casualties": people,
        "ambulances": [*crews, bus(city, "Tierras Blancas", 20)],
        "hospitals": [*wards, nursing, rest_centre(city, 60)],
        "scenes": [low | {"loading_bays": 3}, high | {"loading_bays": 2}],
    }


def earthquake() -> Tables:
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
    wards = hospitals((26, 3, 8), (30, 3, 10), (36, 2, 3))
    return {"casualties": people, "ambulances": crews, "hospitals": wards}


def large_earthquake() -> Tables:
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
    people = evacuated(city.rng, casualties(city.rng, places, mix, late_min=240))
    return {"casualties": people, "ambulances": crews, "hospitals": wards}


def aftershock() -> Tables:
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
    wards = hospitals((18, 2, 5), (20, 2, 5), (18, 2, 3))
    return {"casualties": people, "ambulances": fleet(city, units), "hospitals": wards}


def write(path: Path, prefix: str, rows: Sequence[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        columns = dict.fromkeys(name for row in rows for name in row)
        writer = csv.DictWriter(file, ["id", *columns], lineterminator="\n")
        writer.writeheader()
        writer.writerows({"id": f"{prefix}{k}"} | row for k, row in enumerate(rows, start=1))


if __name__ == "__main__":
    for make in (coach_crash, stadium, flood, earthquake, large_earthquake, aftershock):
        folder = HERE / make.__name__.replace("_", "-")
        for name, rows in make().items():
            mark = {"invented": "yes"} if name == "casualties" else {}
            write(folder / f"{name}.csv", name[0].upper(), [row | mark for row in rows])
