"""What `init` and `generate` put where: a summary in words, and an HTML page with a map."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from arp.report.study_page import Section, study_page
from arp.report.style import COLOURS, TRIAGE_MARKERS, chart
from arp.roads.geometry import wrapped
from arp.roads.network import Network
from arp.roads.roadmap import streets_of
from arp.scenario import Scenario
from arp.starting.bases import MAPPED, TOO_FAR
from arp.wording import counted, listed

CREDIT = "Roads: © OpenStreetMap contributors (ODbL), if that is where the map came from."
_MOST_ROWS, _MOST_NAMED = 200, 6
_OFF = "Switched off"
_MARKS = {  # colour, marker, size
    "station": (COLOURS["empty"], "s", 130),  # large enough to show under a hospital
    "switched off": (COLOURS["muted"], "X", 60),
    "hospital": (COLOURS["plan"], "P", 90),
    **{triage: (COLOURS[triage], marker, 30) for triage, marker in TRIAGE_MARKERS.items()},
}


def scenario_summary(found: pd.DataFrame) -> str:
    """What `init` put in the scenario, from the table that it returns."""
    lines = []
    for kind in ("hospital", "station"):
        rows = found[(found["kind"] == kind) & found["used"]]
        sources = ", ".join(f"{n} {source}" for source, n in rows["source"].value_counts().items())
        lines.append(f"{counted(len(rows), kind)} ({sources})")
    fleet = [counted(int(found["ambulances"].sum()), "ambulance")]
    fleet += [f"a {unit}" for unit in sorted(filter(None, found["also"]))]
    units = " and ".join(filter(None, (", ".join(fleet[:-1]), fleet[-1])))
    answer = [f"{' and '.join(lines)}, with {units}."]
    for heading, rows in _groups(found).items():
        names = [f"{name} ({why})" for name, why in rows[["name", "why"]].to_numpy()]
        if names:
            answer.append(f"{heading}: {listed(names, _MOST_NAMED)}.")
    if len(_groups(found)[_OFF]):
        answer.append("To switch a hospital on, change its beds from 0 in the hospitals table.")
    return "\n".join(answer)


def _groups(found: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The mapped hospitals that are on and off, and what is in no table, each with its reason."""
    hospital, used = found["kind"] == "hospital", found["used"].astype(bool)
    off = hospital & ~used & ~found["source"].str.endswith(TOO_FAR)
    found = found.assign(why=found["evidence"].where(used, found["source"]))
    return {
        "Taking patients": found[hospital & (found["source"] == MAPPED)],
        _OFF: found[off],
        "Left out": found[~used & ~off],
    }


def scenario_preview(
    name: str, found: pd.DataFrame, roads: Network, caveat: str, downloaded: str = ""
) -> str:
    points = pd.concat([found[found["used"]], _groups(found)[_OFF].assign(kind="switched off")])
    where = f"Downloaded: {downloaded}\n\n{CREDIT}" if downloaded else CREDIT
    sections = [
        Section(heading="Where they stand", text=where, figure=_map(roads, points)),
        Section(heading="What to correct", text=caveat, table=_printable(found)),
    ]
    return study_page(title=name, answer=scenario_summary(found), sections=sections)


def incident_summary(table: pd.DataFrame) -> str:
    """How many casualties `generate` invented, of which classes, where and when."""
    counts = table["triage"].value_counts()
    classes = ", ".join(f"{counts[name]:,} {name}" for name in TRIAGE_MARKERS if name in counts)
    spots = counted(len(table.drop_duplicates(["lat", "lon"])), "spot")
    last = table["reported"].max()
    when = f"the last reported at minute {last}" if last else "all known from the start"
    people = counted(len(table), "invented casualty", "invented casualties")
    return f"{people} ({classes}) at {spots}, {when}."


def scenes_summary(scenes: pd.DataFrame) -> str:
    """The scenes that `generate` made, with the limits that it guessed."""
    each = [
        f"{id_} with {counted(teams, 'team')} and {counted(bays, 'loading bay')}"
        for id_, teams, bays in scenes[["id", "teams", "loading_bays"]].to_numpy()
    ]
    return f"{counted(len(each), 'scene')}, whose limits are guessed: {listed(each, _MOST_NAMED)}."


def incident_preview(
    table: pd.DataFrame, scenes: pd.DataFrame, scenario: Scenario, roads: Network
) -> str:
    bases = [("hospital" if h.beds else "switched off", h.lat, h.lon) for h in scenario.hospitals]
    bases += [("station", row.lat, row.lon) for row in scenario.ambulances]
    people = table[["triage", "lat", "lon"]].to_numpy().tolist()
    points = pd.DataFrame([*bases, *people], columns=["kind", "lat", "lon"])
    where = f"Only open roads that ambulances can reach are drawn.\n\n{CREDIT}"
    more = f"The first {_MOST_ROWS}. The CSV file has all." if len(table) > _MOST_ROWS else ""
    sections = [
        Section(heading="Where they are", text=where, figure=_map(roads, points)),
        Section(
            heading="Casualties, all invented", text=more, table=_printable(table[:_MOST_ROWS])
        ),
    ]
    if len(scenes):
        limits = _printable(scenes.drop(columns="guessed"))
        sections.insert(1, Section(heading="Scenes", text=scenes_summary(scenes), table=limits))
    title = f"{scenario.name}: invented casualties"
    return study_page(title=title, answer=incident_summary(table), sections=sections)


def _printable(table: pd.DataFrame) -> pd.DataFrame:
    """The page rounds numbers to a decimal or two, which is too few for a position."""
    return table.assign(**{axis: table[axis].map("{:.5f}".format) for axis in ("lat", "lon")})


def _map(roads: Network, points: pd.DataFrame) -> Figure:
    # Counted on from one spot, so that a map across the 180th meridian stays in one piece.
    origin = np.array([roads.lonlat[0, 0], 0])
    streets = streets_of(roads, np.ones(len(roads.ends)))
    lines = [origin + wrapped(street.lonlat - origin) for street in streets]
    points = points.assign(lon=origin[0] + wrapped(points["lon"].to_numpy(float) - origin[0]))
    with chart(height_in=7) as figure:
        figure.set_dpi(160)  # of the streets, which would be megabytes as vectors
        axes = figure.subplots()
        axes.add_collection(
            LineCollection(lines, colors=COLOURS["rule"], linewidths=0.4, rasterized=True)
        )
        for kind in _MARKS:
            _mark(axes, points[points["kind"] == kind].drop_duplicates(["lat", "lon"]), kind)
        axes.set_aspect(1 / math.cos(math.radians(roads.lonlat[0, 1])), adjustable="datalim")
        axes.set(xlabel="longitude", ylabel="latitude")
        axes.ticklabel_format(useOffset=False)
        axes.grid(visible=False)
        figure.legend(loc="outside upper center", ncols=4)
    return figure


def _mark(axes: Axes, spots: pd.DataFrame, kind: str) -> None:
    colour, marker, size = _MARKS[kind]
    if len(spots):
        dots = axes.scatter(spots["lon"], spots["lat"], size, colour, marker=marker, label=kind)
        dots.set(edgecolor="white", linewidth=0.5, zorder=3, rasterized=len(spots) > 500)
