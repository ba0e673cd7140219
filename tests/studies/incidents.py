"""Small incidents in which one rule decides the answer."""

from dataclasses import replace

import numpy as np

from tests.builders import ambulance, casualty, hospital, scenario_of

KM = 1 / 111.19492664455873  # in degrees of a great circle


def on_a_line(casualties, ambulances, hospitals, **fields):
    """Each row's site is its place on a line, in minutes."""
    rows = (*casualties, *ambulances, *hospitals)
    places = np.array([float(site) for site in dict.fromkeys(row.site for row in rows)])
    minutes = abs(places[:, None] - places)
    return scenario_of(casualties, ambulances, hospitals, minutes=minutes, **fields)


def one_bay(*others, crews=10, reds=10, **fields):
    """Every crew can have a red at H1's door at minute 30. A handover takes 15 minutes."""
    return on_a_line(
        [casualty(f"R{k}", site="10") for k in range(reds)],
        [ambulance(f"A{k}", site="0") for k in range(crews)],
        [hospital("H1", site="0", bays=1, handover_min=15), *others],
        **fields,
    )


def each_crew_takes_one(scenario):
    return {unit.id: f"R{k} H1" for k, unit in enumerate(scenario.ambulances)}


def by_air(**fields):
    """On the equator, at a kilometre a minute. H1 is at km 0, R at km 30, and H2 at km 70."""

    def at(km):
        return {"site": str(4 * km), "lat": 0.0, "lon": 10 + km * KM}

    return on_a_line(
        [casualty("R", **at(30))],
        [ambulance("Heli", air_kph=60, **at(0)), ambulance("A1", **at(0))],
        [hospital("H1", landing=True, **at(0)), hospital("H2", landing=True, **at(70))],
        **fields,
    )


def unforeseen():
    """One crew gets R to hospital in time only by leaving Y until R is reported, at minute 10."""
    return on_a_line(
        [
            casualty("Y", "yellow", site="1", scene_min=60),
            casualty("R", site="-2", reported=10),
        ],
        [ambulance("A1", site="0")],
        [hospital("H", site="0")],
    )


def at_once(scenario):
    """The scenario with everyone reported at the start."""
    people = tuple(replace(person, reported=0.0, injured=None) for person in scenario.casualties)
    return replace(scenario, casualties=people)
