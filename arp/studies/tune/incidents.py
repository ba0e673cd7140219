"""Many made-up incidents for one city: its roads, fleet and hospitals, with other casualties."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from arp.errors import InputError, Problem
from arp.roads import travel_times
from arp.scenario import ROUTED, Casualty, Scenario
from arp.scenario.records import Located
from arp.scenario.travel import Matrix, Travel
from arp.starting.invented_incident import Layout, open_roads, places

Row = TypeVar("Row", bound=Located)

SPOTS = 800  # on the map, among which the casualties of one set of incidents are placed
SIZE_RANGE = 0.75, 1.25  # times the number asked for
MOST_SCENES, SCENE_SPOTS = 3, 12


@dataclass(frozen=True, kw_only=True)
class Recipe:
    casualties: int | None = None  # on average. None: as many as the scenario routes.
    reported_within_min: float | None = None  # None: at the scenario's own times


def made_up(city: Scenario, recipe: Recipe, count: int, rng: np.random.Generator) -> list[Scenario]:
    """Each casualty is a copy of one of the scenario's, in a new place. All share one matrix."""
    models = [person for person in city.casualties if person.triage in ROUTED]
    if not models:
        message = "the scenario has no red, yellow or green casualty to model others on"
        raise InputError(Problem(message, "Make some with `ambroute generate`."))
    board = _on_a_matrix(replace(city, casualties=_spots(city, models, rng)))
    assert board.travel.matrix is not None
    sites = [int(spot.site) for spot in board.casualties]
    between = board.travel.matrix.minutes[np.ix_(sites, sites)]
    incidents = []
    for number, own in enumerate(rng.spawn(count), 1):
        size = max(round((recipe.casualties or len(models)) * own.uniform(*SIZE_RANGE)), 1)
        people = tuple(
            _copy(models[own.integers(len(models))], f"C{k}", board.casualties[at], recipe, own)
            for k, at in enumerate(_layout(between, size, own), 1)
        )
        incidents.append(replace(board, name=f"Incident {number}", casualties=people))
    return incidents


def _spots(
    city: Scenario, models: list[Casualty], rng: np.random.Generator
) -> tuple[Casualty, ...]:
    """Stand-ins for the places where someone might be. A matrix has only those that it lists."""
    if city.travel.matrix is not None:
        return tuple(models)
    table = places(open_roads(city), Layout(), SPOTS, rng)
    plain = replace(models[0], road="", landing=False)
    return tuple(
        replace(plain, id=f"spot {k}", lat=lat, lon=lon)
        for k, (lat, lon) in enumerate(zip(table["lat"], table["lon"], strict=True))
    )


def _on_a_matrix(city: Scenario) -> Scenario:
    """With no map, and no file, so that it can be sent to a worker."""
    travel = travel_times(city)

    def sited(rows: tuple[Row, ...], site: dict[str, int]) -> tuple[Row, ...]:
        return tuple(replace(row, site=str(site[row.id])) for row in rows)

    return Scenario(
        name=city.name,
        casualties=sited(city.casualties, dict(travel.casualty_site)),
        ambulances=sited(city.ambulances, dict(travel.ambulance_site)),
        hospitals=sited(city.hospitals, dict(travel.hospital_site)),
        travel=Travel(matrix=Matrix(tuple(map(str, range(len(travel.minutes)))), travel.minutes)),
        triage=city.triage,
        objective=city.objective,
    )


def _layout(between: NDArray[np.float64], size: int, rng: np.random.Generator) -> list[int]:
    """Each one's spot. None, half or all of them are at a few scenes, and the rest anywhere."""
    centres = rng.integers(len(between), size=rng.integers(1, MOST_SCENES + 1))
    around = np.argsort(between[centres], axis=1, kind="stable")[:, :SCENE_SPOTS]
    gathered = rng.random(size) < rng.choice([0, 0.5, 1])
    spots = np.where(
        gathered, rng.choice(around.ravel(), size), rng.integers(len(between), size=size)
    )
    return list(map(int, spots))


def _copy(
    model: Casualty, id_: str, spot: Casualty, recipe: Recipe, rng: np.random.Generator
) -> Casualty:
    within = recipe.reported_within_min
    return replace(
        model,
        id=id_,
        name="",
        site=spot.site,
        lat=spot.lat,
        lon=spot.lon,
        reported=model.reported if within is None else float(rng.integers(int(within) + 1)),
        assigned_ambulance="",
        assigned_hospital="",
    )
