"""The two ways to a Scenario: from a file, and from Python objects."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from arp.errors import Problem, condensed
from arp.objectives import DEFAULT_OBJECTIVE
from arp.reading.config.injects import read_injects
from arp.reading.config.layers import Layer, latest, layer_of, read_layers, start_of, was_faulty
from arp.reading.config.tables import Edited, Tables, read_tables
from arp.reading.config.travel import is_on_roads, read_travel
from arp.reading.config.triage import triage_classes
from arp.reading.diagnostics import Diagnostics
from arp.reading.matrix.reading import matrix_questions
from arp.reading.tables.accounts import account_of
from arp.reading.tables.records import with_records
from arp.reading.tables.time_questions import clock_change
from arp.scenario.classes import ROUTED
from arp.scenario.columns import TableName
from arp.scenario.flights import unplaced_for_flights
from arp.scenario.model import Scenario
from arp.scenario.news import known_at
from arp.scenario.orders import impossible_orders, unkeepable_orders
from arp.scenario.records import Casualty

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    FilePath: TypeAlias = str | os.PathLike[str]
    TableInput: TypeAlias = (
        pd.DataFrame | FilePath | Mapping[str, Any] | Sequence[Mapping[str, Any]]
    )


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, with the tables it names and any file that it extends.

    Parameters
    ----------
    path : path
        The scenario's TOML file.

    Raises one `InputError` that lists every fault and every question. A question has `choices`,
    each with the lines that settle it. What cannot make a plan wrong is in the `warnings`.
    """
    return load_noting(Path(path), Diagnostics())


def load_noting(path: Path, found: Diagnostics) -> Scenario:
    """Load a scenario, and leave in `found` how each table was read, even if that fails."""
    return assemble(read_layers(path, found), found)


