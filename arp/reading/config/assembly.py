"""Putting a Scenario together from its layers of settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from arp.errors import Problem
from arp.objectives import DEFAULT_OBJECTIVE
from arp.reading.config.injects import read_injects
from arp.reading.config.layers import Layer, latest, was_faulty
from arp.reading.config.tables import Edited, read_tables
from arp.reading.config.travel import is_on_roads, read_travel
from arp.reading.config.triage import triage_classes
from arp.reading.findings import BadValue, Findings, condensed
from arp.reading.matrix.units import MatrixFile, other_unit
from arp.reading.tables import defaults
from arp.reading.tables.accounting import account_of
from arp.reading.tables.entries import Entry
from arp.scenario.classes import ROUTED
from arp.scenario.columns.kinds import TableName
from arp.scenario.flights import unplaced_for_flights
from arp.scenario.model import Scenario
from arp.scenario.orders import impossible_orders
from arp.wording import folded, shown


def assemble(layers: Sequence[Layer], found: Findings, *, graph: Any = None) -> Scenario:
    """Read everything that the layers name. Raises one InputError for all that is wrong."""
    return confirmed(drafted(layers, found, graph=graph)[0], found)


def drafted(
    layers: Sequence[Layer], found: Findings, *, graph: Any = None
) -> tuple[Scenario, dict[TableName, Edited]]:
    """As much of the scenario as can be read, and all its rows, faulty or not."""
    classes = triage_classes(layers, found)
    travel = read_travel(layers, graph, found)
    tables = read_tables(layers, travel, is_on_roads(layers, graph), found)
    if found.matrix:
        entries = [entry for table in tables.values() for entry in table.entries]
        found.errors += _unknown_sites(entries, found.matrix)
    top = layers[-1]
    scenario = Scenario(
        name=top.settings.name or (top.path.stem if top.path else "scenario"),
        casualties=defaults.casualties(tables["casualties"].entries, classes, found),
        ambulances=defaults.ambulances(tables["ambulances"].entries, found),
        hospitals=defaults.hospitals(tables["hospitals"].entries),
        travel=travel,
        triage=classes,
        objective=latest(layers, "objective") or DEFAULT_OBJECTIVE,
        start=latest(layers, "start"),
        inputs=tuple(dict.fromkeys(path.absolute() for one in layers for path in one.files())),
    )
    if not found.errors:  # else a row that an inject names may be missing for another reason
        scenario = replace(scenario, injects=read_injects(layers, scenario, found))
    found.errors += _missing_curves(scenario, layers)
    for name, table in tables.items():
        found.accounts += (account_of(one, getattr(scenario, name)) for one in table.sources)
    if found.matrix:
        found.accounts.append(found.matrix.account())
        found.warnings += other_unit(found.matrix, scenario)
    return scenario, tables


def confirmed(scenario: Scenario, found: Findings) -> Scenario:
    """The draft, if nothing is wrong with it."""
    found.raise_errors()
    found.errors += impossible_orders(scenario)
    found.errors += unplaced_for_flights(scenario)
    found.raise_errors()
    return replace(scenario, warnings=condensed(found.warnings), left_out=tuple(found.left_out))


def _unknown_sites(entries: Sequence[Entry], file: MatrixFile) -> Iterator[Problem]:
    matrix = file.as_written
    known = set(matrix.sites)
    if file.unlabelled and not known >= set(
        used := list(dict.fromkeys(map(defaults.site_of, entries)))
    ):
        sites = [*used, *(f"site {k}" for k in range(len(used), len(known)))][: len(known)]
        remedy = f"Write {file.line_with(sites=sites)}, but in the order of the request."
        yield Problem("is a reply of OSRM, which does not name its sites", remedy, file.label)
        return
    loosely = {folded(site).lstrip("0"): site for site in matrix.sites}
    for entry in entries:
        if (site := defaults.site_of(entry)) and site not in known:
            like = loosely.get(folded(site).lstrip("0"))
            stated = "site" in entry.values
            remedy = f"Did you mean {shown(like)}? " if like else ""
            remedy += "Add a row and a column for it to the matrix, or "
            remedy += "correct the site." if stated else "give this row a site."
            fault = BadValue("is not a site in the travel-time matrix", remedy)
            yield entry.problem("site" if stated else "id", site, fault)


def _missing_curves(scenario: Scenario, layers: Sequence[Layer]) -> Iterator[Problem]:
    if scenario.objective != "survival" or was_faulty(layers, "triage"):
        return
    layer = next(layer for layer in reversed(layers) if layer.settings.objective)
    present = {*(one.triage for one in scenario.casualties), *(one.to for one in scenario.injects)}
    for name in ROUTED:
        if name in present and scenario.triage[name].survival is None:
            complaint = f"= 'survival' needs a survival curve for {name}"
            remedy = f"Give p0, half_min and shape under [triage.{name}]."
            yield layer.problem(("objective",), complaint, remedy)
