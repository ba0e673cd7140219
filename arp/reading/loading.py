"""The two ways to a Scenario: from a file, and from Python objects."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from arp.reading.findings import Findings
from arp.scenario.model import Scenario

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

    Raises one `InputError` that lists every fault. Doubts that do not stop the reading are in the
    scenario's `warnings`.
    """
    return load_noting(Path(path), Findings())


def load_noting(path: Path, found: Findings) -> Scenario:
    """As `load_scenario`. Even if that fails, `found` then holds how each table was read."""
    from arp.reading.config.assembly import assemble  # here, to keep Pydantic out of a bare import
    from arp.reading.config.layers import read_layers

    return assemble(read_layers(path, found), found)


def make_scenario(
    *,
    casualties: TableInput,
    ambulances: TableInput,
    hospitals: TableInput | None = None,
    roads: nx.Graph | FilePath | None = None,
    centrelines: Mapping[str, Any] | None = None,
    place: str | None = None,
    margin_m: float | None = None,
    radius_m: float | None = None,
    matrix: pd.DataFrame | FilePath | Mapping[str, Any] | None = None,
    format: int | None = None,
    name: str | None = None,
    start: datetime | str | None = None,
    objective: str | None = None,
    closures: Sequence[Mapping[str, Any]] | None = None,
    slowdowns: Sequence[Mapping[str, Any]] | None = None,
    speeds_kph: Mapping[str, float] | None = None,
    start_up_min: float | None = None,
    time_factor: float | None = None,
    hour_factors: Mapping[int, float] | Sequence[float] | None = None,
    turn_restrictions: bool | None = None,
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
    format : {1, 2}, optional
        The rules and defaults. Give 2 for hospital queues, buses, helicopters and `triage-first`.
        The default is 1, and stays so.
    name : str, optional
        The title of reports.
    start : datetime or str, optional
        When the incident begins. It lets tables and reports use clock times.
    objective : str, optional
        By default "weighted-time" in format 1, and "triage-first" in format 2.
    closures, slowdowns : sequence of dicts, optional
        Each with the keys that it has in a scenario file, as in `{"street": "High Street"}`.
    speeds_kph : mapping, optional
        Default speeds by OpenStreetMap road class.
    start_up_min : float, optional
        What getting under way adds to a drive on a map. By default 0 in format 1, and 1 in 2.
    time_factor : float, optional
        Multiplies the minutes at the speed limit.
    hour_factors : mapping or sequence, optional
        Factors on whole drives by hour of day, as in `{8: 1.3}`. `start` chooses one.
    turn_restrictions : bool, optional
        Whether banned turns are avoided. By default not in format 1, and so in format 2.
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
        An exercise's turns of events, for `simulate`, as in `{"at": 30, "breakdown": "A3"}`.

    Examples
    --------
    >>> scenario = make_scenario(
    ...     casualties=[{"id": "C1", "triage": "green", "count": 2, "lat": -29.95, "lon": -71.33}],
    ...     ambulances=[{"id": "A1", "lat": -29.96, "lon": -71.34}],
    ...     format=2,
    ...     place="Coquimbo, Chile",
    ...     triage={"green": {"scene_min": 5}},
    ... )
    >>> [(person.id, person.scene_min) for person in scenario.casualties]
    [('C1/1', 5.0), ('C1/2', 5.0)]
    """
    from arp.reading.config.assembly import assemble
    from arp.reading.config.layers import layer_of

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
    )
    document = _given(
        format=format,
        name=name,
        start=start,
        objective=objective,
        casualties=casualties,
        ambulances=ambulances,
        hospitals=hospitals,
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
    found = Findings()
    return assemble([layer_of(document, found)], found, graph=graph)


def _given(**settings: Any) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def as_scenario(scenario: Scenario | str | os.PathLike[str]) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
