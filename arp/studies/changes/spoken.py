"""A crew's changed orders as sentences to read aloud: who, what class, where, to which hospital."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from arp.plan import Plan
from arp.plan.trips import Leg, Trip, trips_of
from arp.report.naming import joined
from arp.scenario import Casualty
from arp.scenario.model import Spot
from arp.studies.changes.crews import CrewOrders


@dataclass(frozen=True)
class Speaker:
    """Words the orders of `after` for crews who were last told those of `before`."""

    before: Plan
    after: Plan
    streets: Mapping[str, str]  # by casualty id, where the map names one

    def orders(self, crew: CrewOrders) -> list[str]:
        """What the crew is no longer to do, and then all that it is to do, in order."""
        said = [*self._cancelled(crew), *self._left_aboard(crew), *_new_places(crew)]
        told, trips = set(map(_stops, trips_of(crew.earlier))), list(trips_of(crew.new))
        if not trips:
            return said if crew.aboard else [*said, "You have no further stops."]
        going_to, steps = crew.hospitals(crew.earlier), []

        def kind(trip: Trip) -> str:
            if trip is not trips[0] and _stops(trip) in told:
                return "as before"
            return "treat" if trip.treats else "pick up"

        for verb, group in groupby(trips, key=kind):
            run = list(group)
            visits = [leg for trip in run for leg in trip.visits]
            if verb == "as before":
                steps.append(f"as before, go to {joined(leg.stop.id for leg in visits)}")
            elif verb == "treat":
                steps.append(self._visits(verb, visits))
            else:
                steps += [
                    self._transport(trip, crew.aboard if trip is trips[0] else (), going_to)
                    for trip in run
                ]
        first, *later = steps
        return [*said, f"{first[0].upper()}{first[1:]}.", *(f"Then {step}." for step in later)]

    def withdrawn(self, ambulance: str) -> list[str]:
        """For a crew whose row has been removed before it made any stop."""
        ids = [leg.stop.id for leg in self.before.legs[ambulance] if leg.casualty]
        return [f"Do not go to {self._people(ids)}.", "You have no further stops."]

    def _cancelled(self, crew: CrewOrders) -> Iterator[str]:
        kept = {leg.stop.id for leg in crew.new if leg.casualty}
        lost = [leg.stop.id for leg in crew.earlier if leg.casualty and leg.stop.id not in kept]
        if lost:
            yield f"Do not go to {self._people(lost)}."

    def _left_aboard(self, crew: CrewOrders) -> Iterator[str]:
        for id_ in () if crew.new else crew.aboard:
            if (care := self.after.care.get(id_)) is not None:
                yield f"Wait where you are, and hand {self._people([id_])} to {care.ambulance}."
            else:
                yield f"Stay with {self._people([id_])}: no crew can take them to a bed."

    def _visits(self, verb: str, visits: Sequence[Leg]) -> str:
        places = (
            f"{self._people([leg.stop.id for leg in legs])} {where}"
            for where, legs in groupby(visits, key=self._where)
        )
        return f"{verb} {', then '.join(places)}"

    def _transport(
        self, trip: Trip, aboard: Sequence[str], going_to: Mapping[str, str | None]
    ) -> str:
        """`going_to` is the hospital to which the crew was last told to take each casualty."""
        parts = [self._visits("pick up", trip.visits)] if trip.visits else []
        if (hospital := trip.hospital) is not None:
            who = "them"
            if aboard:
                who = f"{self._people(aboard)}, already aboard,"
                who = f"them and {who}" if parts else who
            riders = [*aboard, *(leg.stop.id for leg in trip.visits)]
            others = {going_to.get(id_) for id_ in riders} - {None, hospital.id}
            instead = "".join(f", not {self._hospital(id_)}" for id_ in sorted(map(str, others)))
            parts.append(f"take {who} to {self._hospital(hospital.id)}{instead}")
        return ", and ".join(parts)

    def _hospital(self, id_: str) -> str:
        known = {**self.before.scenario.hospital_by_id, **self.after.scenario.hospital_by_id}
        return f"{known[id_].name} ({id_})" if known[id_].name else id_

    def _where(self, leg: Leg) -> str:
        if (transfer := leg.stop.transfer) is not None:
            return f"from {transfer.ambulance}, which stands at {_place(transfer.spot)}"
        person = self._person(leg.stop.id)
        if scene := self.after.scenario.scene_by_id.get(person.scene):
            return f"at {scene.label}"
        names = dict.fromkeys(filter(None, [person.name, self.streets.get(person.id)]))
        if self.after.scenario.travel.matrix is not None:
            return f"at {', '.join(names) or person.site or person.id}"
        return f"at {', '.join(names) or f'{person.lat:.4f}, {person.lon:.4f}'}"

    def _people(self, ids: Sequence[str]) -> str:
        """Such as "C1 (red) and C2 (yellow)"."""
        return joined(f"{id_} ({self._person(id_).triage})" for id_ in ids)

    def _person(self, id_: str) -> Casualty:
        people = self.after.scenario.casualty_by_id
        return people[id_] if id_ in people else self.before.scenario.casualty_by_id[id_]


def _new_places(crew: CrewOrders) -> Iterator[str]:
    for place, legs in groupby(crew.moved.values(), key=lambda leg: _place(leg.spot)):
        yield f"The place of {joined(leg.stop.id for leg in legs)} is now {place}."


def _place(spot: Spot) -> str:
    return spot.site if spot.lat is None else f"{spot.lat:.4f}, {spot.lon:.4f}"


def _stops(trip: Trip) -> tuple[tuple[str, str], ...]:
    return tuple((leg.stop.kind, leg.stop.id) for leg in trip.legs)
