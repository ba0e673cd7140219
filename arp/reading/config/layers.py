"""A scenario file and the files that it extends, each read as one layer of settings."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arp.errors import InputError, Problem
from arp.reading.config.fields import Rows, TableFile
from arp.reading.config.schema import FORMAT, Settings
from arp.reading.config.validation import Key, key_problem, validated
from arp.reading.findings import Findings, refusal
from arp.reading.formats.decoding import decoded
from arp.reading.formats.sources import Source
from arp.reading.formats.text import located, read_bytes
from arp.scenario import limits
from arp.wording import shown

_PATH_VALUE = re.compile(
    r"\b((?:extends|casualties|ambulances|hospitals|roads|stations|matrix|area|file)[ \t]*=[ \t]*)"
    r'"([^"\n]*)"'
)
_MEANT_ESCAPES = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")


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

    def source(self, table: TableFile | Rows, name: str, encoding: str | None) -> Source:
        if isinstance(table, Rows):
            return Source(data=table.data, label=f"{self.label}, {name}".removeprefix(", "))
        return Source(
            path=self.file(table.file),
            sheet=table.sheet,
            encoding=table.encoding or encoding,
            stated=table.model_dump(exclude_none=True),
        )

    def problem(self, key: Key, complaint: str, remedy: str) -> Problem:
        return key_problem(key, complaint, remedy, self.label, self.text)

    def files(self) -> Iterator[Path]:
        """This file and all that it names, even those that a later layer replaces."""
        settings, travel = self.settings, self.settings.travel
        tables = settings.casualties, settings.ambulances, settings.hospitals, travel.matrix
        more = (*settings.add.values(), *(section.stations for section in settings.read.values()))
        names = [table.file for table in (*tables, *more) if isinstance(table, TableFile)]
        names += [one.area for one in settings.read.values() if one.area and one.area != "map"]
        scripted = [inject.closure for inject in settings.injects if inject.closure]
        changes = *travel.closures, *travel.slowdowns, *scripted
        others = travel.roads, *(change.area for change in changes)
        yield from [self.path] if self.path else []
        yield from map(self.file, [*names, *filter(None, others)])


def read_layers(
    path: Path, found: Findings, *, admit: Callable[[Path], object] = lambda _: None
) -> list[Layer]:
    """The base first, and the file at `path` last. `admit` may refuse each before it is read."""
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


def layer_of(document: Mapping[str, Any], found: Findings) -> Layer:
    settings, faulty = validated(document, "", "", found)
    return Layer(settings=settings, faulty=faulty)


def latest(layers: Sequence[Layer], key: str) -> Any:
    """A top-level setting, from the last layer that gives it."""
    values = (getattr(layer.settings, key) for layer in reversed(layers))
    return next((value for value in values if value is not None), None)


def was_faulty(layers: Sequence[Layer], *key: str) -> bool:
    """Whether `key` is absent only because of a fault that has been reported."""
    return any(bad[: len(key)] == key[: len(bad)] for layer in layers for bad in layer.faulty)


def read_layer(path: Path, found: Findings) -> Layer:
    data = read_bytes(path, limits.SCENARIO_BYTES)
    stated = re.search(rb'(?m)^encoding *= *"(cp\d+|gbk|big5|[-\w]*(?:8859|jis|125)[-\w]*)"', data)
    wanted = "a scenario file in TOML form, such as `ambroute init` writes"
    try:
        encoding = stated[1].decode() if stated else None
        text = decoded(data, path, wanted=wanted, encoding=encoding, found=found)
    except LookupError:  # reported with the other keys
        text = decoded(data, path, wanted=wanted, encoding=None, found=found)
    text = text.replace("\xa0", " ")
    _refuse_newer_format(text, path)
    settings, faulty = validated(_parsed(text, path), str(path), text, found)
    if (settings.format or 1) > FORMAT:
        raise _too_new(path, settings.format)
    return Layer(settings=settings, faulty=faulty, path=path, text=text)


def _refuse_newer_format(text: str, path: Path) -> None:
    """Looked for before parsing, since a newer file need not parse as this version expects."""
    stated = re.search(
        r"(?m)^[ \t]*format[ \t]*=[ \t]*[\"']?(\d{1,9}(\.\d+)?)", text.split("\n[")[0]
    )
    if stated and float(stated[1]) > FORMAT:
        raise _too_new(path, stated[1])


def _too_new(path: Path, version: object) -> InputError:
    message = f"is in scenario format {version}, and this version reads up to format {FORMAT}"
    return refusal(path, message, "Upgrade ambroute to read this newer format.")


def strict_toml(text: str) -> str:
    """A scenario file's text, with any pasted Windows path written as TOML wants it."""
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
    """nan stays text, to be refused: as a number it would pass for an empty cell."""
    return text if "nan" in text else float(text)


def _windows_path(match: re.Match[str]) -> str:
    """Keep the backslashes of "data\\new.csv" as pasted, where TOML would see a line break."""
    if "\\" not in _MEANT_ESCAPES.sub("", match[2]):
        return match[0]
    return match[1] + '"' + match[2].replace("\\", "\\\\") + '"'
