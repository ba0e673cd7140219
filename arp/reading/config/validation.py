"""Checking a scenario's keys, in plain words, and keeping whatever is sound."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, get_args

from pydantic import ValidationError

from arp.errors import Problem
from arp.reading.config import fields, read_schema, schema, travel_schema
from arp.reading.findings import BadValue, Findings
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.columns.kinds import TableName
from arp.wording import hint, shown

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Key = tuple[str | int, ...]

_SEARCHED = 50_000  # characters; a longer file would be searched once for each of its faults
_TABLES = get_args(TableName)
_SECTIONS: Mapping[str, type[fields.Section]] = {
    "travel": travel_schema.TravelSection,
    "closures": travel_schema.Closure,
    "closure": travel_schema.Closure,
    "injects": schema.InjectSection,
    "slowdowns": travel_schema.Slowdown,
    "near": travel_schema.Near,
    "survival": schema.Curve,
    "remove": schema.Removals,
    **dict.fromkeys(DEFAULT_TRIAGE, schema.TriageSection),
    **dict.fromkeys((*_TABLES, "stations"), fields.TableFile),
    "matrix": fields.MatrixTableFile,
    "window": read_schema.WindowSection,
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


def validated(
    document: Mapping[str, Any], file: str, text: str, found: Findings
) -> tuple[schema.Settings, frozenset[Key]]:
    """The sound settings, so that the tables can be checked too, and the keys of the others."""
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
    """A fault of one key, with its line if the file's text shows which that is."""
    dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
    return Problem(f"{dotted[1:]} {complaint}".strip(), remedy, file, line=_line(key, text))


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
        section = read_schema.ReadSection if parents[:-1] == ["read"] else section
        known = [field.alias or name for name, field in section.model_fields.items()]
    if len(parents) == 1 and parents[0] in _TABLES and name in read_schema.ReadSection.model_fields:
        return f"Move it under [read.{parents[0]}]."
    if parents and name in schema.Settings.model_fields:
        return "Move it to the top of the file, above the first [section]."
    if not parents and name in travel_schema.TravelSection.model_fields:
        return "Move it under [travel]."
    return f"{hint(name, known)}The keys here are {', '.join(known)}."


def _line(key: Key, text: str) -> int | None:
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
    """A copy that lacks what `keys` lead to, or as near to that as they can be followed."""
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
