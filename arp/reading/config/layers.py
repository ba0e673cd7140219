"""A scenario file and the files that it extends, each parsed and checked as a layer of settings."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from arp.errors import BadValue, InputError, Problem, refusal
from arp.reading.config import fields, inject_schema, schema, travel_schema
from arp.reading.config.fields import RowEdits, Rows, TableFile
from arp.reading.config.old_steps import with_step_key
from arp.reading.config.schema import FORMAT, Settings
from arp.reading.diagnostics import Diagnostics
from arp.reading.formats.grid import Source
from arp.reading.formats.text import TextFile, located, read_bytes
from arp.scenario import limits
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.columns import TableName
from arp.wording import hint, shown

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_PATH_VALUE = re.compile(
    r"\b((?:extends|casualties|ambulances|hospitals|scenes|roads|stations|matrix|area|file)"
    r'[ \t]*=[ \t]*)"([^"\n]*)"'
)
_MEANT_ESCAPES = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")
Key = tuple[str | int, ...]
_SEARCHED = 50_000  # characters; a longer file would be searched once for each of its faults
_TABLES = get_args(TableName)
_SECTIONS: Mapping[str, type[fields.Section]] = {
    "travel": travel_schema.TravelSection,
    "closures": travel_schema.Closure,
    "closure": travel_schema.Closure,
    "injects": inject_schema.InjectSection,
    "slowdown": travel_schema.Slowdown,
    "step": inject_schema.StepSection,
    "slowdowns": travel_schema.Slowdown,
    "near": travel_schema.Near,
    "survival": schema.Curve,
    "remove": schema.Removals,
    **dict.fromkeys(DEFAULT_TRIAGE, schema.TriageSection),
    **dict.fromkeys((*_TABLES, "stations"), fields.HeadedTableFile),
    "matrix": fields.MatrixTableFile,
    "columns": fields.PairColumns,
    "window": schema.WindowSection,
}
_KINDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "some text in quotes",
    "list": "a list",
    "dict": "a section with keys of its own",
    "model": "a section with keys of its own",
}


@dataclass(frozen=True, kw_only=True)
class Layer:
    settings: Settings
    faulty: frozenset[Key]  # keys that were reported and left out
    path: Path | None = None  # none for settings given in Python
    text: str = ""

    @property
    def label(self) -> str:
        return str(self.path or "")

    def file(self, name: str) -> Path:
        return located(self.path.parent, name) if self.path else Path(name)

    def source(self, table: TableFile | Rows, key: Key, encoding: str | None) -> Source:
        """Return the source of the table that this file names at `key`."""
        if isinstance(table, Rows):
            return Source(data=table.data, label=f"{self.label}, {dotted(key)}".removeprefix(", "))
        stated = table.model_dump(exclude_none=True)
        names = tuple(part for part in key if isinstance(part, str))
        path, encoding = self.file(table.file), table.encoding or encoding
        return Source(path=path, encoding=encoding, key=names, stated=stated)

    def problem(self, key: Key, complaint: str, remedy: str) -> Problem:
        return key_problem(key, complaint, remedy, self.label, self.text)

    def files(self) -> Iterator[Path]:
        """Yield this file and all that it names, even those that a later layer replaces."""
        settings, travel = self.settings, self.settings.travel
        tables = *(getattr(settings, name) for name in _TABLES), travel.matrix
        edits = [one for one in (settings, *settings.injects) if isinstance(one, RowEdits)]
        more = [table for one in edits for table in one.add.values()]
        more += filter(None, (section.stations for section in settings.read.values()))
        names = [table.file for table in (*tables, *more) if isinstance(table, TableFile)]
        names += [one.area for one in settings.read.values() if one.area and one.area != "map"]
        scripted = [
            road for one in settings.injects for road in (one.closure, one.slowdown) if road
        ]
        changes = *travel.closures, *travel.slowdowns, *scripted
        others = travel.roads, *(change.area for change in changes)
        yield from [self.path] if self.path else []
        yield from map(self.file, [*names, *filter(None, others)])


def read_layers(
    path: Path, found: Diagnostics, *, admit: Callable[[Path], object] = lambda _: None
) -> list[Layer]:
    """Read a file and those that it extends, the base first. `admit` may refuse each."""
    admit(path)
    layers = [read_layer(path, found)]
    paths = [path]
    while (name := layers[-1].settings.extends) is not None:
        child, base = layers[-1], layers[-1].file(name)
        try:
            admit(base)
            layers.append(read_layer(base, found))
        except InputError as error:
            blame = child.problem(("extends",), f"= {shown(name)} cannot be used", "")
            raise InputError(*found.errors, blame, *error.problems) from None
        if any(base.samefile(earlier) for earlier in paths):
            chain = " extends ".join(link.name for link in (*paths, base))
            remedy = "Make one of these files a whole scenario, with no extends."
            raise InputError(child.problem(("extends",), f"forms a cycle: {chain}", remedy))
        if len(paths := [*paths, base]) > limits.EXTENDS_DEPTH:
            message = f"extends a chain of files longer than the limit of {limits.EXTENDS_DEPTH}"
            raise refusal(path, message, "Merge some of them.")
    return layers[::-1]


def layer_of(document: Mapping[str, Any], found: Diagnostics) -> Layer:
    settings, faulty = validated(document, "", "", found)
    if (settings.format or 1) > FORMAT:
        raise _too_new("the scenario", settings.format)
    return Layer(settings=settings, faulty=faulty)


def latest(layers: Sequence[Layer], key: str) -> Any:
    """Return a top-level setting, from the last layer that gives it."""
    values = (getattr(layer.settings, key) for layer in reversed(layers))
    return next((value for value in values if value is not None), None)


def start_of(layers: Sequence[Layer]) -> datetime | None:
    """Return the scenario's start, in its time zone if it names one."""
    start: datetime | None = latest(layers, "start")
    if start is None or (name := latest(layers, "time_zone")) in (None, "fixed"):
        return start
    zone = ZoneInfo(name)
    return start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)