def make_scenario(
    *,
    casualties: TableInput,
    ambulances: TableInput,
    hospitals: TableInput | None = None,
    scenes: TableInput | None = None,
    roads: nx.Graph | FilePath | None = None,
    centrelines: Mapping[str, Any] | None = None,
    place: str | None = None,
    margin_m: float | None = None,
    radius_m: float | None = None,
    matrix: pd.DataFrame | FilePath | Mapping[str, Any] | None = None,
    format: int | None = None,
    name: str | None = None,
    start: datetime | str | None = None,
    time_zone: str | None = None,
    objective: str | None = None,
    closures: Sequence[Mapping[str, Any]] | None = None,
    slowdowns: Sequence[Mapping[str, Any]] | None = None,
    speeds_kph: Mapping[str, float] | None = None,
    start_up_min: float | None = None,
    time_factor: float | None = None,
    hour_factors: Mapping[int, float] | Sequence[float] | None = None,
    turn_restrictions: bool | None = None,
    ferries: bool | None = None,
    ferry_wait_min: float | None = None,
    off_road_m: float | None = None,
    triage: Mapping[str, Mapping[str, Any]] | None = None,
    triage_words: str | None = None,
    columns: Mapping[str, Mapping[str, Any]] | None = None,
    read: Mapping[str, Mapping[str, Any]] | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    injects: Sequence[Mapping[str, Any]] | None = None,
) -> Scenario:
    """Build a scenario in Python, read and checked just as a scenario file is.

    Parameters
    ----------
    casualties, ambulances, hospitals : DataFrame, list of dicts or path
        Without `hospitals`, nobody can be transported.
    scenes : DataFrame, list of dicts or path, optional
        The places where many were hurt at once, with their teams and loading bays.
    roads : NetworkX graph or path, optional
        Give exactly one of `roads`, `place` and `matrix`.
    centrelines : mapping, optional
        How to read `roads`, if it is a file of street centrelines: `{"speed": "SPEED_LIM"}`.
    place : str, optional
        The name of a place, whose roads are downloaded.
    margin_m, radius_m : float, optional
        Download this much beyond the place's outline, or else this far around its centre.
    matrix : DataFrame or path, optional
        Driving minutes, labelled by site on both axes. Rows are origins. A file in another unit is
        given as in `{"file": "times.csv", "unit": "seconds"}`.
    format : {1, 2, 3}, optional
        It selects nothing. It only lets an older release refuse a newer scenario.
    name : str, optional
        The title of reports.
    start : datetime or str, optional
        When the incident begins. It lets tables and reports use clock times.
    time_zone : str, optional
        Such as "Europe/Madrid". It is needed only if the clocks change during the incident.
    objective : str, optional
        By default "triage-first".
    closures, slowdowns : sequence of dicts, optional
        Each with the keys that it has in a scenario file, as in `{"street": "High Street"}`.
    speeds_kph : mapping, optional
        Default speeds by OpenStreetMap road class.
    start_up_min : float, optional
        What getting under way adds to a drive on a map. By default 1.
    time_factor : float, optional
        Multiplies the minutes at the speed limit.
    hour_factors : mapping or sequence, optional
        Factors on whole drives by hour of day, as in `{8: 1.3}`. `start` chooses one.
    turn_restrictions : bool, optional
        Whether banned turns are avoided. By default they are.
    ferries : bool, optional
        Whether ferries may be taken.
    ferry_wait_min : float, optional
        The wait at each boarding, 30 by default.
    off_road_m : float, optional
        How far from the road a row may lie, 250 by default.
    triage : mapping, optional
        Settings by class, as in `{"red": {"weight": 20}}`.
    triage_words : {"start", "british", "nato"}, optional
        The set of triage words that the tables use.
    columns : mapping, optional
        Your own headers by table, as in `{"casualties": {"id": "Call No"}}`.
    read : mapping, optional
        Which rows to keep and what cells mean, by table, as in `{"hospitals": {"area": "map"}}`.
    crs : str or int, optional
        The coordinate system of `x` and `y` columns.
    encoding : str, optional
        The code page of text files that are neither UTF-8 nor UTF-16.
    decimal : {".", ","}, optional
        Settles whether 1,250 is 1250 or 1.25.
    dates : {"day-first", "month-first"}, optional
        Settles what 03/04/2026 is.
    injects : sequence of dicts, optional
        News that comes during the incident, as in `{"at": 30, "breakdown": "A3"}`.

    Examples
    --------
    >>> scenario = make_scenario(
    ...     casualties=[{"id": "C1", "triage": "green", "count": 2, "lat": -29.95, "lon": -71.33}],
    ...     ambulances=[{"id": "A1", "lat": -29.96, "lon": -71.34}],
    ...     place="Coquimbo, Chile",
    ...     triage={"green": {"scene_min": 5}},
    ... )
    >>> [(person.id, person.scene_min) for person in scenario.casualties]
    [('C1/1', 5.0), ('C1/2', 5.0)]
    """
    graph = roads if hasattr(roads, "is_directed") else None
    travel = _given(
        roads=roads if graph is None else None,
        centrelines=centrelines,
        place=place,
        margin_m=margin_m,
        radius_m=radius_m,
        matrix=matrix,
        closures=closures,
        slowdowns=slowdowns,
        speeds_kph=speeds_kph,
        start_up_min=start_up_min,
        time_factor=time_factor,
        hour_factors=hour_factors,
        turn_restrictions=turn_restrictions,
        ferries=ferries,
        ferry_wait_min=ferry_wait_min,
        off_road_m=off_road_m,
    )
    document = _given(
        format=format,
        name=name,
        start=start,
        time_zone=time_zone,
        objective=objective,
        casualties=casualties,
        ambulances=ambulances,
        hospitals=hospitals,
        scenes=scenes,
        travel=travel,
        triage=triage,
        triage_words=triage_words,
        columns=columns,
        read=read,
        crs=crs,
        encoding=encoding,
        decimal=decimal,
        dates=dates,
        injects=injects,
    )
    found = Diagnostics()
    return assemble([layer_of(document, found)], found, graph=graph)


def _given(**settings: Any) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def as_scenario(scenario: Scenario | str | os.PathLike[str], *, lapsing: bool = False) -> Scenario:
    """The scenario itself, or the one in a file.

    With `lapsing` the file is news for a plan, so an order that has become impossible is no error.
    """
    if isinstance(scenario, Scenario):
        return scenario
    return load_noting(Path(scenario), Diagnostics(orders_may_lapse=lapsing))


