"""The rows of the tables, with each column declared on its field.

Reading, writing, the template, the exports, the digest and the manual's tables follow from these.
A new column needs a default. Times are minutes from the start, and "no limit" is `math.inf`.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import ClassVar

from arp.scenario import columns as kinds
from arp.scenario.classes import ROUTED, Triage
from arp.scenario.columns import Column, column, declared_on, record
from arp.scenario.values.keywords import means_expectant

_ID = "Any text, different in each row."
_NAME = "Shown in the report."


@record
class Located:
    """What every row has."""

    id: str = column(kinds.TEXT, _ID)
    name: str = column(kinds.TEXT, _NAME, default="")
    lat: float | None = column(
        kinds.COORDINATE,
        "Latitude in degrees, such as -29.953. South is negative.",
        default=None,
        empty="required",
        headers="Latitude, Latitud, Lat DD, Lat deg, GPS lat, GPS latitude",
    )
    lon: float | None = column(
        kinds.COORDINATE,
        "Longitude in degrees, such as -71.339. West is negative.",
        default=None,
        empty="required",
        headers="Longitude, Longitud, Lng, Long, Lon DD, Lon deg, GPS lon, GPS longitude",
    )
    site: str = column(
        kinds.TEXT,
        "Its label in a travel-time matrix.",
        default="",
        empty="the id",
        headers="Site ID",
        in_template=False,
    )
    road: str = column(
        kinds.TEXT,
        "The road that it is on: a name or number, or `motorway`, `bridge` or `tunnel`.",
        default="",
        empty="the nearest street",
        headers="On road",
        in_template=False,
    )
    guessed: frozenset[str] = column(
        kinds.TAGS,
        "Values that nobody has confirmed, such as `beds=40`. Each is marked as guessed until "
        "you change it, or take it out of this cell.",
        default=frozenset(),
        in_template=False,
    )
    extra: Mapping[str, str] = field(default_factory=dict, hash=False)  # the user's own columns
    file: str = field(default="", compare=False)  # where it was read, for messages
    row: int | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def guesses(self) -> frozenset[str]:
        """The columns that still hold the value that was guessed for them."""
        names = {tag.partition("=")[0] for tag in self.guessed}
        return frozenset(name for name in names if guess_tags(self, [name]) & self.guessed)


def guess_tags(row: Located, names: Iterable[str]) -> frozenset[str]:
    """The tags for `guessed` that mark the values which the row now has in these columns."""
    record_type: type = type(row)
    columns = declared_on(record_type)
    cells = {one: columns[one].kind.write(getattr(row, one)) for one in names if one in columns}
    return frozenset(f"{name}={cell}".replace("|", "+") for name, cell in cells.items())


@record
class Casualty(Located):
    """One person: a row with a `count` has already become several of these."""

    id: str = column(
        kinds.TEXT,
        _ID,
        headers="Casualty ID, Patient ID, Victim ID | Identifier, Casualty no, Patient no, Tag "
        "| Ref, Reference",
    )
    name: str = column(kinds.TEXT, _NAME, default="", headers="Casualty name, Patient name | Label")
    triage: Triage = column(
        kinds.TRIAGE,
        "`red`, `yellow`, `green` or `black`.",
        headers="Triage category, Triage class, Triage level, Triage colour, Triage color "
        "| Priority | Category, Severity, Acuity, Class, Colour, Color",
    )
    count: ClassVar[int] = column(
        kinds.COUNT,
        "People in this row. `C2` with 3 becomes `C2/1`, `C2/2`, `C2/3`.",
        default=1,
        headers="Quantity, Qty, Headcount, Number of casualties, Number of patients, "
        "Number of people, Casualty count, Patient count "
        "| Casualties, Patients, People, Persons, Victims",
    )
    reported: float = column(
        kinds.TIME,
        "No ambulance sets out for them before this time. At a scene, empty is when it began.",
        default=0.0,
        headers="Reported at, Reported min, Report time, Reported time, Time reported "
        "| Call time | Time",
    )
    scene: str = column(
        kinds.id_among("scenes"),
        "The id of the scene where they are. It gives their position.",
        default="",
        headers="Scene ID",
    )
    injured: float | None = column(
        kinds.TIME,
        "When they were hurt. Their time to care counts from then.",
        default=None,
        empty="when they were reported or, if earlier, when their scene began",
        headers="Injured at, Injured min, Injury time, Time injured, Time of injury",
    )
    ready: float | None = column(
        kinds.TIME,
        "No work with them begins before this time, as when they are trapped.",
        default=None,
        empty="when they were reported",
        headers="Ready at, Ready min, Ready time, Freed at, Trapped until",
    )
    leave_by: float = column(
        kinds.TIME_OR_NEVER,
        "The work with them must end by this time, as when a flood is coming.",
        default=math.inf,
        empty="no deadline",
        headers="Leave by min, Evacuate by",
    )
    scene_min: float = column(
        kinds.DURATION,
        "Minutes on scene, per person.",
        empty="by class",
        headers="Scene minutes, Scene time, Scene time min, On scene, On scene min, "
        "On scene time, Time on scene",
    )
    board_min: float | None = column(
        kinds.DURATION,
        "Minutes to board straight after another patient at the same site.",
        default=None,
        empty="their `scene_min`, but at most 0.5 for a green whose row states none",
        headers="Board minutes, Boarding min, Boarding minutes, Boarding time",
    )
    prepare_min: float | None = column(
        kinds.DURATION,
        "Minutes with a team before they can be moved, at a scene that states `teams`.",
        default=None,
        empty="by class",
        headers="Prepare minutes, Preparation min, Preparation time",
    )
    transport: bool = column(
        kinds.YES_OR_NO,
        "Yes: taken to hospital. No: treated on scene.",
        empty="by class",
        headers="Needs transport, Transport needed, Transport required",
    )
    needs: frozenset[str] = column(
        kinds.TAGS,
        "What they need of a hospital, such as `trauma`. If none with a bed offers it, they "
        "are admitted with the need unmet.",
        default=frozenset(),
        headers="Need, Special needs, Hospital needs",
    )
    crew: frozenset[str] = column(
        kinds.TAGS,
        "Skills that they need of a crew, such as `als`. If no such crew can come, another "
        "serves them with the need unmet.",
        default=frozenset(),
        headers="Crew needed, Crew required, Crew skills, Required skills | Skills",
    )
    supplies: float = column(
        kinds.AMOUNT,
        "How much of an ambulance's supplies each person uses.",
        default=0.0,
        headers="Supply, Supplies needed | Demand",
    )
    landing: bool = column(
        kinds.YES_OR_NO,
        "Whether a helicopter can land beside them.",
        default=True,
        headers="Landing site, Landing zone, Can land",
    )
    assigned_ambulance: str = column(
        kinds.id_among("ambulances"),
        "An order: the id of the only ambulance that may serve them.",
        default="",
    )
    assigned_hospital: str = column(
        kinds.id_among("hospitals"),
        "An order: the id of the only hospital that may admit them.",
        default="",
    )
    invented: bool = column(
        kinds.YES_OR_NO,
        "Whether they were made up by `generate` or Scatter. Every result then says so.",
        default=False,
        in_template=False,
    )
    triage_word: str = field(default="", compare=False)  # as the table has it

    @property
    def injured_min(self) -> float:
        """The minute from which their time to care counts."""
        return self.reported if self.injured is None else self.injured

    @property
    def boarding_min(self) -> float:
        """The minutes that they take as a further pickup of a loading."""
        return self.scene_min if self.board_min is None else self.board_min

    @property
    def is_expectant(self) -> bool:
        """Whether they are black but alive. Like the dead, they are listed and not routed."""
        return self.triage == "black" and means_expectant(self.triage_word)


@record
class Ambulance(Located):
    id: str = column(
        kinds.TEXT,
        _ID,
        headers="Ambulance ID, Unit ID, Vehicle ID | Identifier, Call sign "
        "| Ambulance, Unit, Vehicle",
    )
    name: str = column(kinds.TEXT, _NAME, default="", headers="Ambulance name, Unit name | Label")
    count: ClassVar[int] = column(
        kinds.COUNT,
        "Identical ambulances in this row.",
        default=1,
        headers="Quantity, Qty",
        in_template=False,
    )
    capacity: int = column(
        kinds.WHOLE,
        "Patients carried at once.",
        default=1,
        headers="Patient capacity, Max patients | Stretchers | Seats",
    )
    skills: frozenset[str] = column(
        kinds.TAGS,
        "The crew's skills, such as `als`.",
        default=frozenset(),
        headers="Skill, Crew skills | Capabilities",
    )
    available: float = column(
        kinds.TIME,
        "When it can set out.",
        default=0.0,
        headers="Available from, Available at, Available min | Shift start | From",
    )
    until: float = column(
        kinds.TIME_OR_NEVER,
        "When its last stop must end.",
        default=math.inf,
        empty="never",
        headers="Available until, Until min | Shift end, Shift ends",
    )
    supplies: float = column(
        kinds.or_unlimited(kinds.AMOUNT),
        "Supplies on board, never restocked.",
        default=math.inf,
        headers="Supply | Stock",
    )
    station: str = column(
        kinds.TEXT, "Groups ambulances in studies.", default="", headers="Station name | Base"
    )
    takes: frozenset[Triage] = column(
        kinds.TRIAGE_CLASSES,
        "The triage classes that it attends. A bus takes `green`.",
        default=frozenset(ROUTED),
        empty="every class",
    )
    air_kph: float | None = column(
        kinds.POSITIVE_OR_NONE,
        "A helicopter's speed. A unit that has one flies.",
        default=None,
        headers="Air speed kph, Airspeed kph",
    )
    takeoff_min: float = column(
        kinds.DURATION,
        "Minutes added to each flight, for taking off and landing.",
        default=5.0,
        headers="Takeoff, Takeoff minutes",
    )
    turnaround_min: float = column(
        kinds.DURATION,
        "Minutes of cleaning and restocking after each handover. They hold no bay.",
        default=0.0,
        headers="Turnaround, Turnaround minutes, Turnaround time",
    )


@record
class Hospital(Located):
    id: str = column(kinds.TEXT, _ID, headers="Hospital ID, Facility ID | Identifier, Code")
    name: str = column(
        kinds.TEXT,
        _NAME,
        default="",
        headers="Hospital name, Facility name | Hospital, Facility, Label",
    )
    beds: float = column(
        kinds.or_unlimited(kinds.WHOLE),
        "Patients that it can admit. If others have a number, write `unlimited` for no limit.",
        default=math.inf,
        headers="Free beds, Beds free, Available beds, Beds available | Bed count | Capacity",
    )
    capabilities: frozenset[str] = column(
        kinds.TAGS,
        "What it offers, such as `trauma`.",
        default=frozenset(),
        headers="Capability | Specialties, Specialities, Specialty, Speciality | Services",
    )
    handover_min: float = column(
        kinds.DURATION,
        "Minutes that a handover takes.",
        default=10.0,
        headers="Handover, Handover minutes, Handover time, Handover time min | Offload time",
    )
    bays: float = column(
        kinds.ONE_OR_MORE_OR_UNLIMITED,
        "Handovers at once. Further ambulances queue.",
        default=math.inf,
        headers="Handover bays, Ambulance bays",
    )
    reds_per_hour: float = column(
        kinds.or_unlimited(kinds.WHOLE),
        "Handovers of red casualties that may begin in any 60 minutes.",
        default=math.inf,
    )
    red_beds: float = column(
        kinds.or_unlimited(kinds.WHOLE),
        "The most red casualties among its `beds`.",
        default=math.inf,
    )
    yellow_beds: float = column(
        kinds.or_unlimited(kinds.WHOLE),
        "The most yellow casualties among its `beds`.",
        default=math.inf,
    )
    green_beds: float = column(
        kinds.or_unlimited(kinds.WHOLE),
        "The most green casualties among its `beds`.",
        default=math.inf,
    )
    landing: bool = column(
        kinds.YES_OR_NO,
        "Whether a helicopter can land there.",
        default=False,
        headers="Helipad, Landing pad",
    )

    def beds_for(self, triage: Triage) -> float:
        """The most of one class that it can ever admit."""
        red_beds = self.red_beds if self.reds_per_hour else 0
        of_class = {"red": red_beds, "yellow": self.yellow_beds, "green": self.green_beds}
        return min(self.beds, of_class.get(triage, math.inf))


@record
class Scene(Located):
    """A place where many were hurt at once, with its clearing station and its loading point."""

    id: str = column(kinds.TEXT, _ID, headers="Scene ID | Identifier, Code | Scene")
    name: str = column(kinds.TEXT, _NAME, default="", headers="Scene name | Label")
    began: float = column(
        kinds.TIME,
        "When the people there were hurt.",
        default=0.0,
        headers="Began at, Began min, Begins, Start, Started",
    )
    opens: float = column(
        kinds.TIME,
        "No work begins there before this time, as while it is not safe.",
        default=0.0,
        headers="Opens at, Opens min, Open from, Safe from",
    )
    teams: float = column(
        kinds.ONE_OR_MORE_OR_UNLIMITED,
        "Teams that make patients ready for transport, each one at a time.",
        default=math.inf,
        empty="nobody needs a team",
        headers="Team, Treatment teams, Medical teams",
    )
    loading_bays: float = column(
        kinds.ONE_OR_MORE_OR_UNLIMITED,
        "Road vehicles that can load at once. Further ones queue.",
        default=math.inf,
        headers="Loading points | Bays",
    )


RECORD_TYPES: dict[str, type[Located]] = {
    "casualties": Casualty,
    "ambulances": Ambulance,
    "hospitals": Hospital,
    "scenes": Scene,
}
ROW_NOUNS = {table: kind.__name__.lower() for table, kind in RECORD_TYPES.items()}
SHARED_COLUMNS = declared_on(Located)
MARKS = ("guessed", "invented")  # columns that say where a row came from, and bear on no plan


def columns_of(table: str) -> Mapping[str, Column]:
    """A table's columns by name, in the order in which they are written."""
    record_type: type = RECORD_TYPES[table]
    return declared_on(record_type)
