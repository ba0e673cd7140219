"""Changing a TOML text to hold other settings, with its comments and its layout kept."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from arp.errors import InputError, Problem

Settings = dict[str, Any]
Key = tuple[str, ...]

_HEADER = r"[ \t]*\[\[?[^\]\n]+\]\]?"
_REMARKS = r"(?:[ \t]*(?:#.*)?\n)*"  # lines that are blank or only a comment
_HEADED = re.compile(rf"(?m)^({_REMARKS})({_HEADER})([ \t]*(?:#.*)?)$")
_MARKED = re.compile(rf"(?m)^(?:[ \t]*\n)*({_HEADER})(?: #@(\d+))?$")


def rewritten(text: str, wanted: Settings) -> str:
    """`text`, changed only where it differs from `wanted`. The result is read back to be sure."""
    before = tomllib.loads(text)
    if before == wanted:
        return text
    headings = _Headings(text)
    # Dotted keys cannot always be followed by a [section], but they can by a table on one line.
    for inline in (False, True):
        with suppress(TOMLKitError, ValueError, KeyError, TypeError):
            document = tomlkit.parse(headings.bare)
            _match(document, before, wanted, (), inline=inline)
            if tomllib.loads(result := headings.restored(tomlkit.dumps(document))) == wanted:
                return result
    message = "this change cannot be written into the file as it is laid out"
    raise InputError(Problem(message, "Make a what-if, and change that."))


class _Headings:
    """The comments above each [section], lifted out of a text and put back afterwards.

    To tomlkit they are the end of the section before, and would be deleted or left behind with it.
    """

    def __init__(self, text: str) -> None:
        self._above: list[str] = []
        self._headers: list[str] = []
        self._beside: list[str] = []
        lines = text.split("\n")
        while lines and re.fullmatch(r"[ \t]*(#.*)?", lines[-1]):
            lines.pop()
        body = "".join(f"{line}\n" for line in lines)
        self._ending = text[len(body) :]
        self.bare = _HEADED.sub(self._lifted, body)

    def _lifted(self, match: re.Match[str]) -> str:
        self._above.append(match[1])
        self._headers.append(match[2])
        self._beside.append(match[3])
        return f"{match[2]} #@{len(self._above) - 1}"

    def _number(self, match: re.Match[str]) -> int | None:
        """None for a new section, to which tomlkit may have copied the mark of one within it."""
        return int(match[2]) if match[2] and self._headers[int(match[2])] == match[1] else None

    def restored(self, text: str) -> str:
        kept = set(map(self._number, _MARKED.finditer(text)))
        above, carried = {}, ""  # comments whose section has gone stand above the next
        for k, heading in enumerate(self._above):
            if k in kept:
                above[k], carried = carried + (heading.lstrip("\n") if carried else heading), ""
            elif heading.strip():
                carried += heading

        def headed(match: re.Match[str]) -> str:
            if (k := self._number(match)) is None:
                return f"\n{match[1]}"
            return above[k] + match[1] + self._beside[k]

        return _MARKED.sub(headed, text).rstrip("\n") + "\n" + carried + self._ending


def _match(
    table: MutableMapping[str, Any], before: Settings, wanted: Settings, path: Key, *, inline: bool
) -> None:
    inline = inline or isinstance(table, InlineTable)
    for key in before.keys() - wanted.keys():
        del table[key]
    for key, value in wanted.items():
        old = before.get(key)
        if old == value:
            continue
        if isinstance(old, dict) and isinstance(value, dict):
            _match(table[key], old, value, (*path, key), inline=inline)
        elif old and isinstance(table[key], AoT) and value and isinstance(value, list):
            _match_rows(table[key], old, value, (*path, key))
        else:
            table[key] = _item(value, (*path, key), inline=inline)


def _match_rows(rows: AoT, before: list[Settings], wanted: list[Settings], path: Key) -> None:
    """Rows are changed in place, taken out or put at the end, but never reordered."""

    def identity(row: Settings) -> str:
        return str(row.get("id", row))

    k = 0
    staying = set(map(identity, wanted))
    for old in before:
        if k < len(wanted) and identity(old) in staying:
            _match(rows[k], old, wanted[k], path, inline=False)
            k += 1
        else:
            del rows[k]
    for row in wanted[k:]:
        rows.append(_item(row, path))


def _item(value: Any, path: Key, *, inline: bool = False) -> Any:
    """A value as docs/scenario.md writes it: a section, or below those a table on one line."""
    inline = inline or (path[0] == "injects" and len(path) > 1)
    if isinstance(value, Mapping):
        inline = inline or len(path) > 2
        item = tomlkit.inline_table() if inline else tomlkit.table()
        item.update({k: _item(v, (*path, k), inline=inline) for k, v in value.items()})
        return item
    if not (isinstance(value, list) and value and isinstance(value[0], Mapping)):
        return value
    rows = tomlkit.array() if inline else tomlkit.aot()
    for row in value:
        rows.append(_item(row, path, inline=inline))
    return rows
