"""The rows that a plan's past refers to, in a scenario that may have lost some of them."""

from collections.abc import Container, Iterator
from dataclasses import replace

from arp.errors import InputError, Problem
from arp.plan.model import Plan, Retired, Route, Spot, Stop
from arp.scenario import Scenario
from arp.scenario.records import Located


def retired_rows(plan: Plan, updated: Scenario, made: dict[str, Route]) -> Iterator[Retired]:
    rows = rows_of(updated)
    used = {key_of(stop) for route in made.values() for stop in route.stops}
    for unit in plan.scenario.ambulances:
        if unit.id in made and ("ambulance", unit.id) not in rows:
            row = Retired("ambulance", unit.id, unit.name, Spot.of(unit), unit.air_kph)
            takes, skills = tuple(sorted(unit.takes)), tuple(sorted(unit.skills))
            yield replace(row, capacity=unit.capacity, takes=takes, skills=skills)
    for hospital in plan.scenario.hospitals:
        if ("hospital", hospital.id) in used and ("hospital", hospital.id) not in rows:
            row = Retired("hospital", hospital.id, hospital.name, Spot.of(hospital))
            yield replace(row, capabilities=tuple(sorted(hospital.capabilities)))


def require_rows(plan: Plan, updated: Scenario, made: dict[str, Route]) -> None:
    """Whoever has been reached stays in the scenario. Other rows may be had from the old one."""
    known = {key for key in rows_of(plan.scenario) if key[0] != "casualty"} | set(rows_of(updated))
    stops = [key_of(stop) for route in made.values() for stop in route.stops]
    require(known, [*(("ambulance", id_) for id_ in made), *stops])


_KEEP = {
    "casualty": "Keep the rows of those who have been reached, so that nobody is lost.",
    "ambulance": "Keep its row, and set its `until` to the minute at which it dropped out.",
    "hospital": "Keep its row, and set its `beds` to 0.",
}


def require(known: Container[tuple[str, str]], keys: list[tuple[str, str]]) -> None:
    if missing := [key for key in dict.fromkeys(keys) if key not in known]:
        raise InputError(
            *(
                Problem(
                    f"the updated scenario has no {noun} {id_}, who is part of what has happened"
                    if noun == "casualty"
                    else f"the updated scenario has no {noun} {id_}, which the plan has used",
                    _KEEP[noun],
                )
                for noun, id_ in missing
            )
        )


def rows_of(scenario: Scenario) -> dict[tuple[str, str], Located]:
    tables = {
        "casualty": scenario.casualties,
        "ambulance": scenario.ambulances,
        "hospital": scenario.hospitals,
    }
    return {(noun, row.id): row for noun, table in tables.items() for row in table}


def key_of(stop: Stop) -> tuple[str, str]:
    return "hospital" if stop.kind == "hospital" else "casualty", stop.id


def spot_of(rows: dict[tuple[str, str], Located], stop: Stop) -> Spot:
    return Spot.of(rows[key_of(stop)]) if stop.transfer is None else stop.transfer.spot


def exists(spot: Spot, scenario: Scenario) -> bool:
    matrix = scenario.travel.matrix
    return matrix is None or spot.site in matrix.sites
