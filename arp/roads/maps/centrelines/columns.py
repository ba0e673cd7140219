"""What the columns of a centreline file say of each street, put as OpenStreetMap's tags."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from arp.errors import InputWarning, Problem
from arp.roads.maps import mapfile
from arp.roads.maps.centrelines.layer import SECTION
from arp.roads.maps.tags import is_read, road_class
from arp.scenario.travel import Centrelines
from arp.wording import counted, folded, hint, listed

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


class Columns:
    def __init__(self, table: pd.DataFrame, settings: Centrelines, path: Path) -> None:
        self._table, self._settings, self._path = table, settings, path

    def cells(self, key: str) -> list[str]:
        """The column that `key` stands for, as text. Empty cells if there is none."""
        header = self._header(key)
        return list(map(_text, self._table[header])) if header else [""] * len(self._table)

    def tags(self) -> Iterator[dict[str, str]]:
        """For each street. An export from OpenStreetMap keeps all the tags that it has."""
        columns = {
            "highway": self._classes(),
            "name": self.cells("name"),
            "maxspeed": self._speeds(),
            "oneway": self._oneway(),
        }
        # In a city's own file, a column "emergency" may well mark its snow routes.
        counts = is_read if self._is_from_openstreetmap() else _STRUCTURES.__contains__
        for header in self._table.columns:
            if counts(key := str(header).lower()) and key not in columns:
                cells = map(_text, self._table[header])
                flags = _FLAGS if key in _STRUCTURES else {}
                columns[key] = [flags.get(cell.lower(), cell) for cell in cells]
        for row in zip(*columns.values(), strict=True):
            yield {key: cell for key, cell in zip(columns, row, strict=True) if cell}

    def _is_from_openstreetmap(self) -> bool:
        if folded(self._header("road_class") or "") not in ("highway", "fclass"):
            return False
        classes = [cell for cell in self.cells("road_class") if cell]
        return 2 * sum(_usual_class(cell) is not None for cell in classes) > len(classes)

    def _header(self, key: str) -> str | None:
        headers = {folded(str(header)): str(header) for header in self._table.columns}
        if (given := getattr(self._settings, key, None)) is None:
            return next((headers[n] for n in _USUAL_NAMES[key].split() if n in headers), None)
        if given and folded(given) not in headers:
            known = list(headers.values())
            remedy = f"{hint(given, known)}Its columns are {listed(known, 30)}."
            raise mapfile.refusal(self._path, f'The map has no column "{given}" for {key}', remedy)
        return headers[folded(given)] if given else None

    def _classes(self) -> list[str]:
        cells = self.cells("road_class")
        meaning = {cell.lower(): known for cell in set(cells) if (known := _usual_class(cell))}
        # An export from OpenStreetMap may hold rivers and railways, which have no `highway`.
        meaning[""] = "closed" if self._is_from_openstreetmap() else "road"
        effect = "are taken for minor roads"
        return self._translated("road_class", "classes", cells, meaning, "road", effect)

    def _oneway(self) -> list[str]:
        cells = self.cells("oneway")
        meaning = {word: sense for sense, words in _WORDS.items() for word in words.split()}
        used = {cell.lower() for cell in cells}
        if "b" in used:  # beside it, F and T are "from" and "to", and not false and true
            meaning |= {"f": "forward", "t": "backward"}
        if used & {"ft", "tf"}:  # beside these, N may be "no" or "neither way"
            del meaning["n"]
        effect = "are driven both ways"
        senses = self._translated("oneway", "directions", cells, meaning | {"": ""}, "both", effect)
        return [_AS_ONEWAY.get(sense, "") for sense in senses]

    def _speeds(self) -> list[str]:
        cells, header = self.cells("speed"), self._header("speed") or ""
        unit = self._settings.speed_unit or ("mph" if "mph" in header.lower() else "kph")
        bare = [re.fullmatch(r"[\d.]+", cell) is not None for cell in cells]
        states_unit = re.search("maxspeed|mph|kph|kmh", folded(header))
        if any(bare) and not (self._settings.speed_unit or states_unit):
            remedy = f'Under {SECTION}, set speed_unit = "kph" or "mph".'
            self._warn(f'The speeds in column "{header}" are taken to be in km/h', remedy)
        return [f"{cell} {unit}" if b else cell for cell, b in zip(cells, bare, strict=True)]

    def _translated(
        self,
        key: str,
        table: str,
        cells: Sequence[str],
        usual: Mapping[str, str],
        otherwise: str,
        effect: str,
    ) -> list[str]:
        """Each cell's meaning: the one in the user's `table`, or else the usual one."""
        own = {_text(value).lower(): to for value, to in getattr(self._settings, table).items()}
        meaning = {**usual, **own}
        if unknown := Counter(cell for cell in cells if cell.lower() not in meaning):
            values = listed([f'"{value}"' for value, _ in unknown.most_common()], 12)
            message = (
                f'{counted(unknown.total(), "line")} with {values} in column "{self._header(key)}" '
                f"{effect}"
            )
            self._warn(message, f"Say what these mean under [travel.centrelines.{table}].")
        return [meaning.get(cell.lower(), otherwise) for cell in cells]

    def _warn(self, message: str, remedy: str) -> None:
        warnings.warn(str(Problem(message, remedy, str(self._path))), InputWarning, stacklevel=2)


def _usual_class(cell: str) -> str | None:
    word = re.sub(r"_grade\d$", "", cell.lower())
    return "closed" if word in _NO_ROAD else road_class({"highway": word})


def _text(cell: object) -> str:
    """A whole number has no decimals, though one empty cell makes its column one of floats."""
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