def assemble(layers: Sequence[Layer], found: Diagnostics, *, graph: Any = None) -> Scenario:
    """Read everything that the layers name. Raises one InputError for all that is wrong."""
    return confirmed(drafted(layers, found, graph=graph)[0], found)


def drafted(
    layers: Sequence[Layer], found: Diagnostics, *, graph: Any = None
) -> tuple[Scenario, dict[TableName, Edited]]:
    """Return as much of the scenario as can be read, and all its rows, faulty or not."""
    classes = triage_classes(layers, found)
    travel = read_travel(layers, graph, found)
    tables = read_tables(layers, travel, is_on_roads(layers, graph), found)
    top = layers[-1]
    scenario = Scenario(
        name=top.settings.name or (top.path.stem if top.path else "scenario"),
        casualties=(),
        ambulances=(),
        hospitals=(),
        travel=travel,
        triage=classes,
        objective=latest(layers, "objective") or DEFAULT_OBJECTIVE,
        start=start_of(layers),
        inputs=tuple(dict.fromkeys(path.absolute() for one in layers for path in one.files())),
    )
    scenario = with_records(scenario, {name: one.entries for name, one in tables.items()}, found)
    if not found.errors:  # else a row that an inject names may be missing for another reason
        scenario = replace(scenario, injects=read_injects(layers, scenario, tables, found))
        scenario = _without_outdated_orders(scenario, layers, tables, found)
    found.errors += _missing_curves(scenario, layers)
    if not latest(layers, "time_zone"):
        entries = [entry for table in tables.values() for entry in table.entries]
        found.errors += clock_change(scenario.start, entries)
    for name, table in tables.items():
        found.accounts += (account_of(one, getattr(scenario, name)) for one in table.sources)
    if found.matrix:
        found.accounts.append(found.matrix.account())
        found.errors += matrix_questions(found.matrix, scenario)
    return scenario, tables


def confirmed(scenario: Scenario, found: Diagnostics) -> Scenario:
    """Return the draft, if nothing is wrong with it."""
    found.raise_errors()
    if not found.orders_may_lapse:
        found.errors += impossible_orders(scenario)
    found.errors += unplaced_for_flights(scenario)
    found.raise_errors()
    return replace(scenario, warnings=condensed(found.warnings), left_out=tuple(found.left_out))


def _without_outdated_orders(
    scenario: Scenario, layers: Sequence[Layer], tables: Tables, found: Diagnostics
) -> Scenario:
    """An order lapses if a what-if that comes after it makes it impossible."""
    top = layers[-1]
    own_files = (f"{top.label}, ", *map(str, top.files()))
    entries = {one.id: one for one in tables["casualties"].entries}
    people: dict[str, Casualty] = {}
    for person, column, why in unkeepable_orders(scenario) if layers[1:] else ():
        file, row = entries[person.id].origin(column)
        if not file.startswith(own_files):
            message = f"the order for {person.id} lapses, since {why}"
            found.warnings.append(Problem(message, "", file, row, column))
            no_order: dict[str, Any] = {column: ""}
            people[person.id] = replace(people.get(person.id, person), **no_order)
    return replace(scenario, casualties=tuple(people.get(p.id, p) for p in scenario.casualties))


def _missing_curves(scenario: Scenario, layers: Sequence[Layer]) -> Iterator[Problem]:
    if scenario.objective != "survival" or was_faulty(layers, "triage"):
        return
    layer = next(layer for layer in reversed(layers) if layer.settings.objective)
    present = {
        person.triage for person in (*scenario.casualties, *known_at(scenario, math.inf).casualties)
    }
    for name in ROUTED:
        if name in present and scenario.triage[name].survival is None:
            complaint = f"= 'survival' needs a survival curve for {name}"
            remedy = f"Give p0, half_min and shape under [triage.{name}]."
            yield layer.problem(("objective",), complaint, remedy)
