"""Many made-up incidents for one city: its roads, fleet and hospitals, with other casualties.

Each made-up casualty is a copy of one of the scenario's, its model. An incident is a list of models
and places, so every option of a comparison gets the same one, with its own version of each model.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import NDArray

from arp.errors import InputError, Problem
from arp.roads import travel_times
from arp.scenario import ROUTED, Casualty, Scenario
from arp.starting.invented_incident import Layout, open_roads, places

MOST_INCIDENTS = 10_000
SPOTS = 800  # on the map, among which the casualties of one set of incidents are placed
SIZE_RANGE = 0.75, 1.25  # times the number asked for
MOST_CLUSTERS, CLUSTER_SPOTS = 3, 12

_Place = tuple[str, float | None, float | None, str]  # a row's site, lat, lon and road


def check_count(number: int, name: str = "incidents", least: int = 2) -> None:
    """Refuse a number of incidents that is out of range. An interval needs two."""
    if not (isinstance(number, Integral) and least <= number <= MOST_INCIDENTS):
        raise InputError(f"{name} must be from {least} to {MOST_INCIDENTS:,}, not {number}")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    casualties: int | None = None  # on average. None: as many as the scenario routes.
    reported_within_min: float | None = None  # None: at the scenario's own times


AS_THE_SCENARIO = Recipe()


@dataclass(frozen=True, kw_only=True, eq=False)
class Incidents:
    """A set of incidents, each of which is made when it is asked for. A larger set begins alike."""

    recipe: Recipe
    models: tuple[str, ...]  # the ids of the first option's casualties who are copied
    added: tuple[str, ...]  # and of those whom only other options route
    staying: frozenset[str]  # the models whose copies keep their place
    named: frozenset[str]  # by an inject. They are in every incident, as they are.
    spots: tuple[_Place, ...]
    neighbours: NDArray[np.intp]  # for each spot, the nearest by road
    seeds: Sequence[np.random.SeedSequence]

    @classmethod
    def made_up(
        cls,
        options: Sequence[Scenario],
        number: int,
        rng: np.random.Generator,
        recipe: Recipe = AS_THE_SCENARIO,
    ) -> Self:
        """So many incidents for all of `options`, on the roads of the first."""
        base = options[0]
        if not (routed := _routed(base)):
            message = "the scenario has no red, yellow or green casualty to model others on"
            raise InputError(Problem(message, "Make some with `ambroute generate`."))
        if len({option.travel.matrix is None for option in options}) > 1:
            message = "made-up incidents cannot be shared between a road map and a matrix"
            raise InputError(Problem(message, "Give every option the same kind of travel times."))
        named = frozenset(id_ for option in options for id_ in _named_by_injects(option))
        models = [id_ for id_ in routed if id_ not in named] or routed
        everyone = dict.fromkeys(id_ for option in options for id_ in _routed(option))
        added = sorted(everyone.keys() - named - set(routed))
        cut_off = [id_ for option in options for id_ in _cut_off_later(option)]
        staying = frozenset([*added, *cut_off, *(id_ for id_ in models if _stays(id_, options))])
        movable = [base.casualty_by_id[id_] for id_ in models if id_ not in staying]
        spots = _spots(base, movable, rng)
        return cls(
            recipe=recipe,
            models=tuple(models),
            added=tuple(added),
            staying=staying,
            named=named,
            spots=tuple(map(_place, spots)),
            neighbours=_neighbours(base, spots),
            seeds=rng.bit_generator.seed_seq.spawn(number),  # type: ignore[attr-defined]
        )

    def __len__(self) -> int:
        return len(self.seeds)

    def of(self, option: Scenario, number: int) -> Scenario:
        """The incident of this number, from 0, with the option's resources, roads and injects."""
        people = [person for person in option.casualties if person.id in self.named]
        copies = zip(_fresh_ids(self.named), self._drawn(number), strict=False)
        for id_, (model, place, reported) in copies:
            if (person := option.casualty_by_id.get(model)) is not None:
                people.append(_copy(person, id_, place or _place(person), reported))
        return replace(option, casualties=tuple(people), warnings=(), left_out=())

    def mark(self) -> object:
        """All that decides the incidents, but for their seeds, as plain values."""
        lists = self.models, self.added, sorted(self.staying), sorted(self.named), self.spots
        return vars(self.recipe), lists, self.neighbours.tolist()

    @property
    def varied(self) -> str:
        """One sentence on what differs between the incidents, which is all an interval covers."""
        low, high = (f"{share:.0%}" for share in SIZE_RANGE)
        size = self.recipe.casualties or len(self.models)
        if not self.spots:
            where = "but not their places"
        elif self.staying:
            where = "and their places, except where a scene, a deadline or an option fixes them"
        else:
            where = "and their places"
        return (
            f"What was varied: the number of casualties ({low} to {high} of {size:,}), their mix "
            f"of classes, needs and report times, {where}. The intervals cover nothing else."
        )

    def _drawn(self, number: int) -> Iterator[tuple[str, _Place | None, float | None]]:
        """Yield each casualty's model, with their place and their report time if those are new."""
        rng, within = np.random.default_rng(self.seeds[number]), self.recipe.reported_within_min
        share = rng.uniform(*SIZE_RANGE)
        size = max(round((self.recipe.casualties or len(self.models)) * share), 1)
        # The added are drawn last, so that one option's extra people change nobody else.
        groups = [(self.models, spot) for spot in self._layout(size, rng)]
        groups += [(self.added, None)] * round(len(self.added) * share)
        for models, place in groups:
            model = models[rng.integers(len(models))]
            reported = None if within is None else float(rng.integers(int(within) + 1))
            yield model, None if model in self.staying else place, reported

    def _layout(self, size: int, rng: np.random.Generator) -> Sequence[_Place | None]:
        """Each one's spot. None, half or all are in a few clusters, and the rest anywhere."""
        if not self.spots:
            return [None] * size
        centres = rng.integers(len(self.spots), size=rng.integers(1, MOST_CLUSTERS + 1))
        gathered = rng.random(size) < rng.choice([0, 0.5, 1])
        clustered = rng.choice(self.neighbours[centres].ravel(), size)
        anywhere = rng.integers(len(self.spots), size=size)
        return [self.spots[k] for k in np.where(gathered, clustered, anywhere)]


