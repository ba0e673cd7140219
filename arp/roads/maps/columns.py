"""What the columns of a centreline file say of each street, put as OpenStreetMap's tags."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from arp.errors import Choice, Problem, Setting, choice, line, question, refusal
from arp.roads.maps.tags import CAR_KEYS, EMERGENCY_KEYS
from arp.roads.maps.ways import KEYS, NAME_KEYS, is_read, road_class
from arp.scenario.travel import Centrelines
from arp.wording import counted, folded, hint, listed

SECTION = "[travel.centrelines]"
_USUAL_NAMES = {
    "name": "name fullname streetname stname fullstreet street roadname stnfull",
    "road_class": "highway fclass roadclass class",
    "speed": "maxspeed speedlimit speedlim speedkph speedmph postedspeed postvzspeed speed",
    "oneway": "oneway trafdir",
    "from_level": "fromlevel fzlev felev",
    "to_level": "tolevel tzlev telev",
    "id": "osmid osmwayid",
}
# OpenStreetMap's classes that are no roads for cars. Any other unknown class may well be one.
_NO_ROAD = {
    *("steps", "bridleway", "corridor", "platform", "elevator", "raceway", "bus_guideway"),
    *("construction", "proposed", "abandoned", "disused", "rest_area", "services", "closed"),
}
_WORDS = {
    "forward": "yes y true 1 ft forward",
    "backward": "-1 tf reverse backward",
    "both": "no n false 0 b both tw alternating",
    "closed": "reversible nv",
}
_STRUCTURES = ("bridge", "tunnel")
_FLAGS = dict.fromkeys(("f", "n", "no", "false", "0"), "no")
_AS_ONEWAY = {"forward": "yes", "backward": "-1", "both": "no", "closed": "reversible"}

_PACKED_COLUMNS = ("other_tags", "all_tags")
_PACKED_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)",?\s*')
_SHAPEFILE_LETTERS = 10
_QUALIFIED_KEYS = [
    f"{key}:{qualifier}"
    for qualifier in ("forward", "backward", "conditional")
    for key in (*EMERGENCY_KEYS, *CAR_KEYS, "oneway", "maxspeed")
]
# GDAL writes "_" for ":", and a shapefile cuts a name short. If keys then agree, the first wins.
_KEY_BY_HEADER = {
    key.replace(":", "_")[:letters]: key
    for key in reversed((*NAME_KEYS, *KEYS, *_QUALIFIED_KEYS))
    for letters in (None, _SHAPEFILE_LETTERS)
}


class Columns:
    """The table of a layer of streets. What it leaves open is gathered in `questions`."""

    def __init__(self, table: pd.DataFrame, settings: Centrelines, path: Path) -> None:
        self._table, self._settings, self._path = table, settings, path
        self._packed = next((one for one in table if str(one).lower() in _PACKED_COLUMNS), None)
        self._from_osm = self._is_from_openstreetmap()
        self.questions: list[Problem] = []

    def cells(self, key: str) -> list[str]:
        """The column that `key` stands for, as text. Empty cells if there is none."""
        header = self._header(key)
        return list(map(_text, self._table[header])) if header else [""] * len(self._table)

    def tags(self) -> Iterator[dict[str, str]]:
        """The tags of each street. An export from OpenStreetMap keeps all that it has."""
        columns = {
            "highway": self._classes(),
            "name": self.cells("name"),
            "maxspeed": self._speeds(),
            "oneway": self._oneway(),
        }
        for header in self._table.columns:
            if (key := self._tag_key(header)) and key not in columns:
                cells = map(_text, self._table[header])
                flags = _FLAGS if key in _STRUCTURES else {}
                columns[key] = [flags.get(cell.lower(), cell) for cell in cells]
        # Geofabrik's shapefiles put a track's grade in its class, as in "track_grade5".
        grades = [cell.partition("track_")[2] for cell in self.cells("road_class")]
        columns.setdefault("tracktype", grades)
        if not self._from_osm:
            self._ask_about_unused_columns()
        rows = zip(*columns.values(), strict=True)
        for row, packed in zip(rows, self._unpacked(columns["highway"]), strict=True):
            yield packed | {key: cell for key, cell in zip(columns, row, strict=True) if cell}

    def _tag_key(self, header: str) -> str | None:
        """The tag that a column holds, if it is one that counts."""
        name = str(header).lower()
        if not self._from_osm:  # in a city's own file, "emergency" may well mark its snow routes
            return name if name in (*_STRUCTURES, "surface") else None
        key = name if is_read(name) and ":" in name else _KEY_BY_HEADER.get(name)
        # Of names that a shapefile cuts to the same letters, the later ones are numbered.
        stem = re.fullmatch(r"(.{8})_\d", name)
        rival = stem and next((k for k in CAR_KEYS if k.startswith(stem[1])), None)
        if not (base := key or rival):
            return None
        cells = [cell for cell in map(_text, self._table[header]) if cell]
        if all("@" in cell for cell in cells):
            return f"{base.removesuffix(':conditional')}:conditional"
        if rival:
            message = f'The name of column "{header}" is cut short, so its tag cannot be told'
            self._ask(message, "Save the map as a GeoPackage, or use the extract itself.")
        return key

    def _unpacked(self, classes: Sequence[str]) -> list[dict[str, str]]:
        """The tags that GDAL packs into one column, for each line."""
        if self._packed is None:
            return [{}] * len(self._table)
        found = list(map(packed_tags, self._table[self._packed]))
        roads = (tags for tags, kind in zip(found, classes, strict=True) if kind != "closed")
        if cut := sum(tags is None for tags in roads):
            message = f'Column "{self._packed}" is cut short for {counted(cut, "road")}'
            remedy = "A shapefile holds 254 letters a cell. Save a GeoPackage, or use the extract."
            self._ask(f"{message}, so one-way streets and limits may be lost", remedy)
        return [tags or {} for tags in found]

    def _ask_about_unused_columns(self) -> None:
        """Ask about a column that looks like the directions or the speeds, if none was found."""
        for key, sign in (("oneway", "oneway"), ("speed", "speed|mph|kph|kmh")):
            if self._header(key) or getattr(self._settings, key) is not None:
                continue
            for header in self._table.columns:
                has_codes = key == "oneway" and self._table[header].isin(["FT", "TF"]).any()
                if has_codes or re.search(sign, folded(str(header))):
                    what = "directions" if key == "oneway" else "speed limits"
                    message = f'Column "{header}" may hold the streets\' {what}'
                    use = _answer("If it does", key, str(header))
                    self._ask(message, "", use, _answer("If not", key, ""))

    def _is_from_openstreetmap(self) -> bool:
        if self._packed is not None:
            return True
        if folded(self._header("road_class") or "") not in ("highway", "fclass"):
            return False
        classes = [cell for cell in self.cells("road_class") if cell]
        return 2 * sum(_usual_class(cell) is not None for cell in classes) > len(classes)

    def _header(self, key: str) -> str | None:
        headers = {folded(str(header)): str(header) for header in self._table.columns}
        if (given := getattr(self._settings, key, None)) is None:
            usual = _USUAL_NAMES[key].split()
            cut = [n for n, header in headers.items() if len(header) == _SHAPEFILE_LETTERS]
            usual += [n for n in cut if n and any(name.startswith(n) for name in usual)]
            return next((headers[n] for n in usual if n in headers), None)
        if given and folded(given) not in headers:
            known = list(headers.values())
            remedy = f"{hint(given, known)}Its columns are {listed(known, 30)}."
            raise refusal(self._path, f'The map has no column "{given}" for {key}', remedy)
        return headers[folded(given)] if given else None

    def _classes(self) -> list[str]:
        cells = self.cells("road_class")
        meaning = {cell.lower(): known for cell in set(cells) if (known := _usual_class(cell))}
        # An export from OpenStreetMap may hold rivers and railways, which have no `highway`.
        meaning[""] = "closed" if self._from_osm else "road"
        if self._packed is not None:  # the classes are the extract's own, so the rest are no roads
            meaning = {cell.lower(): "closed" for cell in cells} | meaning
        return self._translated("road_class", "classes", cells, meaning, "road")

    def _oneway(self) -> list[str]:
        cells = self.cells("oneway")
        meaning = {word: sense for sense, words in _WORDS.items() for word in words.split()}
        used = {cell.lower() for cell in cells}
        if "b" in used:  # beside it, F and T are "from" and "to", and not false and true
            meaning |= {"f": "forward", "t": "backward"}
        if used & {"ft", "tf"}:  # beside these, N may be "no" or "neither way"
            del meaning["n"]
        senses = self._translated("oneway", "directions", cells, meaning | {"": ""}, "both")
        return [_AS_ONEWAY.get(sense, "") for sense in senses]

    def _speeds(self) -> list[str]:
        cells, header = self.cells("speed"), self._header("speed") or ""
        unit = self._settings.speed_unit or ("mph" if "mph" in header.lower() else "kph")
        bare = [re.fullmatch(r"[\d.]+", cell) is not None for cell in cells]
        states_unit = re.search("maxspeed|mph|kph|kmh", folded(header))
        if any(bare) and not (self._settings.speed_unit or states_unit):
            units = (
                _answer("For km/h", "speed_unit", "kph"),
                _answer("For mph", "speed_unit", "mph"),
            )
            self._ask(f'The speeds in column "{header}" may be in km/h or in mph', "", *units)
        return [f"{cell} {unit}" if b else cell for cell, b in zip(cells, bare, strict=True)]

    def _translated(
        self, key: str, table: str, cells: Sequence[str], usual: Mapping[str, str], otherwise: str
    ) -> list[str]:
        """Each cell's meaning: the one in the user's `table`, or else the usual one."""
        own = {_text(value).lower(): to for value, to in getattr(self._settings, table).items()}
        meaning = {**usual, **own}
        if unknown := Counter(cell for cell in cells if cell.lower() not in meaning):
            values = [json.dumps(value, ensure_ascii=False) for value, _ in unknown.most_common()]
            message = (
                f'Column "{self._header(key)}" has values that are not known, on '
                f"{counted(unknown.total(), 'line')}: {listed(values, 12)}"
            )
            example = f'{table} = {{ {values[0]} = "{otherwise}" }}'
            remedy = f"Otherwise say there what each value means, as in {example}."
            self._ask(message, remedy, _answer("To use no such column", key, ""))
        return [meaning.get(cell.lower(), otherwise) for cell in cells]

    def _ask(self, message: str, remedy: str, *choices: Choice) -> None:
        self.questions.append(question(message, choices, str(self._path), otherwise=remedy))


def _answer(meaning: str, key: str, value: str) -> Choice:
    return choice(meaning, Setting(SECTION.strip("[]"), line(key, value)))


def packed_tags(cell: object) -> dict[str, str] | None:
    """The tags in a cell of GDAL's `other_tags`, in hstore or JSON form. None if it is cut short.

    >>> packed_tags('"oneway"=>"yes","surface"=>"sand"')
    {'oneway': 'yes', 'surface': 'sand'}
    """
    if isinstance(cell, str) and cell.startswith("{"):
        with suppress(ValueError):
            cell = json.loads(cell)
    if isinstance(cell, Mapping):
        return {str(key): _text(value) for key, value in cell.items()}
    if _PACKED_TAG.sub("", text := _text(cell)):
        return None
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _PACKED_TAG.findall(text)}


def _usual_class(cell: str) -> str | None:
    word = re.sub(r"_grade\d$", "", cell.lower())
    return "closed" if word in _NO_ROAD else road_class({"highway": word})


def _text(cell: object) -> str:
    """A whole number has no decimals, though one empty cell makes its column one of floats."""
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
