"""Small matrix scenarios for tests."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from arp.scenario.classes import DEFAULT_TRIAGE, SurvivalCurve
from arp.scenario.model import Scenario
from arp.scenario.orders import impossible_orders
from arp.scenario.records import Ambulance, Casualty, Hospital, Scene
from arp.scenario.scenes import at_scenes
from arp.scenario.travel import Matrix, Travel

CURVES = {
    "red": SurvivalCurve(p0=0.7, half_min=60, shape=2),
    "yellow": SurvivalCurve(p0=0.95, half_min=150, shape=2.5),
    "green": SurvivalCurve(p0=1, half_min=900, shape=1.5),
}
TRIAGE = {name: replace(level, survival=CURVES.get(name)) for name, level in DEFAULT_TRIAGE.items()}


def casualty(id_, triage="red", **fields):
    level = TRIAGE[triage]
    defaults = {"site": id_, "scene_min": level.scene_min, "transport": level.transport}
    return Casualty(id=id_, triage=triage, **defaults | fields)


def ambulance(id_, **fields):
    return Ambulance(id=id_, **{"site": id_} | fields)


def hospital(id_, **fields):
    return Hospital(id=id_, **{"site": id_} | fields)


def scene(id_, **fields):
    return Scene(id=id_, **{"site": id_} | fields)


def scenario_of(casualties, ambulances, hospitals=(), *, minutes=5.0, **fields):
    """`minutes` is one figure for every drive, or a matrix over the sites in order of mention."""
    sites = tuple(dict.fromkeys(row.site for row in (*casualties, *ambulances, *hospitals)))
    table = np.full((len(sites), len(sites)), minutes, dtype=float)
    np.fill_diagonal(table, 0)
    scenario = Scenario(
        name="test",
        casualties=tuple(casualties),
        ambulances=tuple(ambulances),
        hospitals=tuple(hospitals),
        travel=Travel(matrix=Matrix(sites, table)),
        **{"triage": TRIAGE} | fields,
    )
    return at_scenes(scenario)


def random_scenario(
    seed,
    *,
    casualties=8,
    ambulances=2,
    hospitals=2,
    rough=False,
    limits=False,
    ties=False,
    scenes=False,
):
    """An incident with report times, shifts, skills, supplies and beds.

    A `rough` matrix has missing roads, and detours quicker than direct. `limits` adds the rest of
    the rules: queues, beds by class, buses, helicopters and orders. With `ties` every time is a
    multiple of five minutes, so that much happens at once. `scenes` adds the rules of the scene:
    teams, loading bays, the trapped, deadlines, boarding, turnarounds and beds for greens.
    """
    rng = np.random.default_rng(seed)

    def tags(name, chance):
        return frozenset([name] if rng.random() < chance else [])

    def sometimes(chance, low, high, otherwise):
        return float(rng.integers(low, high + 1)) if rng.random() < chance else otherwise

    share = casualties / max(ambulances, 1)
    people = []
    for k in range(casualties):
        triage = str(rng.choice(list(TRIAGE), p=[0.25, 0.42, 0.28, 0.05]))
        people.append(
            casualty(
                f"C{k}",
                triage,
                transport=TRIAGE[triage].transport != (triage != "black" and rng.random() < 0.15),
                scene_min=float(rng.integers(0, 12)),
                reported=sometimes(0.4, 0, int(20 * share), 0.0),
                needs=tags("burns", 0.25),
                crew=tags("als", 0.25),
                supplies=sometimes(0.5, 1, 3, 0.0),
            )
        )
    fleet = [
        ambulance(
            f"A{k}",
            capacity=int(rng.integers(1, 4)),
            skills=tags("als", 0.6),
            available=sometimes(0.4, 0, 20, 0.0),
            until=sometimes(0.4, int(20 * share), int(50 * share), math.inf),
            supplies=sometimes(0.4, 1, int(2 * share) + 1, math.inf),
        )
        for k in range(ambulances)
    ]
    wards = [
        hospital(
            f"H{k}",
            beds=sometimes(0.75, 1, max(casualties // hospitals, 1), math.inf),
            capabilities=tags("burns", 0.6),
            handover_min=float(rng.integers(0, 12)),
        )
        for k in range(hospitals)
    ]
    spots = rng.uniform(0, 20, (casualties + ambulances + hospitals, 2))
    offsets = spots[:, None] - spots[None]
    minutes = np.linalg.norm(offsets, axis=2) + 0.2 * offsets[..., 0]  # slower one way
    if rough:
        minutes *= rng.uniform(0.2, 3, minutes.shape)
        minutes[rng.random(minutes.shape) < 0.15] = math.inf
    scenario = scenario_of(people, fleet, wards, minutes=minutes, objective="weighted-time")
    if limits:
        scenario = _with_orders(_with_limits(scenario, spots, rng), rng)
    if scenes:
        scenario = _with_scenes(scenario, rng)
    return _with_ties(scenario) if ties else scenario


def _with_scenes(scenario, rng):
    """Most casualties gather at the sites of the first three. One or two of those are scenes."""
    span = int(25 * len(scenario.casualties) / max(len(scenario.ambulances), 1))

    def sometimes(chance, low, high, otherwise, step=5):
        number = float(step * rng.integers(low // step, high // step + 1))
        return number if rng.random() < chance else otherwise

    places = [{"site": p.site, "lat": p.lat, "lon": p.lon} for p in scenario.casualties[:3]]
    most = 1 + len(scenario.ambulances) // 5
    scenes = tuple(
        Scene(
            id=f"S{k}",
            began=sometimes(0.3, 0, 15, 0.0),
            opens=sometimes(0.4, 0, 25, 0.0),
            teams=sometimes(0.6, 1, most + 1, math.inf, 1),
            loading_bays=sometimes(0.85, 1, most, math.inf, 1),
            **place,
        )
        for k, place in enumerate(places[: rng.integers(1, 3)])
    )
    people = []
    for person in scenario.casualties:
        place = places[rng.choice([0, 0, 0, 1, 2]) % len(places)] if rng.random() < 0.75 else {}
        walks = person.triage == "green" and not person.assigned_ambulance and rng.random() < 0.5
        changes = {
            "transport": person.transport or walks,
            "injured": sometimes(0.3, 0, int(person.reported), None),
            "ready": sometimes(0.25, 0, span, None),
            "leave_by": sometimes(0.2, 20, 2 * span + 20, math.inf),
            "board_min": sometimes(0.6, 0, 5, None, 1),
            "prepare_min": sometimes(0.4, 0, 15, None),
        }
        people.append(replace(person, **place, **changes))
    fleet = (replace(u, turnaround_min=sometimes(0.5, 5, 15, 0.0)) for u in scenario.ambulances)
    beds = max(len(people) // 4, 1)
    wards = (
        replace(h, green_beds=sometimes(0.4, 0, beds, math.inf, 1)) for h in scenario.hospitals
    )
    scenario = replace(
        scenario,
        casualties=tuple(people),
        ambulances=tuple(fleet),
        hospitals=tuple(wards),
        scenes=scenes,
    )
    if any(impossible_orders(scenario)):
        free = (replace(p, assigned_ambulance="", assigned_hospital="") for p in people)
        scenario = replace(scenario, casualties=tuple(free))
    return at_scenes(scenario)


def _with_ties(scenario):
    def rounded(rows, *columns):
        return tuple(
            replace(row, **{name: float(5 * np.ceil(getattr(row, name) / 5)) for name in columns})
            for row in rows
        )

    matrix = scenario.travel.matrix
    return replace(
        scenario,
        casualties=rounded(scenario.casualties, "scene_min", "reported"),
        ambulances=rounded(scenario.ambulances, "available", "until"),
        hospitals=rounded(scenario.hospitals, "handover_min"),
        travel=Travel(matrix=Matrix(matrix.sites, 5 * np.ceil(matrix.minutes / 10))),
    )


def _with_limits(scenario, spots, rng):
    """Queues, beds by class, buses, teams and helicopters. A minute's drive is about 0.5 km."""
    places = iter([{"lat": -30 + y / 220, "lon": -71 + x / 190} for x, y in spots.tolist()])
    share = max(len(scenario.casualties) // max(len(scenario.hospitals), 1), 2)

    def limit(chance, low, high):
        return float(rng.integers(low, high + 1)) if rng.random() < chance else math.inf

    people = [
        replace(person, landing=bool(rng.random() < 0.7), **next(places))
        for person in scenario.casualties
    ]
    kinds = [
        {},
        {"takes": frozenset(["yellow", "green"]), "capacity": 4},
        {"capacity": 0},
        {"air_kph": 180.0, "takeoff_min": 3.0},
    ]
    fleet = [
        replace(unit, **kinds[rng.choice(4, p=[0.6, 0.12, 0.08, 0.2])], **next(places))
        for unit in scenario.ambulances
    ]
    wards = [
        replace(
            ward,
            handover_min=2 * ward.handover_min,
            bays=limit(0.8, 1, 1 + share // 20),
            reds_per_hour=limit(0.6, 1, 1 + share // 10),
            red_beds=limit(0.3, 0, share // 2),
            yellow_beds=limit(0.3, 0, share),
            landing=bool(rng.random() < 0.6),
            **next(places),
        )
        for ward in scenario.hospitals
    ]
    sooner = {
        name: replace(TRIAGE[name], target_min=TRIAGE[name].target_min / 2) for name in CURVES
    }
    return replace(
        scenario,
        casualties=tuple(people),
        ambulances=tuple(fleet),
        hospitals=tuple(wards),
        triage=TRIAGE | sooner,
        objective="triage-first",
    )


def _with_orders(scenario, rng):
    tables = {"assigned_ambulance": scenario.ambulances, "assigned_hospital": scenario.hospitals}
    for person, (column, rows) in product(scenario.casualties, tables.items()):
        if rows and rng.random() < 0.1:
            order = {column: rows[rng.integers(len(rows))].id}
            told = (replace(p, **order) if p.id == person.id else p for p in scenario.casualties)
            ordered = replace(scenario, casualties=tuple(told))
            scenario = scenario if any(impossible_orders(ordered)) else ordered
    return scenario


def hospital_loads(plan):
    return Counter(one.hospital for one in plan.care.values() if one.hospital is not None)