def was_faulty(layers: Sequence[Layer], *key: str) -> bool:
    """Return whether `key` is absent only because of a fault that has been reported."""
    return any(bad[: len(key)] == key[: len(bad)] for layer in layers for bad in layer.faulty)


def read_layer(path: Path, found: Diagnostics) -> Layer:
    data = read_bytes(path, limits.SCENARIO_BYTES)
    stated = re.search(rb'(?m)^encoding *= *"([-\w]+)"', data)
    wanted = "a scenario file in TOML form, such as `ambroute init` writes"
    encoding = stated[1].decode() if stated else None
    text = "".join(TextFile.of(path, wanted, encoding, found).lines()).replace("\xa0", " ")
    _refuse_newer_format(text, path)
    text = with_step_key(text, path)
    settings, faulty = validated(_parsed(text, path), str(path), text, found)
    if (settings.format or 1) > FORMAT:
        raise _too_new(path, settings.format)
    return Layer(settings=settings, faulty=faulty, path=path, text=text)


def _refuse_newer_format(text: str, path: Path) -> None:
    """Refuse a newer format before parsing, since it need not parse as this one does."""
    stated = re.search(
        r"(?m)^[ \t]*format[ \t]*=[ \t]*[\"']?(\d{1,9}(\.\d+)?)", text.split("\n[")[0]
    )
    if stated and float(stated[1]) > FORMAT:
        raise _too_new(path, stated[1])


def _too_new(path: Path | str, version: object) -> InputError:
    message = f"is in scenario format {version}, and this version reads up to format {FORMAT}"
    return refusal(path, message, "Upgrade ambroute to read this newer format.")


def strict_toml(text: str) -> str:
    """Return a scenario file's text, with any pasted Windows path written as TOML wants it."""
    return _PATH_VALUE.sub(_windows_path, text)