def _routed(option: Scenario) -> list[str]:
    return [person.id for person in option.casualties if person.triage in ROUTED]


def _named_by_injects(option: Scenario) -> Iterator[str]:
    for inject in option.injects:
        yield from (row.id for row in inject.rows if isinstance(row, Casualty))
        if inject.kind == "worsens":
            yield inject.id


def _cut_off_later(option: Scenario) -> Collection[str]:
    """Those to whom a forecast closure gives a deadline."""
    if not any(closure.from_min for closure in option.travel.closures):
        return ()
    return travel_times(option, ask=False, warn=False).deadlines.keys()


def _stays(id_: str, options: Sequence[Scenario]) -> bool:
    """Whether their place matters: for a scene, a deadline or an order, or between the options."""
    versions = [option.casualty_by_id[id_] for option in options if id_ in option.casualty_by_id]
    return len(set(map(_place, versions))) > 1 or any(
        one.scene or np.isfinite(one.leave_by) or one.assigned_ambulance or one.assigned_hospital
        for one in versions
    )


def _place(person: Casualty) -> _Place:
    return person.site or person.id, person.lat, person.lon, person.road


def _spots(city: Scenario, movable: list[Casualty], rng: np.random.Generator) -> list[Casualty]:
    """Stand-ins for the places where someone might be. A matrix has only those that it lists."""
    if city.travel.matrix is not None or not movable:
        return movable
    table = places(open_roads(city), Layout(), SPOTS, rng)
    return [
        replace(movable[0], id=f"spot {k}", site="", lat=lat, lon=lon, road="")
        for k, (lat, lon) in enumerate(zip(table["lat"], table["lon"], strict=True))
    ]


def _neighbours(city: Scenario, spots: list[Casualty]) -> NDArray[np.intp]:
    if not spots:
        return np.zeros((0, 0), np.intp)
    travel = travel_times(replace(city, casualties=tuple(spots)), ask=False, warn=False)
    sites = [travel.casualty_site[spot.id] for spot in spots]
    nearest = np.argsort(travel.minutes[np.ix_(sites, sites)], axis=1, kind="stable")
    return nearest[:, :CLUSTER_SPOTS].copy()


def _fresh_ids(taken: Collection[str]) -> Iterator[str]:
    return (id_ for number in count(1) if (id_ := f"M{number}") not in taken)


def _copy(model: Casualty, id_: str, place: _Place, reported: float | None) -> Casualty:
    site, lat, lon, road = place
    person = replace(model, id=id_, name="", site=site, lat=lat, lon=lon, road=road, invented=True)
    if reported is None:
        return person
    injured = None if person.injured is None else min(person.injured, reported)
    return replace(person, reported=reported, injured=injured)