def _parsed(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(strict_toml(text), parse_float=_number)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
    place = re.search(r" \(at line (\d+), column \d+\)", cause)
    line = int(place[1]) if place else None
    written = text.split("\n")[line - 1].strip() if line else ""
    if re.search("[“”‘’]", written):
        remedy = 'Use straight quotes ("), not curly ones.'
    else:
        remedy = 'Write each setting once, as key = value, with text in quotes: name = "Flood".'
    quoted = f" in {shown(written)}" if written else ""
    message = f"is not valid TOML: {cause.replace(place[0], '') if place else cause}{quoted}"
    raise InputError(Problem(message, remedy, str(path), line=line, value=written))


def _number(text: str) -> float | str:
    """Return a number, but leave nan as text: as a number it would pass for an empty cell."""
    return text if "nan" in text else float(text)


def _windows_path(match: re.Match[str]) -> str:
    """Keep the backslashes of "data\\new.csv" as pasted, where TOML would see a line break."""
    if "\\" not in _MEANT_ESCAPES.sub("", match[2]):
        return match[0]
    return match[1] + '"' + match[2].replace("\\", "\\\\") + '"'


def validated(
    document: Mapping[str, Any], file: str, text: str, found: Diagnostics
) -> tuple[schema.Settings, frozenset[Key]]:
    """Return the sound settings, so that the tables can be checked, and the faulty keys."""
    faulty: set[Key] = set()
    while True:
        try:
            return schema.Settings.model_validate(document), frozenset(faulty)
        except ValidationError as error:
            faults = error.errors()
        if not faulty:  # later rounds only find the holes that the first one left
            found.errors += (_problem(fault, file, text) for fault in faults)
        keys = {_key(fault)[: -1 if fault["type"] == "missing" else None] for fault in faults}
        faulty |= keys
        document = _without(document, keys) or {}


def key_problem(key: Key, complaint: str, remedy: str, file: str, text: str) -> Problem:
    """Return a fault of one key, with its line if the file's text shows which that is."""
    return Problem(f"{dotted(key)} {complaint}".strip(), remedy, file, line=_line_of(key, text))


def dotted(key: Key) -> str:
    """Return a key as messages write it, such as `travel.closures[2].street`."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)[1:]


def _key(fault: "ErrorDetails") -> Key:
    return tuple(part for part in fault["loc"] if part != "[key]")


def _problem(fault: "ErrorDetails", file: str, text: str) -> Problem:
    key, kind = _key(fault), fault["type"]
    if kind == "missing":
        return key_problem(key, "is missing", "Add it.", file, text)
    if kind == "extra_forbidden" or fault["loc"][-1:] == ("[key]",):
        return key_problem(key, "is not a known key", _known_keys(key), file, text)
    value = fault["input"]
    context = fault.get("ctx", {})
    if isinstance(cause := context.get("error"), BadValue):
        complaint, remedy = cause.complaint, cause.remedy
    elif kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        complaint, remedy = "is not known", f"{hint(str(value), choices)}Use {context['expected']}."
    elif wanted := _KINDS.get(kind.partition("_")[0]):
        complaint, remedy = f"is not {wanted}", f"Write {wanted}."
    else:
        complaint, remedy = "is out of range", fault["msg"].replace("Input", "It") + "."
    return key_problem(key, f"= {shown(value)} {complaint}", remedy, file, text)


def _known_keys(key: Key) -> str:
    *parents, name = [part for part in key[:-1] if isinstance(part, str)] + [str(key[-1])]
    known: Sequence[str]
    if parents in (["triage"], ["columns"], ["read"], ["change"], ["add"]):
        known = list(DEFAULT_TRIAGE if parents == ["triage"] else _TABLES)
    else:
        section = _SECTIONS.get(parents[-1] if parents else "", schema.Settings)
        section = schema.ReadSection if parents[:-1] == ["read"] else section
        known = [field.alias or name for name, field in section.model_fields.items()]
    if len(parents) == 1 and parents[0] in _TABLES and name in schema.ReadSection.model_fields:
        return f"Move it under [read.{parents[0]}]."
    if parents and name in schema.Settings.model_fields:
        return "Move it to the top of the file, above the first [section]."
    if not parents and name in travel_schema.TravelSection.model_fields:
        return "Move it under [travel]."
    return f"{hint(name, known)}The keys here are {', '.join(known)}."


def _line_of(key: Key, text: str) -> int | None:
    """Follow the key's parts down the text. tomllib itself keeps no positions."""
    if len(text) > _SEARCHED:
        return None
    position, last = 0, None
    for part in key:
        for _ in range(part if isinstance(part, int) else 1):
            name = last if isinstance(part, int) else re.escape(part)
            pattern = re.compile(rf"(?m)^[^#\n]*?(?<![\w-]){name}[\"']?[ \t]*[=.\]]")
            begin = position if isinstance(part, int) else text.rfind("\n", 0, position) + 1
            if not (match := pattern.search(text, begin)):
                return None
            position, last = match.end(), name
    return text.count("\n", 0, position) + 1 if key else None


def _without(value: Any, keys: set[Key]) -> Any:
    """Return a copy that lacks what `keys` lead to, or as near to that as they can be followed."""
    if not isinstance(value, Mapping | list):
        return None
    pairs = list(value.items() if isinstance(value, Mapping) else enumerate(value))
    if not {key[0] for key in keys if key} & {name for name, _ in pairs}:
        return None
    kept, tails = {}, defaultdict(set)
    for key in filter(None, keys):
        tails[key[0]].add(key[1:])
    for name, item in pairs:
        if not (below := tails[name]):
            kept[name] = item
        elif () not in below and (rest := _without(item, below)) is not None:
            kept[name] = rest
    return kept if isinstance(value, Mapping) else list(kept.values())
